#include "data/channels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "data/misfit.hpp"
#include "kernels/kernels.hpp"
#include "specsift/parameter.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

std::pair<std::size_t, std::size_t> window(std::span<const double> x, double low, double high) {
  const std::size_t first = index_from(x, low);
  return {first, std::max(first, index_from(x, std::nextafter(high, unlimited)))};
}

}  // namespace

void bridge_gaps(std::span<const double> x, std::span<const std::uint8_t> kept,
                 std::span<double> y) {
  require(x.size() == y.size() && kept.size() == y.size(), "x, y and the mask differ in length");
  std::size_t gap = 0;  // The first channel that has no value yet.
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (kept[i] == 0) continue;
    if (gap == 0) {
      std::ranges::fill(y.first(i), y[i]);
    } else if (gap < i) {
      const double slope = (y[i] - y[gap - 1]) / (x[i] - x[gap - 1]);
      for (std::size_t k = gap; k < i; ++k) y[k] = y[gap - 1] + slope * (x[k] - x[gap - 1]);
    }
    gap = i + 1;
  }
  if (gap > 0) std::ranges::fill(y.subspan(gap), y[gap - 1]);
}

std::vector<std::uint8_t> covered(std::span<const double> x, std::span<const double> low,
                                  std::span<const double> high) {
  require(low.size() == high.size(), "every window needs two ends");
  std::vector<std::uint8_t> inside(x.size());
  for (std::size_t k = 0; k < low.size(); ++k) {
    const std::size_t first = index_from(x, low[k]);
    const std::size_t end = std::max(first, index_from(x, high[k]));
    std::ranges::fill(std::span(inside).subspan(first, end - first), 1);
  }
  return inside;
}

std::vector<double> window_means(std::span<const double> x, std::span<const double> values,
                                 std::span<const double> low, std::span<const double> high) {
  require(x.size() == values.size() && low.size() == high.size(),
          "the windows do not fit the data");
  std::vector<double> means(low.size());
  for (std::size_t k = 0; k < low.size(); ++k) {
    const auto [first, end] = window(x, low[k], high[k]);
    means[k] =
        std::reduce(values.data() + first, values.data() + end) / static_cast<double>(end - first);
  }
  return means;
}

std::pair<std::vector<double>, std::vector<double>> window_misfits(const Observations& data,
                                                                   std::span<const double> model,
                                                                   std::span<const double> low,
                                                                   std::span<const double> high) {
  require(
      data.x.size() == model.size() && data.y.size() == model.size() && low.size() == high.size(),
      "the windows do not fit the data");
  std::vector<double> sums(low.size());
  std::vector<double> channels(low.size());
  for (std::size_t k = 0; k < low.size(); ++k) {
    const auto [first, end] = window(data.x, low[k], high[k]);
    for (std::size_t i = first; i < end; ++i) {
      if (std::isnan(data.y[i])) continue;
      // The floor keeps a single count on an empty background from dominating.
      const double level =
          data.statistic == Statistic::gaussian ? 1 : std::max(data.dispersion, model[i]);
      const double variance =
          data.dispersion * level * (data.pattern.empty() ? 1 : data.pattern[i]);
      sums[k] += square(data.y[i] - model[i]) / variance;
      ++channels[k];
    }
  }
  return {sums, channels};
}

std::vector<double> deviance_residuals(std::span<const double> y, std::span<const double> model,
                                       double dispersion) {
  require(y.size() == model.size(), "y and the model differ in length");
  const double floor = Misfit::least_mean * dispersion;
  std::vector<double> values(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double ratio = y[i] / std::max(model[i], floor);
    values[i] = ratio >= std::numeric_limits<double>::min() ? ratio : 1;
  }
  kernels().math.log(values.data(), values.size());
  for (std::size_t i = 0; i < y.size(); ++i) {
    const double excess = y[i] - std::max(model[i], floor);
    const double deviance = 2 * (y[i] * values[i] - excess) / dispersion;
    values[i] = std::copysign(std::sqrt(std::abs(deviance)), excess);
  }
  return values;
}

}  // namespace specsift
