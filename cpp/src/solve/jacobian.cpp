#include "solve/jacobian.hpp"

#include <numeric>

#include "kernels/typed.hpp"
#include "support/numbers.hpp"

namespace specsift {

void clear(Jacobian& jacobian, std::size_t parameters) {
  jacobian.resize(parameters);
  for (std::size_t k = 0; k < parameters; ++k) {
    jacobian[k].parameter = k;
    jacobian[k].first = 0;
    jacobian[k].values.clear();
    jacobian[k].plateau = 0;
  }
}

void cover(Run& run, std::size_t first, std::size_t end) {
  if (run.values.empty() && run.plateau == 0) run.first = first;
  if (first < run.first) {
    // Growing by a share of its length keeps many small extensions linear in cost.
    const std::size_t added = std::clamp(run.values.size() / 4, run.first - first, run.first);
    run.values.insert(run.values.begin(), added, run.plateau);
    run.first -= added;
  }
  if (end > run.end()) run.values.resize(end - run.first);
}

void add_derivative(Jacobian& jacobian, std::span<const Term> gradient, double factor,
                    std::size_t first, std::span<const double> values) {
  if (values.empty()) return;
  for (const Term& term : gradient) {
    Run& run = jacobian[term.parameter];
    if (run.values.empty() && run.plateau == 0 && factor * term.factor == 1) {
      run.first = first;
      run.values.assign(values.begin(), values.end());
      continue;
    }
    cover(run, first, first + values.size());
    add_multiple(values.data(), factor * term.factor, run.values.data() + (first - run.first),
                 values.size());
  }
}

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
