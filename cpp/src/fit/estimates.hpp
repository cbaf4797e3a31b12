// Reporting a fit: its covariance, carried over to what the user is shown.
#pragma once

#include <span>
#include <vector>

#include "fit/fitter.hpp"
#include "fit/spectrum_model.hpp"
#include "specsift/fit.hpp"

namespace specsift {

/// Fills in all but the background and the shifts.
void summarize(FitSummary& fit, Fitter& fitter, const Descent& descent, bool rescale_errors,
               const Execution& execution);

/// These two read the covariance, the variance scale and the shifts of `fit`.
double covariance(const FitSummary& fit, std::span<const Term> one, std::span<const Term> other);
Estimate estimate(const FitSummary& fit, double value, std::span<const Term> gradient);

/// Whether any of the terms' parameters has ended on a bound.
bool is_on_bound(const FitSummary& fit, std::span<const Unknown> unknowns,
                 std::span<const Term> terms);

/// What is reported of each peak: its traits by slot, and then these.
inline constexpr std::size_t area_column = trait::count;
inline constexpr std::size_t counts_column = trait::count + 1;
inline constexpr std::size_t columns_per_peak = trait::count + 2;

struct ReportedFit : Fit {
  /// Rows are the columns of one peak after another's, and columns are parameters.
  std::vector<Entry> gradients;
};

/// `deviations` are draws of the error of the model's offset.
ReportedFit report(SpectrumModel& model, Fitter& fitter, const Descent& descent,
                   bool rescale_errors, std::span<const std::vector<double>> deviations,
                   const Execution& execution);

}  // namespace specsift
