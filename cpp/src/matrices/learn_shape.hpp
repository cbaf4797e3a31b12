#pragma once

#include <array>
#include <vector>

#include "matrices/draft.hpp"

namespace specsift::matrices {

/// What the uncertainty of the common shape adds to the variances of a peak's numbers.
struct ShapeVariances {
  Pair<double> place{};
  Pair<double> log_fwhm{};
  double height = 0;
  double volume = 0;
};

/// For each of the draft's peaks.
std::vector<ShapeVariances> shape_variances(const Draft& draft);

}  // namespace specsift::matrices
