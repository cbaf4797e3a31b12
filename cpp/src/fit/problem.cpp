#include "fit/problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// In units of its typical size: a tied quantity this close to its limit is on it.
constexpr double limit_margin = 1e-9;

// Takes back as little of a step as brings a tied quantity onto its limit, to first order.
void return_to_limit(const ParameterMap::Limit& limit, const Candidate& from, Candidate& trial) {
  const double value = trial.values[limit.quantity];
  const double margin = limit_margin * limit.scale / 2;
  const double excess = value - (value < limit.allowed.low ? limit.allowed.low + margin
                                                           : limit.allowed.high - margin);
  const auto moved = [&](const Term& term) {
    return trial.parameters[term.parameter] - from.parameters[term.parameter];
  };
  const std::span<const Term> gradient = trial.values.gradient(limit.quantity);
  double norm = 0;
  for (const Term& term : gradient) norm += square(term.factor * moved(term));
  if (!std::isfinite(excess / norm)) return;
  for (const Term& term : gradient) {
    trial.parameters[term.parameter] -= excess / norm * term.factor * square(moved(term));
  }
}

}  // namespace

std::vector<double> project(const Derivatives& derivatives, std::span<const double> weights,
                            std::size_t parameters, int power) {
  return std::visit([&](const auto& own) { return project(own, weights, parameters, power); },
                    derivatives);
}

double Penalty::combination(std::span<const double> parameters) const {
  double sum = 0;
  for (const Term& term : terms) sum += term.factor * parameters[term.parameter];
  return sum;
}

double promised_gain(const Linearization& at, std::span<const double> step) {
  return std::inner_product(step.begin(), step.end(), at.descent.begin(), 0.0);
}

int side_of(const ParameterMap::Limit& limit, const MappedValues& values) {
  const double margin = limit_margin * limit.scale;
  if (values[limit.quantity] <= limit.allowed.low + margin) return -1;
  return values[limit.quantity] >= limit.allowed.high - margin ? 1 : 0;
}

void Problem::evaluate(Candidate& candidate) const {
  double priors = 0;
  for (std::size_t k = 0; k < unknowns().size(); ++k) {
    const Unknown& unknown = unknowns()[k];
    double& value = candidate.parameters[k];
    if (unknown.fixed) continue;
    value = std::clamp(value, unknown.lower, unknown.upper);
    priors += prior_term(unknown, value).cost;
  }
  candidate.objective = prior_weight * priors;
  for (const Penalty& penalty : penalties) {
    candidate.objective += penalty.weight * square(penalty.combination(candidate.parameters));
  }
  function->map.evaluate(candidate.parameters, candidate.values);
  if (!candidate.values.is_valid()) {
    candidate.objective = unlimited;
    return;
  }
  function->evaluate(candidate.values, candidate.model);
  candidate.objective += (*misfit)(candidate.model);
}

void Problem::move(const Candidate& from, std::span<const double> step, double share,
                   Candidate& trial) const {
  trial.parameters = from.parameters;
  for (std::size_t k = 0; k < step.size(); ++k) {
    const Interval allowed = unknowns()[k].allowed_steps(from.parameters[k]);
    trial.parameters[k] += std::clamp(share * step[k], allowed.low, allowed.high);
  }
  evaluate(trial);
  constexpr int most_returns = 12;
  const std::span<const ParameterMap::Limit> limits = function->map.limits();
  for (int attempt = 0; attempt < most_returns && !trial.values.is_valid(); ++attempt) {
    const auto broken = std::ranges::find_if(limits, [&](const ParameterMap::Limit& limit) {
      return !limit.allowed.holds(trial.values[limit.quantity]);
    });
    if (broken == limits.end()) return;
    return_to_limit(*broken, from, trial);
    evaluate(trial);
  }
}

void Problem::linearize(const Candidate& candidate, Linearization& result) const {
  const std::size_t count = unknowns().size();
  function->differentiate(candidate.values, result.jacobian);
  misfit->differentiate(candidate.model, result.slopes);
  result.descent = project(result.jacobian, result.slopes.pull, count);
  for (const Penalty& penalty : penalties) {
    const double pull = -penalty.weight * penalty.combination(candidate.parameters);
    for (const Term& term : penalty.terms) result.descent[term.parameter] += pull * term.factor;
  }
  result.prior_curvature.resize(count);
  result.movable.resize(count);
  for (std::size_t k = 0; k < count; ++k) {
    const Unknown& unknown = unknowns()[k];
    const double value = candidate.parameters[k];
    const PriorTerm prior = prior_term(unknown, value);
    result.descent[k] += prior_weight * prior.pull;
    result.prior_curvature[k] = prior_weight * prior.curvature;
    const bool pressed = result.descent[k] < 0 ? value <= unknown.lower : value >= unknown.upper;
    result.movable[k] = !unknown.fixed && !pressed && (held.empty() || !held[k]);
  }
  result.pressed_ties.clear();
  for (const ParameterMap::Limit& limit : function->map.limits()) {
    const std::span<const Term> gradient = candidate.values.gradient(limit.quantity);
    double push = 0;
    for (const Term& term : gradient) {
      if (result.movable[term.parameter]) push += term.factor * result.descent[term.parameter];
    }
    if (push * side_of(limit, candidate.values) > 0) {
      result.pressed_ties.emplace_back(gradient.begin(), gradient.end());
    }
  }
}

}  // namespace specsift
