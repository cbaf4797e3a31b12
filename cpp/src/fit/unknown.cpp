#include "fit/unknown.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"

namespace specsift {

Interval Unknown::allowed_steps(double at) const {
  if (largest_factor == 0) return {.low = -largest_step, .high = largest_step};
  return {.low = at / largest_factor - at, .high = at * largest_factor - at};
}

Unknown length_unknown(const Parameter& parameter, std::string name) {
  Unknown unknown{parameter, std::move(name), parameter.value / 2, true};
  require(unknown.value > 0, unknown.name, " must be positive, not ", unknown.value);
  unknown.lower = std::min(std::max(unknown.lower, 1e-3 * unknown.value), unknown.upper);
  return unknown;
}

PriorTerm student_term(const Unknown& unknown, double value) {
  // Heavy tails: a line may be far wider than its neighbours if the data insist.
  constexpr double prior_freedom = 4;
  if (unknown.fixed || unknown.spread == unlimited) return {};
  const bool logarithmic = unknown.logarithmic_prior;
  const double z = (logarithmic ? std::log(value / unknown.expected) : value - unknown.expected) /
                   unknown.spread;
  const double slope = 1 / unknown.spread / (logarithmic ? value : 1);
  const double weight = (prior_freedom + 1) / (prior_freedom + z * z);
  return {.cost = (prior_freedom + 1) * std::log1p(z * z / prior_freedom),
          .pull = -weight * z * slope,
          .curvature = weight * square(slope)};
}

PriorTerm prior_term(const Unknown& unknown, double value) {
  if (!unknown.prior || unknown.fixed) return student_term(unknown, value);
  const Prior& prior = *unknown.prior;
  const double z = (value - prior.location) / prior.scale;
  const double cost = -2 * log_density(prior, value);
  if (prior.kind == Prior::Kind::uniform) return {};
  if (prior.kind == Prior::Kind::normal) {
    return {.cost = cost, .pull = -z / prior.scale, .curvature = 1 / square(prior.scale)};
  }
  return {.cost = cost,
          .pull = ((prior.shape - 1) / z - 1) / prior.scale,
          .curvature = std::max(prior.shape - 1, 0.0) / square(z * prior.scale)};
}

double log_density(const Prior& prior, double value) {
  const double z = (value - prior.location) / prior.scale;
  if (prior.kind == Prior::Kind::normal) return -z * z / 2;
  if (prior.kind == Prior::Kind::uniform) return z >= 0 && z <= 1 ? 0 : -unlimited;
  return z > 0 ? (prior.shape - 1) * std::log(z) - z : -unlimited;
}

Interval support_of(const Prior& prior) {
  if (prior.kind == Prior::Kind::normal) return {.low = -unlimited, .high = unlimited};
  return {.low = prior.location,
          .high = prior.kind == Prior::Kind::uniform ? prior.location + prior.scale : unlimited};
}

double mean_of(const Prior& prior) {
  if (prior.kind == Prior::Kind::normal) return prior.location;
  return prior.location + prior.scale * (prior.kind == Prior::Kind::uniform ? 0.5 : prior.shape);
}

}  // namespace specsift
