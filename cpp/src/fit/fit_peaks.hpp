#pragma once

#include "data/measurement.hpp"
#include "fit/estimates.hpp"

namespace specsift {

/// With `integrate`, each channel takes the mean of the peaks over its width.
ReportedFit fit_peaks(const Measurement& data, const PeakModel& model, const FitOptions& options,
                      bool integrate, const Execution& execution);

}  // namespace specsift
