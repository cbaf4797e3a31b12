#include "compat/background.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "background/ridge_filters.hpp"
#include "compat/checks.hpp"
#include "specsift/background.hpp"

namespace specsift::compat {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr ClipFloor<double> no_floor{.level = -infinity, .replacement = -infinity};
// K1: a cell whose estimate is not positive stays as it is, peak and all.
constexpr ClipFloor<double> guard{.level = 0, .replacement = infinity};

// K2: the corner (−,−) is there twice, and (+,+) not at all.
Ring lopsided_ring(int k) {
  Ring ring;
  for (int j = -k; j < k; ++j) {
    ring.insert(ring.end(),
                {{.x = j, .y = -k}, {.x = j, .y = k}, {.x = -k, .y = j}, {.x = k, .y = j}});
  }
  return ring;
}

ClippingPass<double> matrix_pass(const Clipping& how, PerAxis<int> reach) {
  const bool is_guarded = how.filter != Filter::plain && how.filter != Filter::along_x;
  const RidgeFilters<double> filters{.order = 2 * how.order + 2,
                                     .floor = is_guarded ? guard : no_floor};
  if (how.filter == Filter::along_x) return filters.along_x(reach.x);
  ClippingPass<double> pass = how.filter == Filter::skew        ? filters.skew(reach, lopsided_ring)
                              : how.filter == Filter::nonlinear ? filters.nonlinear(reach)
                              : how.filter_type == 1            ? filters.one_step(reach)
                                                                : filters.successive(reach);
  // K1: the border is never clipped, and here it is as wide as the pass's number on both axes.
  const int number = std::max(reach.x, reach.y);
  const bool is_square = how.filter_type == 1 && how.order == 0;
  pass.margin = is_square ? PerAxis<int>{.x = number, .y = number} : reach;
  return pass;
}

void clip_ridges(const Grid& grid, const Clipping& how, const Execution& execution) {
  const MatrixSize size{.x = grid.extents[0], .y = grid.extents[1]};
  if (how.filter == Filter::along_y) {
    snip<double>(
        grid.values, grid.values, size.y,
        {.window = how.windows[1], .order = 2 * how.order + 2, .decreasing = how.direction == 1},
        execution);
    return;
  }
  const PerAxis<int> window{.x = how.windows[0],
                            .y = how.filter == Filter::along_x ? 0 : how.windows[1]};
  std::vector<ClippingPass<double>> passes;
  for (const PerAxis<int> reach : window_schedule(window, how.direction == 1)) {
    if (std::cmp_less(2 * reach.y, size.y)) passes.push_back(matrix_pass(how, reach));
  }
  clip_matrix<double>(grid.values, grid.values, size, passes, execution);
}

bool must_hold_window(const Clipping& how, std::size_t rank, std::size_t axis) {
  if (how.filter == Filter::along_y) return axis == 1;
  return axis == 0 || rank == 3 || (how.filter != Filter::plain && how.filter != Filter::along_x);
}

}  // namespace

void background(const Grid& grid, const Clipping& how, Api api, const Execution& execution) {
  require_data(grid, "spectrum");
  require(how.windows.size() == grid.rank(), "each axis needs a number of iterations");
  for (std::size_t axis = 0; axis < grid.rank(); ++axis) {
    const int window = how.windows[axis];
    require_positive("the number of iterations", window);
    const std::size_t needed = 2 * static_cast<std::size_t>(window) + 1;
    require(!must_hold_window(how, grid.rank(), axis) || grid.extents[axis] >= needed,
            "the clipping window is too large: ", window, " iterations need ", needed,
            " channels, but ", axis_name(axis), " has ", grid.extents[axis]);
  }
  require_enumerator("direction", how.direction, 1);
  require_enumerator("the filter order", how.order, 3);
  require_enumerator("the filter type", how.filter_type, 1);
  require(
      how.smoothing == 0 || (how.smoothing >= 3 && how.smoothing <= 15 && how.smoothing % 2 == 1),
      "the smoothing window must be 3, 5, 7, 9, 11, 13 or 15");
  if (grid.rank() == 1) {
    clip_spectrum(grid.values, how, api, execution);
  } else if (grid.rank() == 2) {
    clip_ridges(grid, how, execution);
  } else {
    clip_cube(grid, how, execution);
  }
}

}  // namespace specsift::compat
