// Carries a fit's covariance over to what is reported.
#pragma once

#include <span>
#include <vector>

#include "fit/spectrum_model.hpp"
#include "specsift/fit.hpp"

namespace specsift {

// Each reads the parameters, covariance, variance scale and shifts of `fit`.

std::vector<FittedPeak> estimate_peaks(const Fit& fit, const PeakSum& peaks,
                                       std::span<const Unknown> unknowns);

FittedEdge estimate_edge(const Fit& fit, std::size_t first_parameter);

/// The standard deviation at each channel of a curve with these derivatives.
std::vector<double> curve_errors(const Fit& fit, Jacobian jacobian);

}  // namespace specsift
