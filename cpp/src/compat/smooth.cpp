#include "compat/smooth.hpp"

#include <algorithm>
#include <cmath>

#include "compat/checks.hpp"
#include "kernels/typed.hpp"
#include "smooth/markov_chain.hpp"
#include "smooth/savitzky_golay.hpp"
#include "support/extents.hpp"
#include "support/numbers.hpp"

namespace specsift::compat {

void filter_axis(const Grid& grid, std::size_t axis, std::span<const double> taps) {
  const std::size_t reach = taps.size() - 1;
  const std::size_t inner = cell_count(std::span(grid.extents).subspan(axis + 1));
  const std::size_t block = grid.extents[axis] * inner;
  std::vector<double> padded(block + 2 * reach * inner);
  std::vector<double> weights(taps.rbegin(), taps.rend());
  weights.insert(weights.end(), taps.begin() + 1, taps.end());
  std::vector<const double*> rows(weights.size());
  for (double* own = grid.values.data(); own != grid.values.data() + grid.values.size();
       own += block) {
    std::copy_n(own, block, &padded[reach * inner]);
    if (inner == 1) {
      filter_kernels<double>().symmetric_filter(&padded[reach], own, block, taps.data(),
                                                static_cast<int>(reach));
      continue;
    }
    for (std::size_t at = 0; at < block; at += inner) {
      for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = &padded[at + k * inner];
      row_kernels<double>().weighted_sum(rows.data(), weights.data(), static_cast<int>(rows.size()),
                                         nullptr, own + at, inner);
    }
  }
}

// S1: cut off at `reach`, the taps do not sum to zero, and a high background hides peaks.
std::vector<double> difference_taps(double sigma, std::ptrdiff_t reach) {
  std::vector<double> taps;
  double size = 0;
  for (std::ptrdiff_t k = 0; k <= reach; ++k) {
    const double k2 = square(static_cast<double>(k));
    taps.push_back((k2 - square(sigma)) * std::exp(-k2 / (2 * square(sigma))));
    size += (k == 0 ? 1 : 2) * std::abs(taps.back());
  }
  for (double& tap : taps) tap /= size;
  return taps;
}

std::vector<double> squares_of(std::vector<double> taps) {
  for (double& tap : taps) tap *= tap;
  return taps;
}

// K3: the weights that fall outside are lost, so the edges sag.
void smooth(const Grid& grid, const std::vector<int>& points) {
  require_data(grid, "spectrum");
  require(points.size() == grid.rank(), "each axis needs a number of points");
  for (std::size_t axis = 0; axis < grid.rank(); ++axis) {
    filter_axis(grid, axis, smoothing_taps(points[axis]));
  }
}

void markov_spectrum(const Grid& grid, int window, double highest, double total, bool whole_sum,
                     const Execution& execution) {
  // Far past any use; the work grows with the window, whatever the size of the data.
  constexpr int widest = 100'000;
  require(window <= widest, "the averaging window must be at most ", widest, ", not ", window);
  // K4: the window runs along the line before the cell's own, and the first cell is not counted.
  const MarkovChain chain{.extents = grid.extents,
                          .windows = std::vector(grid.rank(), window),
                          .highest = highest,
                          .lag = 1};
  const std::vector<double> weights =
      stationary_distribution<double>(grid.values, chain, execution);
  const bool counts_first = whole_sum || grid.rank() == 1 || weights.size() == 1;
  const double scale = total / sum_of(std::span(weights).subspan(counts_first ? 0 : 1));
  std::ranges::transform(weights, grid.values.begin(), [=](double each) { return each * scale; });
}

void smooth_markov(const Grid& grid, int window, const Execution& execution, bool whole_sum) {
  require_data(grid, "source");
  require_positive("the averaging window", window);
  const double highest = largest_of<double>(grid.values);
  if (highest <= 0) return;
  const double total = sum_of<double>(grid.values);
  markov_spectrum(grid, window, highest, total, whole_sum, execution);
}

}  // namespace specsift::compat
