// Steps over the channels of an ascending axis, which the core and the Python package share.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "specsift/observations.hpp"

namespace specsift {

/// Draws straight lines across the channels that are not kept, and level ones beyond the outermost
/// that are. Does nothing if none is kept.
void bridge_gaps(std::span<const double> x, std::span<const std::uint8_t> kept,
                 std::span<double> y);

/// Is 1 for each channel from any of `low` up to, but without, its `high`.
std::vector<std::uint8_t> covered(std::span<const double> x, std::span<const double> low,
                                  std::span<const double> high);

/// The means of the values from each of `low` up to and with its `high`; NaN where there is none.
std::vector<double> window_means(std::span<const double> x, std::span<const double> values,
                                 std::span<const double> low, std::span<const double> high);

/// χ² and the number of channels that are not NaN, from each of `low` up to and with its `high`.
std::pair<std::vector<double>, std::vector<double>> window_misfits(const Observations& data,
                                                                   std::span<const double> model,
                                                                   std::span<const double> low,
                                                                   std::span<const double> high);

/// The roots of the deviances of counts, with the sign of y − model. NaN stays NaN.
std::vector<double> deviance_residuals(std::span<const double> y, std::span<const double> model,
                                       double dispersion);

}  // namespace specsift
