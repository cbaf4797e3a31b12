// Searching a matrix that has masked cells, or peaks of unknown width. All is in channels.
#pragma once

#include <span>
#include <vector>

#include "specsift/search.hpp"

namespace specsift {

/// The FWHM at each channel of either axis.
using MatrixWidths = PerAxis<std::vector<double>>;

/// `samples` has stand-ins for the cells that are NaN in `masked`, which is empty if there are
/// none.
template <class T>
struct MaskedSamples {
  MatrixSamples<T> samples;
  std::span<const T> masked;
};

/// Leaves out the peaks that rest on stand-ins.
template <class T>
std::vector<FoundPeak2d> find_unmasked_peaks(const MaskedSamples<T>& data,
                                             const MatrixWidths& widths,
                                             const SearchOptions& options,
                                             const Execution& execution);

/// Searches at doubling widths until the peaks grow no clearer, then at the widths that they show.
template <class T>
MatrixWidths learn_widths(const MaskedSamples<T>& data, const Execution& execution);

/// A caller's width, in the units of the ascending `centres`, at each channel.
std::vector<double> width_in_channels(double fwhm, std::span<const double> centres);

/// The significance that noise reaches in one matrix of 30, at so many independent places.
double threshold_for(double places);
double default_threshold(const MatrixWidths& widths);

}  // namespace specsift
