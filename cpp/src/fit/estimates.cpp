#include "fit/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/numbers.hpp"

namespace specsift {
namespace {

Estimate estimate(const Fit& fit, double value, std::span<const Term> gradient) {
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

}  // namespace

std::vector<FittedPeak> estimate_peaks(const Fit& fit, const PeakSum& peaks,
                                       std::span<const Unknown> unknowns) {
  const auto on_bound = [&](const Term& term) {
    const Unknown& unknown = unknowns[term.parameter];
    const double value = fit.parameters[term.parameter];
    return !unknown.fixed && (value <= unknown.lower || value >= unknown.upper);
  };
  std::vector<FittedPeak> fitted(peaks.size());
  for (std::size_t j = 0; j < peaks.size(); ++j) {
    const Traits traits = peaks.traits(fit.parameters, j);
    for (const trait::Index index : traits_of(peaks.shape())) {
      Traits unit{};
      unit[index] = 1;
      const std::vector<Term> gradient = peaks.chain(fit.parameters, j, unit);
      fitted[j].traits[index] = estimate(fit, traits[index], gradient);
      if (index <= trait::fwhm && std::ranges::any_of(gradient, on_bound))
        fitted[j].on_bound = true;
    }
    fitted[j].area = estimate(fit, area(peaks.shape(), traits),
                              peaks.chain(fit.parameters, j, area_gradient(peaks.shape(), traits)));
    const PeakSum::Counts counts = peaks.counts(fit.parameters, j);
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
