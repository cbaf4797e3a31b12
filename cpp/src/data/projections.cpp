#include "data/projections.hpp"

#include "kernels/kernels.hpp"

namespace specsift {

PerAxis<std::vector<double>> projections(std::span<const double> z, MatrixSize size) {
  PerAxis<std::vector<double>> sums{.x = std::vector<double>(size.x),
                                    .y = std::vector<double>(size.y)};
  kernels().math.add_projections(z.data(), size.x, size.y, sums.x.data(), sums.y.data());
  return sums;
}

}  // namespace specsift
