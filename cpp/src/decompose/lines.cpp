#include "decompose/lines.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/typed.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

std::vector<double> bridged(std::span<const double> x, std::span<const double> y,
                            std::span<const std::size_t> used) {
  std::vector<double> filled(y.size());
  for (std::size_t i = 0, next = 0; i < y.size(); ++i) {
    if (next + 1 < used.size() && used[next] < i) ++next;
    const std::size_t after = used[next];
    const std::size_t before = next > 0 && after > i ? used[next - 1] : after;
    filled[i] = before == after
                    ? y[after]
                    : std::lerp(y[before], y[after], (x[i] - x[before]) / (x[after] - x[before]));
  }
  return filled;
}

}  // namespace

Window::Window(const Observations& observations, Baseline background)
    : x(observations.x), counts(observations.statistic == Statistic::likelihood) {
  const std::span<const double> y = observations.y;
  require(x.size() == y.size(), "x has ", x.size(), " values, but y has ", y.size());
  require(counts || observations.statistic == Statistic::gaussian,
          "a decomposition needs the likelihood of counts, or Gaussian noise");
  require_ascending(x);
  std::vector<std::size_t> channels;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (!std::isnan(y[i])) channels.push_back(i);
  }
  used = channels.size();
  const std::size_t fewest = 2 * (line_traits + level_count(background));
  require(used >= fewest, "y needs at least ", fewest,
          " channels, twice the parameters of one peak and its background, not ", used);
  filled = bridged(x, y, channels);
  require_finite<double>(filled, "y");

  span = x.back() - x.front();
  step = span / static_cast<double>(x.size() - 1);
  const auto [lowest, highest] = std::ranges::minmax(filled);
  range = background == Baseline::none && highest > 0 ? highest : highest - lowest;
  if (range == 0) range = highest != 0 ? std::abs(highest) : 1;
  const auto ends = std::max<std::ptrdiff_t>(3, std::ssize(x) / 30);
  low_end = std::reduce(filled.begin(), filled.begin() + ends) / static_cast<double>(ends);
  high_end = std::reduce(filled.rbegin(), filled.rbegin() + ends) / static_cast<double>(ends);
}

}  // namespace specsift
