// ROOT's SearchHighRes: the maxima of the deconvolved net spectrum.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "compat/checks.hpp"
#include "compat/gold_system.hpp"
#include "compat/search_steps.hpp"
#include "support/numbers.hpp"

namespace specsift::compat {
namespace {

// A Gaussian of height 1000 in whole numbers, centred 3σ from the first cell.
Array gaussian_response(double sigma, std::size_t rank) {
  Array response(Extents(rank, static_cast<std::size_t>(7 * sigma) + 1));
  for (std::size_t at = 0; at < response.values.size(); ++at) {
    const Offset cell = cell_at(at, response.extents);
    double distance2 = 0;
    for (std::size_t k = 3 - rank; k < 3; ++k)
      distance2 += square(static_cast<double>(cell[k]) - 3 * sigma);
    response.values[at] = std::floor(1000 * std::exp(-distance2 / (2 * square(sigma))));
  }
  return response;
}

void take_magnitudes(Array& data) {
  for (double& value : data.values) value = std::abs(value);
}

// The line through the first channels, if it falls, and the last channel's level.
Array extend_spectrum(const Grid& grid, double sigma, std::ptrdiff_t margin) {
  const auto first =
      grid.values.first(std::min<std::size_t>(rounded(2 * sigma), grid.values.size()));
  const auto count = static_cast<double>(first.size());
  double slope = 0;
  for (std::size_t i = 0; i < first.size() && count > 1; ++i) {
    slope +=
        (static_cast<double>(i) - (count - 1) / 2) * first[i] * 12 / (count * (count * count - 1));
  }
  Array extended = cut_out(grid, {0, 0, -margin}, {grid.values.size() + 2 * margin});
  for (std::ptrdiff_t k = 1; k <= margin; ++k) {
    extended.values[margin - k] =
        std::max(first[0] - std::min(slope, 0.0) * static_cast<double>(k), 0.0);
    extended.values[extended.values.size() - k] = std::max(grid.values.back(), 0.0);
  }
  return extended;
}

// The deconvolved spectrum, with one more channel at either end.
std::vector<double> deconvolve_spectrum(const Array& data, const HighResolutionSearch& how,
                                        std::ptrdiff_t margin, const Execution& execution) {
  constexpr double least = 1e-5;  // B4
  Array response = gaussian_response(how.sigma, 1);
  GoldSystem system(data.extents, response.grid(), true, execution.threads);
  const std::ptrdiff_t last = system.last()[2];
  Field correlation;
  system.blur().adjoint(system.field_of(data.values), correlation);
  // R1: what is left over from the upper end seeds the lowest unknowns.
  const std::vector<double> unshifted = system.values_of(correlation);
  std::vector<double> kept(unshifted.size());
  std::copy(unshifted.end() - last, unshifted.end(), kept.begin());
  Field solution = system.flat_start();
  const Step step =
      step_by_way_of(system.blur(), system.field_of(system.values_of(correlation, {0, 0, -last})),
                     system.field_of(kept),
                     [](double p, double x) { return std::min(std::abs(p), std::abs(x)) > least; });
  iterate_boosted(solution, step, {.iterations = how.iterations}, execution);

  const std::vector<double> x = system.values_of(solution);
  const std::size_t size = x.size() - 2 * margin;
  std::vector<double> result(size + 2);
  for (std::size_t j = 0; j < size; ++j) {
    result[j + 1] = system.sum() * x[j + margin + last - system.centre()[2]];
  }
  if (last == margin) result.back() = x[size + margin];  // R1: not scaled.
  return result;
}

std::vector<Maximum> search_in_spectrum(const Grid& grid, const HighResolutionSearch& how,
                                        const Execution& execution) {
  const std::ptrdiff_t margin = rounded(7 * how.sigma);
  const std::size_t size = grid.values.size();
  require(!how.remove_background || std::cmp_greater(size, 2 * margin), "sigma is too large for ",
          size, " channels: removing the background needs ", 2 * margin + 1);
  Array net = extend_spectrum(grid, how.sigma, margin);
  if (how.remove_background) {
    subtract_background(net, static_cast<int>(margin), how.markov ? 5 : 0, execution);
    for (double& value : net.values) value = std::max(value, 0.0);
  }
  std::ranges::fill(grid.values, 0);
  Array data = net;
  if (how.markov) {
    if (std::ranges::max(net.values) <= 0) return {};
    smooth_markov(data.grid(), how.window, execution);
    if (how.remove_background) subtract_background(data, static_cast<int>(margin), 0, execution);
  }
  take_magnitudes(data);
  const std::vector<double> v = deconvolve_spectrum(data, how, margin, execution);
  std::copy_n(v.begin() + 1, size, grid.values.begin());

  // The threshold proper acts on the net spectrum.
  const auto inside = std::span(net.values).subspan(margin, size);
  const double least =
      std::min(how.threshold, 1.0) / 100 * std::max(std::ranges::max(grid.values), 0.0);
  const double least_net = how.threshold / 100 * std::max(std::ranges::max(inside), 0.0);
  std::vector<Maximum> found;
  for (std::size_t j = 0; j < size; ++j) {
    const double own = v[j + 1];
    const bool is_peak = own > v[j] && own > v[j + 2] && own > least && inside[j] > least_net;
    if (!is_peak) continue;
    const double shift = (v[j + 2] - v[j]) / (v[j] + own + v[j + 2]);
    const double position = std::max(static_cast<double>(j) + shift, 0.0);
    found.push_back({.position = {position},
                     .net = inside[std::min(static_cast<std::size_t>(position), size - 1)]});
  }
  return found;
}

std::vector<Maximum> search_in_box(const Grid& grid, const HighResolutionSearch& how,
                                   const Execution& execution) {
  const std::ptrdiff_t window = rounded(4 * how.sigma);
  const Cell corner = on_each_axis(grid.rank(), 2 * window);
  Array net = with_margin(grid, 2 * window);
  if (how.remove_background) subtract_background(net, static_cast<int>(window), 0, execution);
  std::ranges::fill(grid.values, 0);
  Array data = net;
  if (how.markov) {
    if (std::ranges::max(net.values) <= 0) return {};
    smooth_markov(data.grid(), how.window, execution, grid.rank() == 3);
  }
  take_magnitudes(data);
  Array response = gaussian_response(how.sigma, grid.rank());
  GoldSystem system(net.extents, response.grid(), false, execution.threads);
  Field solution = system.flat_start();
  iterate_boosted(solution, system.step_with_cut_offs(system.right_side(data.values, 1), 1),
                  {.iterations = how.iterations}, execution);
  system.write_back(solution, system.sum(), data.values);
  std::ranges::copy(cut_out(data.grid(), corner, grid.extents).values, grid.values.begin());

  // K11: the margin can set the threshold, and a full list keeps the first peaks, not the largest.
  const double least = how.threshold / 100 * std::ranges::max(data.values);
  const MaximumFinder finder(data, net, 2 * window);
  std::vector<Maximum> found;
  for (std::size_t at = 0; at < grid.values.size() && found.size() < how.capacity; ++at) {
    if (!(grid.values[at] > least)) continue;
    const Cell cell = cell_at(at, grid.extents) + corner;
    if (finder.is_above_neighbours(cell)) found.push_back(finder.measure(cell));
  }
  return found;
}

}  // namespace

Positions search_high_resolution(const Grid& grid, const HighResolutionSearch& how,
                                 const Execution& execution) {
  require_searchable(grid, how);
  std::vector<Maximum> found = grid.rank() == 1 ? search_in_spectrum(grid, how, execution)
                                                : search_in_box(grid, how, execution);
  std::ranges::stable_sort(found, std::greater{}, &Maximum::net);
  Positions positions;
  for (const Maximum& peak : std::span(found).first(std::min(found.size(), how.capacity))) {
    positions.insert(positions.end(), peak.position.begin(), peak.position.end());
  }
  return positions;
}

}  // namespace specsift::compat
