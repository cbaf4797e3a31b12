#include <algorithm>
#include <cmath>

#include "specsift/noise.hpp"
#include "support/numbers.hpp"

namespace specsift {

std::vector<double> bin_scales(std::span<const double> widths) {
  // A gradual change, as on a logarithmic axis, does no harm.
  const auto is_abrupt = [](double a, double b) { return std::abs(std::log(a / b)) > 0.1; };
  std::vector<double> factors(widths.size(), 1);
  if (std::ranges::adjacent_find(widths, is_abrupt) == widths.end()) return factors;
  const double usual = median({widths.begin(), widths.end()});
  std::ranges::transform(widths, factors.begin(), [&](double width) { return usual / width; });
  return factors;
}

}  // namespace specsift
