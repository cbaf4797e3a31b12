#include <algorithm>

#include "background/ridge_filters.hpp"
#include "background/snip_checks.hpp"
#include "kernels/typed.hpp"
#include "specsift/background.hpp"
#include "support/extents.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// On an empty background the estimates fall below zero, where counts cannot.
template <class T>
ClipFloor<T> lowest_background(std::span<const T> z, MatrixSize size, const Execution& execution) {
  const std::vector<T> zeros(size.y);
  std::vector<T> lowest_up_to(size.x);
  // Reading a cell from memory takes as long as several operations.
  parallel_for(size.x, 8.0 * size.y, quietly(execution), [&](std::size_t begin, std::size_t end) {
    std::vector<T> lowest(size.y);
    for (std::size_t x = begin; x < end; ++x) {
      require_finite(z.subspan(x * size.y, size.y), "z");
      row_kernels<T>().lower_to_difference(&z[x * size.y], zeros.data(), lowest.data(), size.y);
    }
    lowest_up_to[end - 1] = std::ranges::min(lowest);
  });
  const T floor = std::ranges::min(lowest_up_to);
  return {.level = floor, .replacement = floor};
}

template <class T>
ClippingPass<T> make_pass(const RidgeFilters<T>& filters, const Snip2dOptions& options,
                          PerAxis<int> reach) {
  if (options.ridges == Ridges::skew) return filters.skew(reach);
  if (options.ridges == Ridges::nonlinear) return filters.nonlinear(reach);
  if (options.ridges == Ridges::x) return filters.along_x(reach.x);
  return options.one_step ? filters.one_step(reach) : filters.successive(reach);
}

}  // namespace

template <class T>
void snip2d(std::span<const T> z, std::span<T> background, MatrixSize size,
            const Snip2dOptions& options, const Execution& execution) {
  require_cells("z", z.size(), {size.x, size.y});
  require_cells("the output", background.size(), {size.x, size.y});
  require_order(options.order);
  require(!options.one_step || options.ridges == Ridges::rectangular,
          "one_step is for rectangular ridges only");
  PerAxis<int> window = options.window;
  if (options.ridges != Ridges::y) require_window(window.x, size.x, "the x axis of z");
  if (options.ridges != Ridges::x) require_window(window.y, size.y, "the y axis of z");
  if (options.ridges == Ridges::y) {
    snip(z, background, size.y,
         {.window = window.y, .order = options.order, .decreasing = options.decreasing}, execution);
    return;
  }

  const RidgeFilters<T> filters{.order = options.order,
                                .floor = lowest_background(z, size, execution)};
  if (options.ridges == Ridges::x) window.y = 0;
  std::vector<ClippingPass<T>> passes;
  for (const PerAxis<int> reach : window_schedule(window, options.decreasing)) {
    passes.push_back(make_pass(filters, options, reach));
  }
  clip_matrix<T>(z, background, size, passes, execution);
}

template void snip2d(std::span<const float>, std::span<float>, MatrixSize, const Snip2dOptions&,
                     const Execution&);
template void snip2d(std::span<const double>, std::span<double>, MatrixSize, const Snip2dOptions&,
                     const Execution&);

}  // namespace specsift
