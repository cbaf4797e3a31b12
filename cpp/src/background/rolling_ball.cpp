// Kneen and Annegarn, Nucl. Instr. Meth. B 109/110, 209 (1996): a morphological opening.
#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "kernels/typed.hpp"
#include "specsift/background.hpp"
#include "support/errors.hpp"
#include "support/moving_mean.hpp"
#include "support/numbers.hpp"
#include "support/stack.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

void validate(const RollingBallOptions& options, std::size_t channels) {
  for (const double window : {options.first_window, options.last_window}) {
    require(window >= 1, "window must be at least 1, not ", window);
    require(2 * window + 1 <= static_cast<double>(channels), "window=", window, " needs at least ",
            2 * window + 1, " channels, but y has ", channels);
  }
  require(options.height >= 0 && std::isfinite(options.height), "height must be 0 or more, not ",
          options.height);
  require(options.smoothing == 0 || (options.smoothing >= 3 && options.smoothing % 2 == 1),
          "smoothing must be 0 or an odd number of channels from 3 up, not ", options.smoothing);
}

template <class T>
void roll(std::span<const T> y, std::span<T> background, const RollingBallOptions& options,
          const Execution& execution) {
  require_finite(y, "y");
  std::vector<T> data(y.size());
  moving_mean<T>(y, data, options.smoothing / 2);
  std::ranges::fill(background, std::numeric_limits<T>::lowest());

  std::vector<T> ball;
  double radius = 0;
  for (std::size_t j = 0; j < y.size(); ++j) {
    const double along = static_cast<double>(j) / static_cast<double>(y.size() - 1);
    const double wanted = std::lerp(options.first_window, options.last_window, along);
    const auto reach = static_cast<std::size_t>(wanted);
    if (wanted != radius) {
      radius = wanted;
      ball.resize(2 * reach + 1);
      for (std::size_t k = 0; k <= reach; ++k) {
        ball[reach - k] = ball[reach + k] =
            static_cast<T>(options.height * std::sqrt(1 - square(static_cast<double>(k) / radius)));
      }
    }
    const std::size_t first = j - std::min(j, reach);
    const std::size_t count = std::min(j + reach + 1, y.size()) - first;
    const T* surface = &ball[first + reach - j];
    T centre = std::numeric_limits<T>::max();
    for (std::size_t k = 0; k < count; ++k) centre = std::min(centre, data[first + k] - surface[k]);
    for (std::size_t k = 0; k < count; ++k)
      background[first + k] = std::max(background[first + k], centre + surface[k]);
    if (j % 1024 == 0) execution.report(along);
  }
}

}  // namespace

template <class T>
void rolling_ball(std::span<const T> y, std::span<T> background, std::size_t channels,
                  const RollingBallOptions& options, const Execution& execution) {
  validate(options, channels);
  const std::size_t rows = stack_rows(y.size(), background.size(), channels);
  const double row_cost =
      4 * static_cast<double>(channels) * (options.first_window + options.last_window);
  const Execution within_row = rows == 1 ? execution : Execution{};
  parallel_for(rows, row_cost, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t at = begin * channels; at < end * channels; at += channels) {
      roll(y.subspan(at, channels), background.subspan(at, channels), options, within_row);
    }
  });
}

template void rolling_ball(std::span<const float>, std::span<float>, std::size_t,
                           const RollingBallOptions&, const Execution&);
template void rolling_ball(std::span<const double>, std::span<double>, std::size_t,
                           const RollingBallOptions&, const Execution&);

}  // namespace specsift
