// Mariscotti, Nucl. Instr. Meth. 50, 309 (1967), with a filter that sums to zero on any grid.
#pragma once

#include <span>
#include <vector>

#include "specsift/search.hpp"

namespace specsift {

void validate(const Samples& samples);

/// The smoothed second difference at one place, with the sign that makes peaks positive.
struct Response {
  double position;
  double scale;  ///< The standard deviation of the filter's Gaussian window.
  double value;  ///< Per unit of that window's sum, so that scales compare.
  double error;

  double significance() const { return error > 0 ? value / error : 0; }
  /// The height of the Gaussian of standard deviation `sigma` that responds so.
  double height(double sigma) const;
};

class SecondDifference {
 public:
  explicit SecondDifference(const Samples& samples);

  Response at(double position, double scale) const;

  /// The local maxima above `significance`, for a scale of `factor` times each channel's `sigma`.
  std::vector<Response> maxima(std::span<const double> sigma, double factor, double significance,
                               const Execution& execution) const;

  /// A peak makes a trough on both sides of its maximum; a step makes one, twice as deep.
  bool is_one_sided(const Response& maximum, double sigma) const;

 private:
  // The filter of one scale, centred on a channel of an even axis.
  struct Taps {
    double scale = 0;
    double window = 0;
    std::vector<double> values;
    std::vector<double> squares;
  };
  // Reuses the taps while the scale stays within a few per cent of theirs.
  Response at_channel(std::size_t channel, double scale, Taps& taps) const;

  std::span<const double> x_;
  std::vector<double> padded_x_;
  std::vector<double> y_;
  std::vector<double> variance_;
  std::vector<double> used_;
  std::vector<std::size_t> gaps_;  // How many channels before each are left out or unevenly spaced.
  double step_ = 1;
  mutable std::vector<double> scratch_;
};

}  // namespace specsift
