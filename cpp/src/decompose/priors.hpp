#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "decompose/lines.hpp"
#include "support/random.hpp"

namespace specsift {

/// The prior of a row of parameters: the traits of each peak, sorted by position, then the levels.
class JointPrior {
 public:
  /// Refuses priors that leave no room for the data.
  JointPrior(const Priors& priors, std::size_t peaks, Baseline background, const Window& window);

  std::size_t size() const { return terms_.size(); }
  std::size_t peaks() const { return peaks_; }

  /// Up to a constant. −∞ outside the support.
  double log_density(std::size_t parameter, double value) const;
  double log_density(std::span<const double> parameters) const;
  bool is_sorted(std::span<const double> parameters) const;
  double spread(std::size_t parameter) const;

  double draw(std::size_t parameter, Random& random) const;
  /// The value, or if that is impossible the nearest that is not.
  double admit(std::size_t parameter, double value) const;

 private:
  struct CutPrior : Prior {
    double lower = -unlimited;
    double upper = unlimited;
  };

  std::size_t peaks_;
  std::vector<CutPrior> terms_;
};

}  // namespace specsift
