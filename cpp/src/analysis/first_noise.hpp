// The noise before any fit: what the caller states, checked against the data.
#pragma once

#include <span>
#include <vector>

#include "analysis/request.hpp"

namespace specsift::analysis {

struct FirstNoise {
  Noise noise;
  /// Each channel's variance over the dispersion, and for counts over their mean too. May be empty.
  std::vector<double> pattern;
  /// The factor by which a stated variance had to be raised.
  double excess = 1;
  /// The data are a smooth curve, and the noise is only a scale to judge the fit by.
  bool is_nominal = false;
  /// The pattern was estimated stretch by stretch.
  bool is_uneven = false;
};

/// `sigma` is empty, or has a value for each channel. NaN in `y` marks a channel that is left out.
FirstNoise first_noise(std::span<const double> y, std::span<const double> sigma,
                       const Request& request);

}  // namespace specsift::analysis
