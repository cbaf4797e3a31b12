// The driver that all the clipping filters of matrices share.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// The rows around one: `at(i, j)` points to the cells that lie i rows and j columns from its own.
template <class T>
struct Surroundings {
  const T* const* rows;
  std::size_t count;  ///< Of cells in a row.

  const T* at(int i, int j) const { return rows[i] + j; }
};

/// Writes a row's clipped values. It may keep scratch space: each thread works on a copy.
template <class T>
using RowFilter = std::function<void(const Surroundings<T>&, T* target)>;

template <class T>
struct ClippingPass {
  PerAxis<int> reach;  ///< How far the filter looks. Beyond the edges it sees a mirror image.
  RowFilter<T> filter;
  double cost = 1;                      ///< Rough number of operations for one cell.
  PerAxis<int> margin{.x = 0, .y = 0};  ///< Cells this close to an edge are left as they are.
};

/// The half-widths of each pass, which grow by one on both axes until each has reached its window.
std::vector<PerAxis<int>> window_schedule(PerAxis<int> window, bool decreasing);

/// Makes the passes in turn; each updates all cells at once. `target` may be `source`.
template <class T>
void clip_matrix(std::span<const T> source, std::span<T> target, MatrixSize size,
                 std::span<const ClippingPass<T>> passes, const Execution& execution);

}  // namespace specsift
