// Carries a fit's covariance over to what is reported.
#pragma once

#include <span>
#include <vector>

#include "fit/solvers.hpp"
#include "fit/spectrum_model.hpp"
#include "specsift/fit.hpp"

namespace specsift {

/// A parameter on a bound is as uncertain as any other, so this leaves out only the fixed ones.
Linearization linearize_all(const Problem& problem, const Candidate& candidate);

/// Fills in all but the background and the shifts, and returns the derivatives at the minimum.
Linearization summarize(FitSummary& fit, const Problem& problem, Minimum minimum,
                        const FitOptions& options, const Execution& execution);

// Each of the rest reads the parameters, covariance, variance scale and shifts of `fit`.

Estimate estimate(const FitSummary& fit, double value, std::span<const Term> gradient);

/// Whether any of the terms' parameters has ended on a bound.
bool is_on_bound(const FitSummary& fit, std::span<const Unknown> unknowns,
                 std::span<const Term> terms);

std::vector<FittedPeak> estimate_peaks(const Fit& fit, const PeakSum& peaks,
                                       std::span<const Unknown> unknowns);

FittedEdge estimate_edge(const Fit& fit, std::size_t first_parameter);

/// The standard deviation at each channel of a curve with these derivatives.
std::vector<double> curve_errors(const Fit& fit, Jacobian jacobian);

}  // namespace specsift
