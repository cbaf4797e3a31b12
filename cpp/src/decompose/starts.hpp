// Where the search starts its fits. None depends on the direction of the axis.
#pragma once

#include <cstddef>
#include <vector>

#include "decompose/line_fitter.hpp"

namespace specsift {

/// A second line that every line has, at this distance and of this relative height.
struct Companion {
  double offset = 0;
  double ratio = 0;
};

/// The few lines that best match the residual, without their own traits.
std::vector<Line> best_additions(const Trial& trial, const Criterion& criterion,
                                 Companion companion);

/// The half at the lower x takes the peak's place, and the other comes last.
Lines with_split(const Lines& lines, std::size_t peak);

/// Each peak dropped, and each pair of close neighbours merged.
std::vector<Lines> with_one_fewer(const Lines& lines);

/// Peaks at the maxima and shoulders of ever smoother data.
std::vector<Lines> smoothed_starts(const Window& window, const LineFitter& fitter,
                                   std::size_t max_peaks, const Execution& execution);

}  // namespace specsift
