#pragma once

#include <span>
#include <vector>

#include "specsift/search.hpp"

namespace specsift {

/// The peaks whose tops lie at an end of the spectrum, where no filter has room: none, one or two.
/// `fwhm` has a value for each channel.
std::vector<FoundPeak> cut_peaks(const Samples& samples, std::span<const double> fwhm,
                                 double significance);

}  // namespace specsift
