#include <algorithm>
#include <cmath>

#include "specsift/noise.hpp"
#include "support/moving_mean.hpp"
#include "support/numbers.hpp"

namespace specsift {

std::vector<double> net_count_pattern(std::span<const double> y, double variance) {
  const auto is_fraction = [](double value) { return std::abs(value - std::trunc(value)) > 0; };
  if (std::ranges::none_of(y, [](double value) { return value < 0; }) ||
      std::ranges::any_of(y, is_fraction)) {
    return {};
  }
  std::vector<double> known(y.begin(), y.end());
  std::erase_if(known, [](double value) { return std::isnan(value); });
  const double typical = median(known);
  std::vector<double> excess(y.size());
  std::ranges::transform(y, excess.begin(),
                         [&](double value) { return std::isnan(value) ? 0 : value - typical; });
  std::vector<double> pattern = moving_mean(excess, 2);
  for (double& value : pattern) value = value > 3 * std::sqrt(variance) ? 1 + value / variance : 1;
  return pattern;
}

}  // namespace specsift
