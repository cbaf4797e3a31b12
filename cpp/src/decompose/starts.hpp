// Where the search starts its fits. None depends on the direction of the axis.
#pragma once

#include <cstddef>
#include <vector>

#include "decompose/line_fitter.hpp"

namespace specsift {

/// A peak added at each of the best places in the residual, and each peak split in two.
std::vector<Lines> with_one_more(const Trial& trial, const Window& window,
                                 const LineFitter& fitter);

/// Each peak dropped, and each pair of close neighbours merged.
std::vector<Lines> with_one_fewer(const Lines& lines);

/// Peaks at the maxima and shoulders of ever smoother data.
std::vector<Lines> smoothed_starts(const Window& window, const LineFitter& fitter,
                                   std::size_t max_peaks, const Execution& execution);

}  // namespace specsift
