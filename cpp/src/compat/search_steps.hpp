// The steps that ROOT's SearchHighRes and SearchFast share.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "compat/cells.hpp"
#include "compat/checks.hpp"
#include "support/numbers.hpp"

namespace specsift::compat {

inline void require_searchable(const Grid& grid, const HighResolutionSearch& how) {
  require_data(grid, "source");
  require(how.sigma >= 1, "sigma must be at least 1, not ", how.sigma);
  require(5 * how.sigma + 0.5 < 512, "sigma is too large: ", how.sigma);
  require(how.threshold > 0 && how.threshold < 100,
          "threshold must be between 0 and 100 per cent, not ", how.threshold);
  if (how.markov) require_positive("the averaging window", how.window);
}

/// A matrix or a cube whose edge cells are repeated `margin` times on every side.
inline Array with_margin(const Grid& grid, std::ptrdiff_t margin) {
  Extents extents = grid.extents;
  for (std::size_t& extent : extents) extent += 2 * margin;
  // A cube's margins alone can exhaust any memory.
  constexpr double most_cells = 0x1p31;
  require(std::accumulate(extents.begin(), extents.end(), 1.0, std::multiplies{}) <= most_cells,
          "sigma is too large: with its margins the array would be ", describe(extents));
  return cut_out(grid, on_each_axis(grid.rank(), -margin), extents);
}

inline void subtract_background(Array& data, int window, int smoothing,
                                const Execution& execution) {
  Array clipped = data;
  background(clipped.grid(),
             {.windows = std::vector(data.extents.size(), window), .smoothing = smoothing},
             Api::root, execution);
  std::ranges::transform(data.values, clipped.values, data.values.begin(), std::minus{});
}

struct Maximum {
  std::vector<double> position;
  double net;  ///< What the peaks are sorted by.
};

/// The maxima of a sharpened matrix or cube that has a margin on every side.
class MaximumFinder {
 public:
  MaximumFinder(const Array& sharp, const Array& net, std::ptrdiff_t margin)
      : sharp_(&sharp),
        net_(&net),
        index_(sharp.extents),
        rank_(sharp.extents.size()),
        margin_(margin) {}

  bool is_above_neighbours(const Cell& cell) const {
    const int neighbours = rank_ == 2 ? 9 : 27;
    for (int k = 0; k < neighbours; ++k) {
      const Cell step{rank_ == 2 ? 0 : k / 9 - 1, k / 3 % 3 - 1, k % 3 - 1};
      if (step != Cell{} && !(at(cell) > at(cell + step))) return false;
    }
    return true;
  }

  Maximum measure(const Cell& cell) const {
    Maximum maximum{};
    Cell nearest{};
    for (std::size_t axis = 3 - rank_; axis < 3; ++axis) {
      Cell before = cell;
      Cell after = cell;
      --before[axis];
      ++after[axis];
      const double shift = (at(after) - at(before)) / (at(before) + at(cell) + at(after));
      const double position = static_cast<double>(cell[axis] - margin_) + shift;
      maximum.position.push_back(rank_ == 2 ? std::max(position, 0.0) : position);
      nearest[axis] = rounded(maximum.position.back()) + margin_;
    }
    // A cube's peaks stay in the order in which they were found.
    maximum.net = rank_ == 2 ? net_->values[index_(nearest)] : 0;
    return maximum;
  }

  double at(const Cell& cell) const { return sharp_->values[index_(cell)]; }

 private:
  const Array* sharp_;
  const Array* net_;
  Indexer index_;
  std::size_t rank_;
  std::ptrdiff_t margin_;
};

}  // namespace specsift::compat
