#include "fit/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "fit/stiffness.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

double residual_freedom(const Problem& problem, const Covariance& covariance) {
  const std::vector<double> kept = effective_freedom(problem.penalties, covariance);
  const double held = static_cast<double>(kept.size()) - std::reduce(kept.begin(), kept.end());
  const auto parameters = static_cast<double>(covariance.definition().rank);
  return static_cast<double>(problem.misfit->used_channels()) - parameters + held;
}

// The standard deviation at each channel of a curve with these derivatives.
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

// How each draw of the offset's error moves the optimum, scaled so that the squares sum to a
// variance.
std::vector<std::vector<double>> offset_shifts(std::span<const std::vector<double>> deviations,
                                               const Linearization& at,
                                               const Covariance& covariance) {
  const double scale = 1 / std::sqrt(static_cast<double>(deviations.size()));
  std::vector<std::vector<double>> shifts;
  for (std::vector<double> pull : deviations) {
    require(pull.size() == at.slopes.curvature.size(),
            "a deviation needs a value for each channel");
    for (std::size_t i = 0; i < pull.size(); ++i) pull[i] *= scale * at.slopes.curvature[i];
    shifts.push_back(covariance.multiply(project(at.jacobian, pull, at.movable.size())));
  }
  return shifts;
}

void report_background(Fit& fit, SpectrumModel& model, const MappedValues& at) {
  fit.background = model.background_values(at);
  Jacobian jacobian = model.background_jacobian(at);
  std::size_t entries = 0;
  for (const Run& run : jacobian) entries += run.values.size();
  fit.background_jacobian.reserve(entries);
  for (const Run& run : jacobian) {
    for (std::size_t i = 0; i < run.values.size(); ++i) {
      fit.background_jacobian.push_back(
          {.row = run.first + i, .column = run.parameter, .value = run.values[i]});
    }
  }
  fit.background_std = curve_errors(fit, std::move(jacobian));
  if (model.spline() == nullptr) return;
  const auto measured = [&](Quantity q) { return estimate(fit, at[q], at.gradient(q)); };
  for (const SplineBackground::MappedEdge& edge : model.spline()->edges()) {
    fit.edges.push_back({.position = measured(edge.position),
                         .fwhm = measured(edge.fwhm),
                         .size = measured(edge.size)});
  }
}

void report_peak(ReportedFit& fit, SpectrumModel& model, const MappedValues& at,
                 std::size_t index) {
  const auto measured = [&](std::size_t column, double value, std::span<const Term> gradient) {
    for (const Term& term : gradient) {
      fit.gradients.push_back({index * columns_per_peak + column, term.parameter, term.factor});
    }
    return estimate(fit, value, gradient);
  };
  const MappedPeak& peak = model.peaks.peaks()[index];
  const Traits traits = peak.traits_at(at);
  FittedPeak& fitted = fit.peaks.emplace_back();
  for (const TraitRow& row : all_traits(*peak.shape)) {
    const std::span<const Term> gradient = at.gradient(peak.traits[row.slot]);
    fitted.traits[row.slot] = measured(row.slot, traits[row.slot], gradient);
    fitted.on_bound |= row.slot <= trait::fwhm && is_on_bound(fit, model.map.unknowns(), gradient);
  }
  const Dependent whole = model.area(at, index);
  fitted.area = measured(area_column, whole.value, whole.gradient);
  const Dependent counts = model.counts(at, index);
  fitted.counts = measured(counts_column, counts.value, counts.gradient);
}

}  // namespace

void summarize(FitSummary& fit, Fitter& fitter, const Descent& descent, bool rescale_errors,
               const Execution& execution) {
  const Problem& problem = fitter.problem();
  const Candidate& optimum = fitter.current();
  fit.parameters = optimum.parameters;
  fit.model = optimum.model;
  fit.objective = optimum.objective;
  fit.iterations = descent.iterations;
  fit.converged = descent.converged;
  fit.misfit = (*problem.misfit)(fit.model);
  fit.covariance = fitter.covariance(execution);
  fit.freedom = std::max(residual_freedom(problem, fit.covariance), 1.0);
  // The floor keeps data without noise from giving errors of zero, which mean "fixed".
  if (rescale_errors) fit.variance_scale = std::max(fit.misfit / fit.freedom, 1e-12);
  fit.names.reserve(fit.parameters.size());
  for (std::size_t k = 0; k < fit.parameters.size(); ++k) {
    const Unknown& unknown = problem.unknowns()[k];
    fit.names.push_back(unknown.name);
    if (unknown.is_on_bound(fit.parameters[k])) fit.on_bound.push_back(unknown.name);
  }
  for (const ParameterMap::Limit& limit : problem.function->map.limits()) {
    const bool moves = !optimum.values.gradient(limit.quantity).empty();
    if (moves && side_of(limit, optimum.values) != 0) fit.on_bound.push_back(limit.name);
  }
}

double covariance(const FitSummary& fit, std::span<const Term> one, std::span<const Term> other) {
  const auto moved = [](std::span<const Term> gradient, std::span<const double> shift) {
    double sum = 0;
    for (const Term& term : gradient) sum += term.factor * shift[term.parameter];
    return sum;
  };
  double sum = fit.variance_scale * fit.covariance.covariance(one, other);
  for (const std::vector<double>& shift : fit.shifts)
    sum += moved(one, shift) * moved(other, shift);
  return sum;
}

Estimate estimate(const FitSummary& fit, double value, std::span<const Term> gradient) {
  if (gradient.empty()) return {.value = value, .error = 0};
  if (!fit.covariance.determines(gradient)) {
    return {.value = value, .error = std::numeric_limits<double>::quiet_NaN()};
  }
  return {.value = value, .error = std::sqrt(std::max(covariance(fit, gradient, gradient), 0.0))};
}

bool is_on_bound(const FitSummary& fit, std::span<const Unknown> unknowns,
                 std::span<const Term> terms) {
  return std::ranges::any_of(terms, [&](const Term& term) {
    return unknowns[term.parameter].is_on_bound(fit.parameters[term.parameter]);
  });
}

ReportedFit report(SpectrumModel& model, Fitter& fitter, const Descent& descent,
                   bool rescale_errors, std::span<const std::vector<double>> deviations,
                   const Execution& execution) {
  ReportedFit fit;
  summarize(fit, fitter, descent, rescale_errors, execution);
  fit.shifts = offset_shifts(deviations, fitter.linearization(), fit.covariance);
  for (const Penalty& penalty : fitter.problem().penalties) fit.stiffness.push_back(penalty.weight);
  const MappedValues& at = fitter.current().values;
  report_background(fit, model, at);
  for (std::size_t j = 0; j < model.peaks.peaks().size(); ++j) report_peak(fit, model, at, j);
  return fit;
}

}  // namespace specsift
