// Silagadze, Nucl. Instr. Meth. A 376, 451 (1996).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "kernels/typed.hpp"
#include "specsift/smooth.hpp"
#include "support/errors.hpp"
#include "support/stack.hpp"

namespace specsift {
namespace {

// ln π, up to a constant: π itself is a running product that overflows.
template <class T>
std::vector<double> log_distribution(std::span<const T> y, double highest, int window,
                                     const Execution& execution) {
  std::vector<double> padded(y.size() + 2 * static_cast<std::size_t>(window), y.back() / highest);
  std::fill_n(padded.begin(), window, y.front() / highest);
  double* u = &padded[window];
  std::ranges::transform(y, u, [highest](T value) { return value / highest; });

  const MathKernels& math = kernels().math;
  std::vector<double> up(y.size());
  std::vector<double> down(y.size());
  for (int k = 1; k <= window; ++k) {
    math.add_transitions(u, k, up.data(), y.size());
    math.add_transitions(u, -k, down.data(), y.size());
    execution.report(static_cast<double>(k) / window);
  }
  math.log(up.data(), up.size());
  math.log(down.data(), down.size());

  std::vector<double>& result = down;
  result[0] = 0;
  for (std::size_t i = 1; i < y.size(); ++i) result[i] = result[i - 1] + up[i - 1] - down[i];
  return std::move(result);
}

}  // namespace

template <class T>
void markov(std::span<const T> y, std::span<T> smoothed, int window, const Execution& execution) {
  require(window >= 1, "window must be at least 1, not ", window);
  require(std::cmp_greater(y.size(), window), "window=", window, " needs more than ", window,
          " channels, but the spectrum has ", y.size());
  stack_rows(y.size(), smoothed.size(), y.size());
  require_finite(y, "y");
  const double highest = std::ranges::max(y);
  if (highest <= 0) {
    std::ranges::copy(y, smoothed.begin());
    return;
  }

  std::vector<double> weights = log_distribution(y, highest, window, execution);
  const double top = std::ranges::max(weights);
  for (double& weight : weights) weight -= top;
  kernels().math.exp(weights.data(), weights.size());
  const double scale = std::accumulate(y.begin(), y.end(), 0.0) /
                       std::accumulate(weights.begin(), weights.end(), 0.0);
  std::ranges::transform(weights, smoothed.begin(),
                         [scale](double weight) { return static_cast<T>(weight * scale); });
}

template void markov(std::span<const float>, std::span<float>, int, const Execution&);
template void markov(std::span<const double>, std::span<double>, int, const Execution&);

}  // namespace specsift
