#pragma once

#include "compat/routines.hpp"

namespace specsift::compat {

/// Applies a symmetric filter, given from its centre outwards, along one axis. Outside is 0.
void filter_axis(const Grid& grid, std::size_t axis, std::span<const double> taps);

/// A Gaussian's second derivative from its centre outwards. Its magnitudes sum to 1.
std::vector<double> difference_taps(double sigma, std::ptrdiff_t reach);

/// The filter that gives the variance of filtered counts.
std::vector<double> squares_of(std::vector<double> taps);

/// The Markov spectrum of `grid`, with `highest` counting as 1 and scaled to `total`.
void markov_spectrum(const Grid& grid, int window, double highest, double total, bool whole_sum,
                     const Execution& execution);

}  // namespace specsift::compat
