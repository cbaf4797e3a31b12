#include "fit/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "fit/normal_equations.hpp"
#include "fit/stiffness.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

double residual_freedom(const Problem& problem, const Covariance& covariance) {
  const std::vector<double> kept = effective_freedom(problem.penalties, covariance);
  const double held = static_cast<double>(kept.size()) - std::reduce(kept.begin(), kept.end());
  const auto parameters = static_cast<double>(covariance.definition().rank);
  return static_cast<double>(problem.misfit->used_channels()) - parameters + held;
}

}  // namespace

Linearization linearize_all(const Problem& problem, const Candidate& candidate) {
  Linearization at = problem.linearize(candidate);
  for (std::size_t k = 0; k < at.movable.size(); ++k) at.movable[k] = !problem.unknowns[k].fixed;
  return at;
}

Linearization summarize(FitSummary& fit, const Problem& problem, Minimum minimum,
                        const FitOptions& options, const Execution& execution) {
  Linearization at = linearize_all(problem, minimum.candidate);
  fit.parameters = std::move(minimum.candidate.parameters);
  fit.model = std::move(minimum.candidate.model);
  fit.objective = minimum.candidate.objective;
  fit.iterations = minimum.iterations;
  fit.converged = minimum.converged;
  fit.misfit = (*problem.misfit)(fit.model);
  fit.covariance = Covariance(curvature_matrix(at, problem.penalties, execution));
  fit.freedom = std::max(residual_freedom(problem, fit.covariance), 1.0);
  // The floor keeps data without noise from giving errors of zero, which mean "fixed".
  if (options.rescale_errors) fit.variance_scale = std::max(fit.misfit / fit.freedom, 1e-12);
  for (std::size_t k = 0; k < problem.unknowns.size(); ++k) {
    const Term own{.parameter = k, .factor = 1};
    fit.names.push_back(problem.unknowns[k].name);
    if (is_on_bound(fit, problem.unknowns, {&own, 1})) fit.on_bound.push_back(fit.names.back());
  }
  return at;
}

Estimate estimate(const FitSummary& fit, double value, std::span<const Term> gradient) {
  if (!fit.covariance.determines(gradient)) {
    return {.value = value, .error = std::numeric_limits<double>::quiet_NaN()};
  }
  double variance = fit.variance_scale * fit.covariance.variance(gradient);
  for (const std::vector<double>& shift : fit.shifts) {
    double moved = 0;
    for (const Term& term : gradient) moved += term.factor * shift[term.parameter];
    variance += square(moved);
  }
  return {.value = value, .error = std::sqrt(std::max(variance, 0.0))};
}

bool is_on_bound(const FitSummary& fit, std::span<const Unknown> unknowns,
                 std::span<const Term> terms) {
  return std::ranges::any_of(terms, [&](const Term& term) {
    const Unknown& unknown = unknowns[term.parameter];
    const double value = fit.parameters[term.parameter];
    return !unknown.fixed && (value <= unknown.lower || value >= unknown.upper);
  });
}

std::vector<FittedPeak> estimate_peaks(const Fit& fit, const PeakSum& peaks,
                                       std::span<const Unknown> unknowns) {
  std::vector<FittedPeak> fitted(peaks.size());
  Profile profile;
  for (std::size_t j = 0; j < peaks.size(); ++j) {
    const Traits traits = peaks.traits(fit.parameters, j);
    for (const trait::Index index : traits_of(peaks.shape())) {
      Traits unit{};
      unit[index] = 1;
      const std::vector<Term> gradient = peaks.chain(fit.parameters, j, unit);
      fitted[j].traits[index] = estimate(fit, traits[index], gradient);
      if (index <= trait::fwhm && is_on_bound(fit, unknowns, gradient)) fitted[j].on_bound = true;
    }
    fitted[j].area = estimate(fit, area(peaks.shape(), traits),
                              peaks.chain(fit.parameters, j, area_gradient(peaks.shape(), traits)));
    const PeakSum::Counts counts = peaks.counts(fit.parameters, j, profile);
    fitted[j].counts = estimate(fit, counts.value, peaks.chain(fit.parameters, j, counts.gradient));
  }
  return fitted;
}

FittedEdge estimate_edge(const Fit& fit, std::size_t first_parameter) {
  const auto parameter = [&](std::size_t offset) {
    const Term term{.parameter = first_parameter + offset, .factor = 1};
    return estimate(fit, fit.parameters[term.parameter], {&term, 1});
  };
  return {.position = parameter(0), .fwhm = parameter(1), .size = parameter(2)};
}

std::vector<double> curve_errors(const Fit& fit, Jacobian jacobian) {
  std::ranges::stable_sort(jacobian, {}, &Run::first);
  std::vector<double> errors(fit.model.size());
  for (auto a = jacobian.begin(); a != jacobian.end(); ++a) {
    const Term left{.parameter = a->parameter, .factor = fit.variance_scale};
    for (auto b = a; b != jacobian.end() && b->first < a->end(); ++b) {
      const Term right{.parameter = b->parameter, .factor = a == b ? 1.0 : 2.0};
      const double weight = fit.covariance.covariance({&left, 1}, {&right, 1});
      const double* values = &a->values[b->first - a->first];
      for (std::size_t i = 0; i < overlap(*a, *b); ++i) {
        errors[b->first + i] += weight * values[i] * b->values[i];
      }
    }
  }
  for (double& error : errors) error = std::sqrt(std::max(error, 0.0));
  return errors;
}

}  // namespace specsift
