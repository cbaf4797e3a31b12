// Smoothing filters. T is float or double; the output has the size of the input and is another
// array.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// Smooths each of the spectra in `y`, which are `channels` long and lie end to end, over
/// 3, 5 … 15 points. The ends come from the polynomial fitted to the first and last `points`.
template <class T>
SPECSIFT_EXPORT void savitzky_golay(std::span<const T> y, std::span<T> smoothed,
                                    std::size_t channels, int points,
                                    const Execution& execution = {});

/// The stationary distribution of a Markov chain that drifts uphill, scaled to the sum of `a`,
/// which has one to three dimensions and a window for each.
template <class T>
SPECSIFT_EXPORT void markov(std::span<const T> a, std::span<T> smoothed, const Extents& extents,
                            const std::vector<int>& windows, const Execution& execution = {});

}  // namespace specsift
