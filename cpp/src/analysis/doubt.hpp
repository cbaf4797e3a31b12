// No line shape is exact. Its error is measured, and counts as noise around a strong line, so that
// it bends no background, calls for no satellite, and shows in the errors.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "analysis/draft.hpp"

namespace specsift::analysis {

/// The error of a profile at u, over that at its centre.
inline double doubt_envelope(double u) { return 1 / (1 + std::abs(u * u * u)); }

/// Adds the variance that an error of this size means for the channels from `first` on.
void add_doubt(const Draft& draft, const Line& line, double error, std::size_t first,
               std::span<double> variance);
/// That of all lines, for every channel.
std::vector<double> doubt_of(const Draft& draft);
/// These channels of the data, with the doubt in their pattern.
Measurement with_doubt(const Draft& draft, Channels channels, std::span<const double> doubt);

/// The error that the residuals of the channels from `first` on show for one line.
double error_shown(const Draft& draft, const Line& line, std::size_t first,
                   std::span<const double> model);
/// Sets each line's `shape_error` and `usual_error`.
void measure_shape_errors(Draft& draft);

}  // namespace specsift::analysis
