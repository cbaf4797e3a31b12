#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "specsift/parameter.hpp"
#include "support/numbers.hpp"

namespace specsift {

/// A parameter as the fitter sees it.
struct Unknown : Parameter {
  std::string name;
  double largest_step = unlimited;  ///< How far the linearised model can be trusted.
  bool logarithmic_prior = false;   ///< Of the prior that `expected` and `spread` describe.
  std::optional<Prior> prior =
      {};  ///< A user's. The bounds must keep the value within its support.
  /// In place of `largest_step`, a step may change the value by this factor.
  double largest_factor = 0;

  bool is_on_bound(double at) const { return !fixed && (at <= lower || at >= upper); }
  Interval allowed_steps(double at) const;
};

/// A parameter that must stay positive, and may change by half of its start in one step.
Unknown length_unknown(const Parameter& parameter, std::string name);

/// "[index]", for the names of unknowns.
inline std::string subscript(std::size_t index) {
  return std::to_string(index).insert(0, 1, '[') + ']';
}

/// What a prior adds to χ², minus half its slope, and half its curvature.
struct PriorTerm {
  double cost = 0;
  double pull = 0;
  double curvature = 0;
};

/// Of Student's t, which `expected` and `spread` describe.
PriorTerm student_term(const Unknown& unknown, double value);
PriorTerm prior_term(const Unknown& unknown, double value);

/// ln of the density up to a constant, and −∞ outside the support.
double log_density(const Prior& prior, double value);
Interval support_of(const Prior& prior);
double mean_of(const Prior& prior);

}  // namespace specsift
