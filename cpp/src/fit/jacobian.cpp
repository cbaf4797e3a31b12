#include "fit/jacobian.hpp"

#include <numeric>

#include "kernels/kernels.hpp"
#include "support/numbers.hpp"

namespace specsift {

std::vector<double> project(const Jacobian& jacobian, std::span<const double> weights,
                            std::size_t parameters, int power) {
  const auto dot = kernels().math.dot;
  std::vector<double> sums(parameters);
  std::vector<double> weight_before;
  std::vector<double> raised;
  for (const Run& run : jacobian) {
    const double* values = run.values.data();
    if (power > 1) {
      raised.resize(run.values.size());
      std::ranges::transform(run.values, raised.begin(),
                             [=](double v) { return whole_power(v, power); });
      values = raised.data();
    }
    sums[run.parameter] += dot(values, weights.data() + run.first, run.values.size());
    if (run.plateau == 0) continue;
    if (weight_before.empty()) {
      weight_before.resize(weights.size() + 1);
      std::partial_sum(weights.begin(), weights.end(), weight_before.begin() + 1);
    }
    sums[run.parameter] += whole_power(run.plateau, power) * weight_before[run.first];
  }
  return sums;
}

}  // namespace specsift
