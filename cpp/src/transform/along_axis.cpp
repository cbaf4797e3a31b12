#include "transform/along_axis.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "kernels/compiler.hpp"
#include "support/extents.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// The signals of a tile: one AVX-512 vector, and one cache line.
constexpr std::size_t tile_width = 8;

// Where each line of a plane begins in the array. There may be fewer lines than the plane has room.
struct Lines {
  std::array<std::size_t, tile_width> starts{};
  std::size_t count = 0;
  std::size_t stride = 0;

  bool are_adjacent() const {
    return count == tile_width && starts.back() == starts.front() + tile_width - 1;
  }
};

// Calls copy(index in the array, index in the plane) for every cell.
template <class Copy>
void for_cells(const Lines& lines, std::size_t length, std::size_t width, const Copy& copy) {
  const Lines own = lines;
  if (own.are_adjacent()) {
    for (std::size_t row = 0; row < length; ++row) {
      const std::size_t start = own.starts[0] + row * own.stride;
      SPECSIFT_INDEPENDENT
      for (std::size_t k = 0; k < tile_width; ++k) copy(start + k, row * tile_width + k);
    }
    return;
  }
  // In stretches that stay in the first-level cache.
  constexpr std::size_t stretch = 64;
  for (std::size_t begin = 0; begin < length; begin += stretch) {
    for (std::size_t k = 0; k < own.count; ++k) {
      for (std::size_t row = begin; row < std::min(begin + stretch, length); ++row) {
        copy(own.starts[k] + row * own.stride, row * width + k);
      }
    }
  }
}

}  // namespace

// A real transform is linear over the complex numbers too, so real lines go through it in pairs,
// as the real and the imaginary part of one signal.
template <class T>
void run_along_axis(const T* a, T* result, const Extents& extents, std::size_t axis,
                    bool is_complex, const TransformPlan& plan, const Execution& execution) {
  const std::size_t length = extents[axis];
  const std::size_t inner = cell_count(std::span(extents).subspan(axis + 1));
  const std::size_t lines = cell_count(extents) / length;
  const std::size_t parts = is_complex ? 2 : 1;
  const std::size_t lines_per_tile = 2 * tile_width / parts;

  const auto work = [&](std::size_t begin, std::size_t end, const Execution& within) {
    Tile tile(within);
    for (std::size_t first = begin * lines_per_tile; first < end * lines_per_tile;
         first += lines_per_tile) {
      const std::size_t count = std::min(lines_per_tile, lines - first);
      const std::size_t width = is_complex ? count : (count + 1) / 2;
      std::array<Lines, 2> planes;
      for (std::size_t k = 0; k < count * parts; ++k) {
        const std::size_t line = first + k % count;
        Lines& plane = planes[k / width];
        plane.starts[plane.count++] =
            (line / inner * length * inner + line % inner) * parts + k / count;
        plane.stride = inner * parts;
      }
      tile.resize(length * width);
      if (planes[1].count < width) std::fill_n(tile.planes().im, tile.cells(), 0);
      const auto plane = [&](std::size_t k) {
        return k == 0 ? tile.planes().re : tile.planes().im;
      };
      for (const std::size_t k : {0, 1}) {
        for_cells(planes[k], length, width,
                  [a, to = plane(k)](std::size_t outer, std::size_t own) { to[own] = a[outer]; });
      }
      plan.run(tile);
      for (const std::size_t k : {0, 1}) {
        for_cells(planes[k], length, width,
                  [result, from = plane(k)](std::size_t outer, std::size_t own) {
                    result[outer] = static_cast<T>(from[own]);
                  });
      }
    }
  };
  const auto tile_cost = static_cast<double>(length * std::bit_width(length) * tile_width);
  parallel_for(round_up(lines, lines_per_tile) / lines_per_tile, tile_cost, execution, work);
}

template void run_along_axis(const float*, float*, const Extents&, std::size_t, bool,
                             const TransformPlan&, const Execution&);
template void run_along_axis(const double*, double*, const Extents&, std::size_t, bool,
                             const TransformPlan&, const Execution&);

}  // namespace specsift
