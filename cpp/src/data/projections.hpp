#pragma once

#include <span>
#include <vector>

#include "specsift/extents.hpp"

namespace specsift {

/// The sums over y at each x, and over x at each y.
PerAxis<std::vector<double>> projections(std::span<const double> z, MatrixSize size);

}  // namespace specsift
