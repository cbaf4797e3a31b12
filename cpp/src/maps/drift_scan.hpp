#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "model/instance.hpp"

namespace specsift {

/// Finds a start for the gain and the offset, which may have moved the peaks further than a fit
/// would follow. For each of a grid of drifts, it adds up the strongest peaks' net counts.
class DriftScan {
 public:
  /// It has nothing to do unless the model has a drift. Otherwise it bounds the instance's drift.
  explicit DriftScan(Instance& instance);

  /// Sets the starts of the drift, if the data clearly ask for one. `y` has no NaN. Gaussian noise
  /// has a `variance`; for counts that is the variance over the mean.
  void start(std::span<const double> y, bool counts, double variance, std::span<Unknown> unknowns);

 private:
  struct Line {
    double position;
    double fwhm;
    double size;
  };
  struct Candidate {
    double gain;
    double offset;
  };
  // The edges of a peak's window, and of one as wide on either side.
  using Window = std::array<std::uint32_t, 4>;

  void add(Candidate candidate, std::span<const double> x);

  std::optional<std::size_t> gain_;
  std::optional<std::size_t> offset_;
  std::vector<Line> lines_;
  std::vector<Candidate> candidates_;  // The first is no drift at all.
  std::vector<Window> windows_;        // For each candidate, one for each line.
  std::vector<double> sums_;
};

}  // namespace specsift
