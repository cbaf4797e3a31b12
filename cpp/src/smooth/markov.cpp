#include <algorithm>
#include <utility>

#include "kernels/typed.hpp"
#include "smooth/markov_chain.hpp"
#include "specsift/smooth.hpp"
#include "support/extents.hpp"

namespace specsift {

template <class T>
void markov(std::span<const T> a, std::span<T> smoothed, const Extents& extents,
            const std::vector<int>& windows, const Execution& execution) {
  require(windows.size() == extents.size(), "window needs one value for each of the ",
          extents.size(), " axes");
  for (std::size_t axis = 0; axis < extents.size(); ++axis) {
    const int window = windows[axis];
    require(window >= 1, "window must be at least 1, not ", window);
    require(std::cmp_greater(extents[axis], window), "window=", window, " needs more than ", window,
            " channels, but its axis has ", extents[axis]);
  }
  require_cells("a", a.size(), extents);
  require_cells("the output", smoothed.size(), extents);
  require_finite(a, "a");
  const double highest = largest_of(a);
  if (highest <= 0) {
    std::ranges::copy(a, smoothed.begin());
    return;
  }

  const std::vector<double> weights = stationary_distribution(
      a, {.extents = extents, .windows = windows, .highest = highest}, execution);
  const double scale = sum_of(a) / sum_of<double>(weights);
  std::ranges::transform(weights, smoothed.begin(),
                         [scale](double weight) { return static_cast<T>(weight * scale); });
}

template void markov(std::span<const float>, std::span<float>, const Extents&,
                     const std::vector<int>&, const Execution&);
template void markov(std::span<const double>, std::span<double>, const Extents&,
                     const std::vector<int>&, const Execution&);

}  // namespace specsift
