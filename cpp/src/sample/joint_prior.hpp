#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "specsift/parameter.hpp"
#include "support/numbers.hpp"
#include "support/random.hpp"

namespace specsift {

/// The prior of the parameters that are sampled. They are independent, but for their order.
class JointPrior {
 public:
  /// Samples this unknown of the model too, under a prior that is cut to `allowed`. Returns its
  /// number among the parameters.
  std::size_t add(std::size_t unknown, const Prior& prior, Interval allowed, std::string_view name);

  std::size_t size() const { return terms_.size(); }
  std::size_t unknown(std::size_t parameter) const { return terms_[parameter].unknown; }

  /// Up to a constant. −∞ outside the support.
  double log_density(std::size_t parameter, double value) const;
  double log_density(std::span<const double> parameters) const;
  bool is_sorted(std::span<const double> parameters) const;
  double spread(std::size_t parameter) const;

  double draw(std::size_t parameter, Random& random) const;
  /// The value, or if that is impossible the nearest that is not.
  double admit(std::size_t parameter, double value) const;

  /// The first of each pair never exceeds the second, so that peaks keep their names.
  std::vector<std::pair<std::size_t, std::size_t>> order;
  /// The parameters of each peak, which a move redraws together.
  std::vector<std::vector<std::size_t>> groups;
  /// The peaks are alike but for their order, and each group begins with the position.
  bool is_exchangeable = false;

 private:
  struct CutPrior {
    Prior prior;
    Interval allowed;
    std::size_t unknown;
  };

  std::vector<CutPrior> terms_;
};

}  // namespace specsift
