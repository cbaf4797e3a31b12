// Shirley's condition, B′ = k (y − B), is linear in B for a given k. Solving for k finds the fixed
// point of the usual iteration, also where a large step makes that iteration diverge.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "background/region.hpp"

namespace specsift {
namespace {

// Integrates by the trapezoid rule from the lower end, the stable direction, and returns the level
// that is reached at the other.
double climb(std::span<const double> x, std::span<const double> y, const ShirleyLevels& levels,
             double k, std::span<double> background) {
  const bool forward = levels.low < levels.high;
  const auto at = [&](std::size_t i) { return forward ? i : x.size() - 1 - i; };
  background[at(0)] = std::min(levels.low, levels.high);
  for (std::size_t i = 1; i < x.size(); ++i) {
    const std::size_t from = at(i - 1);
    const std::size_t to = at(i);
    const double half = k * std::abs(x[to] - x[from]) / 2;
    background[to] = (background[from] * (1 - half) + half * (y[from] + y[to])) / (1 + half);
  }
  return background[at(x.size() - 1)];
}

}  // namespace

bool shirley(std::span<const double> x, std::span<const double> y, ShirleyLevels levels,
             std::span<double> background) {
  check_between_levels(x, y, levels, background);
  const double span = x.back() - x.front();
  const double target = std::max(levels.low, levels.high);

  // A background that followed the data within two channels would be no step under a peak.
  const double steepest = 0.5 * static_cast<double>(x.size() - 1) / span;
  double above = 0.01 / span;
  double below = 0;
  while (levels.low != levels.high && above <= steepest &&
         climb(x, y, levels, above, background) < target) {
    below = above;
    above *= 1.25;
  }
  if (levels.low == levels.high || above > steepest) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      background[i] = std::lerp(levels.low, levels.high, (x[i] - x.front()) / span);
    }
    return levels.low == levels.high;
  }
  for (int halving = 0; halving < 200 && above - below > 1e-14 * above; ++halving) {
    const double middle = std::midpoint(below, above);
    (climb(x, y, levels, middle, background) < target ? below : above) = middle;
  }
  return true;
}

}  // namespace specsift
