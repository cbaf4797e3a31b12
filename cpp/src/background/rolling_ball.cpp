// Kneen and Annegarn, Nucl. Instr. Meth. B 109/110, 209 (1996): a morphological opening.
#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "kernels/typed.hpp"
#include "specsift/background.hpp"
#include "support/aligned.hpp"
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

// The balls centred on some consecutive channels, which roll side by side.
template <class T>
class Balls {
 public:
  Balls(const RollingBallOptions& options, std::size_t first, std::size_t count,
        std::size_t channels)
      : height_(options.height), radii_(count), surface_(count) {
    for (std::size_t j = 0; j < count; ++j) {
      const double along = static_cast<double>(first + j) / static_cast<double>(channels - 1);
      radii_[j] = options.first_window + along * (options.last_window - options.first_window);
    }
  }

  std::ptrdiff_t reach() const {
    return static_cast<std::ptrdiff_t>(std::max(radii_.front(), radii_.back()));
  }

  /// The height of each at a distance from its centre; −∞ where it does not reach.
  const T* surface(double distance) {
    const auto height_at = [distance, height = height_](double radius) {
      const double inside = 1 - square(distance / radius);
      const auto own = static_cast<T>(height * std::sqrt(std::abs(inside)));
      return inside >= 0 ? own : -std::numeric_limits<T>::infinity();
    };
    if (radii_.front() == radii_.back()) {
      std::ranges::fill(surface_, height_at(radii_.front()));
    } else {
      std::ranges::transform(radii_, surface_.begin(), height_at);
    }
    return surface_.data();
  }

 private:
  double height_;
  std::vector<double> radii_;
  Scratch<T> surface_;
};

template <class T>
void roll(std::span<const T> y, std::span<T> background, const RollingBallOptions& options,
          const Execution& execution) {
  require_finite(y, "y");
  AlignedVector<T> data(y.begin(), y.end());
  if (options.smoothing > 0) moving_mean<T>(y, data, options.smoothing / 2);
  std::ranges::fill(background, std::numeric_limits<T>::lowest());

  constexpr std::ptrdiff_t block = 512;
  const std::ptrdiff_t size = std::ssize(y);
  for (std::ptrdiff_t first = 0; first < size; first += block) {
    execution.report(static_cast<double>(first) / static_cast<double>(size));
    const std::ptrdiff_t count = std::min(block, size - first);
    Balls<T> balls(options, first, count, size);
    AlignedVector<T> centres(count, std::numeric_limits<T>::max());
    // Calls touch(surface, centres, channel, count) for the stretch of balls that meets the
    // spectrum.
    const auto for_distances = [&](const auto& touch) {
      for (std::ptrdiff_t distance = 0; distance <= balls.reach(); ++distance) {
        const T* surface = balls.surface(static_cast<double>(distance));
        for (const std::ptrdiff_t start : {first - distance, first + distance}) {
          const std::ptrdiff_t begin = std::max<std::ptrdiff_t>(-start, 0);
          const std::ptrdiff_t end = std::min(count, size - start);
          if (begin < end) touch(surface + begin, &centres[begin], start + begin, end - begin);
        }
      }
    };
    for_distances([&](const T* surface, T* centre, std::size_t channel, std::size_t length) {
      row_kernels<T>().lower_to_difference(&data[channel], surface, centre, length);
    });
    for_distances([&](const T* surface, const T* centre, std::size_t channel, std::size_t length) {
      row_kernels<T>().raise_to_sum(centre, surface, &background[channel], length);
    });
  }
}

}  // namespace

template <class T>
void rolling_ball(std::span<const T> y, std::span<T> background, std::size_t channels,
                  const RollingBallOptions& options, const Execution& execution) {
  validate(options, channels);
  const std::size_t rows = stack_rows(y.size(), background.size(), channels);
  const double row_cost =
      static_cast<double>(channels) * (options.first_window + options.last_window);
  const auto work = [&](std::size_t begin, std::size_t end, const Execution& within) {
    for (std::size_t at = begin * channels; at < end * channels; at += channels) {
      roll(y.subspan(at, channels), background.subspan(at, channels), options, within);
    }
  };
  parallel_for(rows, row_cost, execution, work);
}

template void rolling_ball(std::span<const float>, std::span<float>, std::size_t,
                           const RollingBallOptions&, const Execution&);
template void rolling_ball(std::span<const double>, std::span<double>, std::size_t,
                           const RollingBallOptions&, const Execution&);

}  // namespace specsift
