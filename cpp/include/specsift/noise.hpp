// The noise of a spectrum, judged from the spectrum itself. NaN marks a channel that is left out.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/observations.hpp"

namespace specsift {

/// Finds the size of the noise, and its kind unless that is given. With `columns`, `y` is a matrix,
/// whose ridges are no noise.
SPECSIFT_EXPORT Noise estimate_noise(std::span<const double> y, std::optional<NoiseKind> kind = {},
                                     std::size_t columns = 0);

/// Counts less a background pass for Gaussian noise, but their variance still grows under the
/// peaks. If `y` is such a spectrum, this is each channel's variance over `variance`; if not, it is
/// empty.
SPECSIFT_EXPORT std::vector<double> net_count_pattern(std::span<const double> y, double variance);

/// Marks with 1 the channels that record the electronics: those below a threshold or past a
/// cut-off, isolated dead ones, and an overflow at either end.
SPECSIFT_EXPORT std::vector<std::uint8_t> dead_channels(std::span<const double> y,
                                                        const Noise& noise);

/// Marks with 1 the single channels and pairs that stand far above or below their neighbours,
/// unless they look like the lines of a coarse spectrum. It needs no knowledge of the noise.
SPECSIFT_EXPORT std::vector<std::uint8_t> spike_channels(std::span<const double> y);

/// Marks with 1 the channels at the highest value, if a line is cut flat there.
SPECSIFT_EXPORT std::vector<std::uint8_t> saturated_channels(std::span<const double> y);

/// The factors that bring the contents of bins to the median width, if neighbouring widths differ
/// abruptly; otherwise 1. A few wide bins among narrow ones would look like a peak.
SPECSIFT_EXPORT std::vector<double> bin_scales(std::span<const double> widths);

/// Marks with 1 the empty cells of a matrix that cannot be so by chance: dead rows and columns,
/// those below a threshold, and the unused half of a triangular matrix. T is float or double.
template <class T>
SPECSIFT_EXPORT std::vector<std::uint8_t> empty_regions(std::span<const T> z, MatrixSize size);

/// The indices of the cells that stand far above all their neighbours, as no peak does.
template <class T>
SPECSIFT_EXPORT std::vector<std::size_t> hot_cells(std::span<const T> z, MatrixSize size,
                                                   const Noise& noise);

}  // namespace specsift
