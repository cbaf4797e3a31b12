#include <algorithm>

#include "background/region.hpp"
#include "data/losses.hpp"

namespace specsift {

double tougaard(std::span<const double> x, std::span<const double> y, ShirleyLevels levels,
                EnergyAxis axis, std::span<double> background, const LossFunction& function) {
  check_between_levels(x, y, levels, background);
  const auto [before, after] = axis == EnergyAxis::binding ? std::pair(levels.low, levels.high)
                                                           : std::pair(levels.high, levels.low);
  std::vector<double> net(y.begin(), y.end());
  for (double& value : net) value = std::max(value - before, 0.0);
  const Losses losses(x, axis, function);
  std::vector<double> scratch;
  double last = 0;
  for (std::size_t rank = 0; rank < x.size(); ++rank) {
    const Losses::Row row = losses.row(rank, scratch);
    last = background[row.channel] = row.gather(net.data());
  }
  const double factor = last > 0 ? (after - before) / last : 0;
  for (double& value : background) value = before + factor * value;
  return factor;
}

}  // namespace specsift
