#pragma once

#include <span>

#include "data/measurement.hpp"
#include "fit/peak_sum.hpp"
#include "specsift/background.hpp"
#include "specsift/fit.hpp"

namespace specsift {

/// The smooth background that suits these peaks: its knots, the steps under strong lines, and the
/// loose prior that draws it towards the Bayesian background.
BackgroundModel lay_out_spline(const Measurement& data, std::span<const MappedPeak> peaks,
                               const MappedValues& at, const BackgroundEstimate& bayesian,
                               std::span<const double> start);

}  // namespace specsift
