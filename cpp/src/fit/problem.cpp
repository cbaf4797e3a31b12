#include "fit/problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Priors have heavy tails: a line may be far wider than its neighbours if the data insist.
constexpr double prior_freedom = 4;

struct PriorTerm {
  double cost = 0;
  double pull = 0;
  double curvature = 0;
};

PriorTerm prior_term(const Unknown& unknown, double value) {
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

}  // namespace

Unknown length_unknown(const Parameter& parameter, std::string name) {
  Unknown unknown{parameter, std::move(name), parameter.value / 2, true};
  require(unknown.value > 0, unknown.name, " must be positive, not ", unknown.value);
  unknown.lower = std::min(std::max(unknown.lower, 1e-3 * unknown.value), unknown.upper);
  return unknown;
}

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

Candidate Problem::evaluate(std::vector<double> parameters) const {
  double objective = 0;
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    const Unknown& unknown = unknowns[k];
    if (!unknown.fixed) parameters[k] = std::clamp(parameters[k], unknown.lower, unknown.upper);
    objective += prior_term(unknown, parameters[k]).cost;
  }
  for (const Penalty& penalty : penalties) {
    objective += penalty.weight * square(penalty.combination(parameters));
  }
  std::vector<double> values = model->evaluate(parameters);
  objective += (*misfit)(values);
  return {.parameters = std::move(parameters), .model = std::move(values), .objective = objective};
}

Candidate Problem::start() const {
  std::vector<double> parameters(unknowns.size());
  std::ranges::transform(unknowns, parameters.begin(), &Unknown::value);
  return evaluate(std::move(parameters));
}

Linearization Problem::linearize(const Candidate& candidate) const {
  Linearization result;
  result.jacobian = model->jacobian(candidate.parameters);
  result.slopes = misfit->slopes(candidate.model);
  result.descent = project(result.jacobian, result.slopes.pull, unknowns.size());
  for (const Penalty& penalty : penalties) {
    const double pull = -penalty.weight * penalty.combination(candidate.parameters);
    for (const Term& term : penalty.terms) result.descent[term.parameter] += pull * term.factor;
  }
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    const Unknown& unknown = unknowns[k];
    const double value = candidate.parameters[k];
    const PriorTerm prior = prior_term(unknown, value);
    result.descent[k] += prior.pull;
    result.prior_curvature.push_back(prior.curvature);
    const bool pressed = result.descent[k] < 0 ? value <= unknown.lower : value >= unknown.upper;
    result.movable.push_back(!unknown.fixed && !pressed);
  }
  return result;
}

}  // namespace specsift
