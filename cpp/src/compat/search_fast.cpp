// ROOT's SearchFast: the significant minima of a cube's smoothed second differences.
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <iterator>

#include "compat/search_steps.hpp"
#include "compat/smooth.hpp"
#include "deconvolve/convolution.hpp"

namespace specsift::compat {
namespace {

// Each set of axes, the cheap ones first, since they reject most noise.
constexpr std::array<Cell, 7> axis_sets{
    {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 0}, {1, 0, 1}, {0, 1, 1}, {1, 1, 1}}};
constexpr double least_significance = 5;

// Whether the data bulge upwards at a cell, along each of `axes` at once, by more than their noise.
bool bulges(const Array& data, const Cell& cell, const Cell& axes, std::span<const double> taps) {
  const Indexer index(data.extents);
  const auto reach = std::ssize(taps) - 1;
  const auto weight = [&](std::size_t axis, std::ptrdiff_t step) {
    return axes[axis] == 0 ? 1 : -taps[std::abs(step)];
  };
  double bulge = 0;
  double variance = 0;
  for (std::ptrdiff_t i = -reach * axes[0]; i <= reach * axes[0]; ++i) {
    for (std::ptrdiff_t j = -reach * axes[1]; j <= reach * axes[1]; ++j) {
      for (std::ptrdiff_t k = -reach * axes[2]; k <= reach * axes[2]; ++k) {
        const double tap = weight(0, i) * weight(1, j) * weight(2, k);
        const double value = data.values[index(cell + Cell{i, j, k})];
        bulge += tap * value;
        variance += square(tap) * value;
      }
    }
  }
  return variance >= 0 && bulge > least_significance * std::sqrt(variance);
}

// The difference along all three axes, with the sign that makes a peak positive.
Array sharpened(Array data, std::span<const double> taps) {
  for (const std::size_t axis : {0, 1, 2}) filter_axis(data.grid(), axis, taps);
  std::ranges::transform(data.values, data.values.begin(), std::negate{});
  return data;
}

}  // namespace

Positions search_fast(const Grid& grid, const HighResolutionSearch& how,
                      const Execution& execution) {
  require(grid.rank() == 3, "source must have three dimensions");
  require_searchable(grid, how);
  const std::ptrdiff_t window = rounded(4 * how.sigma);
  const Cell corner = on_each_axis(3, 2 * window);
  Array net = with_margin(grid, 2 * window);
  subtract_background(net, static_cast<int>(window), 0, execution);
  // K12: this box lies one margin too low, and the zeros around the data look like steps.
  const double highest = std::ranges::max(cut_out(net.grid(), {}, grid.extents).values);
  const double least = how.threshold / 100 * std::max(highest, 0.0);
  Array data(net.extents);
  paste(cut_out(grid, {}, grid.extents), corner, data.grid());
  std::ranges::fill(grid.values, 0);
  if (how.markov) {
    if (std::ranges::max(data.values) <= 0) return {};
    smooth_markov(data.grid(), how.window, execution, true);
  }

  const std::vector<double> taps = difference_taps(how.sigma, rounded(5 * how.sigma));
  const Array sharp = sharpened(data, taps);
  const MaximumFinder finder(sharp, net, 2 * window);
  const Indexer index(net.extents);
  Positions found;
  for (std::size_t at = 0; at < grid.values.size(); ++at) {
    const Cell cell = cell_at(at, grid.extents) + corner;
    grid.values[at] = std::max(finder.at(cell), 0.0);
    const bool is_peak = found.size() / 3 < how.capacity && net.values[index(cell)] > least &&
                         finder.is_above_neighbours(cell) &&
                         std::ranges::all_of(axis_sets, [&](const Cell& axes) {
                           return bulges(data, cell, axes, taps);
                         });
    if (is_peak) std::ranges::copy(finder.measure(cell).position, std::back_inserter(found));
  }
  return found;
}

}  // namespace specsift::compat
