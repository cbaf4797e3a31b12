#include "solve/local_stiffness.hpp"

#include <algorithm>
#include <cmath>

namespace specsift {
namespace {

// Sums with weights that fall exponentially with the freedom in between.
std::vector<double> windowed_sums(std::span<const double> values, std::span<const double> freedom,
                                  double window) {
  const auto decay = [&](std::size_t k) {
    return std::exp(-(freedom[k] + freedom[k + 1]) / (2 * window));
  };
  std::vector<double> sums(values.begin(), values.end());
  double carried = 0;
  for (std::size_t k = 1; k < values.size(); ++k) {
    carried = (carried + values[k - 1]) * decay(k - 1);
    sums[k] += carried;
  }
  carried = 0;
  for (std::size_t k = values.size() - 1; k > 0; --k) {
    carried = (carried + values[k]) * decay(k - 1);
    sums[k - 1] += carried;
  }
  return sums;
}

}  // namespace

std::vector<double> local_stiffness(std::span<const double> freedom,
                                    std::span<const double> bending, double window) {
  std::vector<double> weights = windowed_sums(freedom, freedom, window);
  const std::vector<double> local_bending = windowed_sums(bending, freedom, window);
  for (std::size_t k = 0; k < weights.size(); ++k) weights[k] /= std::max(local_bending[k], 1e-250);
  return weights;
}

std::vector<double> sharp_stiffness(std::span<const double> freedom,
                                    std::span<const double> bending, double window) {
  std::vector<double> weights = local_stiffness(freedom, bending, window / 2);
  for (std::size_t k = 0; k < weights.size(); ++k) weights[k] = freedom[k] * std::log(weights[k]);
  weights = windowed_sums(weights, freedom, window);
  const std::vector<double> totals = windowed_sums(freedom, freedom, window);
  for (std::size_t k = 0; k < weights.size(); ++k) weights[k] = std::exp(weights[k] / totals[k]);
  return weights;
}

}  // namespace specsift
