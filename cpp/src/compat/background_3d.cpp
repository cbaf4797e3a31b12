#include <algorithm>
#include <array>

#include "compat/background.hpp"
#include "kernels/kernels.hpp"
#include "support/threads.hpp"

namespace specsift::compat {
namespace {

// A larger cube is clipped in slabs of so many cells, which are worth sharing among threads.
constexpr std::size_t slab_cells = 400'000;

// The new rows wait in a ring until no box reaches the old ones any more.
void clip_once(const Grid& grid, std::array<std::size_t, 3> reach, bool in_one_step,
               std::vector<double>& ring, const Execution& execution) {
  const Extents& size = grid.extents;
  const std::size_t plane = size[1] * size[2];
  const BoxReach box{.x = static_cast<std::ptrdiff_t>(reach[0] * plane),
                     .y = static_cast<std::ptrdiff_t>(reach[1] * size[2]),
                     .z = static_cast<std::ptrdiff_t>(reach[2])};
  const std::size_t length = size[2] - 2 * reach[2];
  const std::size_t in_plane = size[1] - 2 * reach[1];
  const std::size_t rows = (size[0] - 2 * reach[0]) * in_plane;
  const std::size_t slab = grid.values.size() > slab_cells ? 1 + slab_cells / length : in_plane;
  const std::size_t delay = reach[0] * in_plane + reach[1];
  const std::size_t kept = std::min(slab + delay, rows);
  ring.resize(std::max(ring.size(), kept * length));
  const auto old_row = [&](std::size_t row) {
    return &grid.values[(row / in_plane + reach[0]) * plane +
                        (row % in_plane + reach[1]) * size[2] + reach[2]];
  };
  const auto new_row = [&](std::size_t row) { return &ring[row % kept * length]; };
  std::size_t stored = 0;
  for (std::size_t first = 0; first < rows; first += slab) {
    const std::size_t done = std::min(first + slab, rows);
    execution.report(static_cast<double>(first) / static_cast<double>(rows));
    parallel_for(done - first, 50.0 * static_cast<double>(length), quietly(execution),
                 [&](std::size_t begin, std::size_t end) {
                   const auto clip = kernels().clip_box;
                   for (std::size_t row = first + begin; row < first + end; ++row) {
                     clip(old_row(row), box, in_one_step, new_row(row), length);
                   }
                 });
    for (; stored < done && (done == rows || stored + delay < done); ++stored) {
      std::copy_n(new_row(stored), length, old_row(stored));
    }
  }
}

}  // namespace

void clip_cube(const Grid& grid, const Clipping& how, const Execution& execution) {
  const int passes = std::ranges::max(how.windows);
  std::vector<double> ring;
  for (int pass = 0; pass < passes; ++pass) {
    const int number = how.direction == 1 ? passes - pass : pass + 1;
    std::array<std::size_t, 3> reach{};
    for (std::size_t axis = 0; axis < 3; ++axis) reach[axis] = std::min(number, how.windows[axis]);
    clip_once(grid, reach, how.filter_type == 1, ring, part_of(execution, pass, passes));
  }
}

}  // namespace specsift::compat
