// The shapes of arrays. All are dense, and the last index runs fastest: z[x][y] is at x * ny + y.
#pragma once

#include <cstddef>
#include <vector>

namespace specsift {

/// The number of channels on each axis.
using Extents = std::vector<std::size_t>;

/// One value for each axis of a matrix.
template <class T>
struct PerAxis {
  T x;
  T y;
};

using MatrixSize = PerAxis<std::size_t>;

}  // namespace specsift
