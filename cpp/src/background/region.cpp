#include "background/region.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/typed.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

double mean_of_both(std::span<const double> inside, std::span<const double> outside) {
  double sum = 0;
  double count = 0;
  for (const std::span<const double> part : {inside, outside}) {
    for (const double value : part) {
      if (std::isnan(value)) continue;
      sum += value;
      ++count;
    }
  }
  return sum / count;
}

}  // namespace

ShirleyLevels end_levels(std::span<const double> y, const Margins& around, double average) {
  require(average >= 1 && average <= static_cast<double>(y.size()) && std::fmod(average, 2) == 1,
          "average must be an odd number from 1 to the ", y.size(), " channels of the range, not ",
          average);
  const auto reach = static_cast<std::size_t>(average / 2);
  const auto [below, above] = around;
  return {.low = mean_of_both(y.first(reach + 1), below.last(std::min(reach, below.size()))),
          .high = mean_of_both(y.last(reach + 1), above.first(std::min(reach, above.size())))};
}

void check_between_levels(std::span<const double> x, std::span<const double> y,
                          ShirleyLevels levels, std::span<const double> background) {
  require(x.size() >= 2 && y.size() == x.size() && background.size() == x.size(),
          "x, y and the background need one size, of at least 2");
  require(std::isfinite(levels.low) && std::isfinite(levels.high), "the levels must be finite");
  require_ascending(x);
  require_finite(y, "y");
}

}  // namespace specsift
