#include <algorithm>
#include <utility>
#include <vector>

#include "background/compton.hpp"
#include "background/snip_checks.hpp"
#include "kernels/typed.hpp"
#include "specsift/background.hpp"
#include "support/errors.hpp"
#include "support/moving_mean.hpp"
#include "support/stack.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

void validate(const SnipOptions& options, std::size_t channels) {
  require_window(options.window, channels, "y");
  require_order(options.order);
  require(options.smoothing == 0 || (options.smoothing >= 3 && options.smoothing % 2 == 1),
          "smoothing must be 0 or an odd number of channels from 3 up, not ", options.smoothing);
  require(std::cmp_less_equal(options.smoothing, channels), "smoothing=", options.smoothing,
          " is longer than the ", channels, " channels of y");
}

// Clips spectra of one length, reusing its buffers.
template <class T>
class Clipper {
 public:
  Clipper(std::size_t channels, const SnipOptions& options)
      : options_(options),
        source_(channels),
        target_(channels),
        means_(options.smoothing > 0 ? channels : 0),
        mean_taps_(options.smoothing / 2 + 1,
                   T(1) / static_cast<T>(std::max(options.smoothing, 1))) {}

  void operator()(std::span<const T> y, std::span<T> background, const Execution& execution) {
    require_finite(y, "y");
    std::ranges::copy(y, source_.begin());
    for (int pass = 0; pass < options_.window; ++pass) {
      clip(options_.decreasing ? options_.window - pass : pass + 1);
      source_.swap(target_);
      execution.report(static_cast<double>(pass + 1) / options_.window);
    }
    if (options_.compton) add_compton_steps<T>(y, source_);
    std::ranges::copy(source_, background.begin());
  }

 private:
  void clip(int half_width) {
    const auto& kernels = clipping_kernels<T>();
    const std::size_t count = source_.size() - 2 * static_cast<std::size_t>(half_width);
    if (options_.smoothing > 0) {
      update_means();
      kernels.clip_smoothed(&source_[half_width], &means_[half_width], &target_[half_width], count,
                            half_width, options_.order);
    } else {
      kernels.clip(&source_[half_width], &target_[half_width], count, half_width, options_.order);
    }
    std::copy_n(source_.begin(), half_width, target_.begin());
    std::copy_n(source_.end() - half_width, half_width, target_.end() - half_width);
  }

  void update_means() {
    const std::size_t reach = mean_taps_.size() - 1;
    const std::span<const T> source(source_);
    const std::span<T> means(means_);
    // The ends have fewer neighbours. In a short spectrum the two stretches would overlap.
    const std::size_t ends = source.size() < 4 * reach ? source.size() : 2 * reach;
    moving_mean(source.first(ends), means.first(ends), reach);
    moving_mean(source.last(ends), means.last(ends), reach);
    filter_kernels<T>().symmetric_filter(&source[reach], &means[reach], source.size() - 2 * reach,
                                         mean_taps_.data(), static_cast<int>(reach));
  }

  SnipOptions options_;
  std::vector<T> source_;
  std::vector<T> target_;
  std::vector<T> means_;
  std::vector<T> mean_taps_;
};

}  // namespace

template <class T>
void snip(std::span<const T> y, std::span<T> background, std::size_t channels,
          const SnipOptions& options, const Execution& execution) {
  validate(options, channels);
  const std::size_t rows = stack_rows(y.size(), background.size(), channels);
  const double row_cost = static_cast<double>(channels) * options.window * options.order / 2;
  const Execution within_row = rows == 1 ? execution : Execution{};
  parallel_for(rows, row_cost, execution, [&](std::size_t begin, std::size_t end) {
    Clipper<T> clipper(channels, options);
    for (std::size_t at = begin * channels; at < end * channels; at += channels) {
      clipper(y.subspan(at, channels), background.subspan(at, channels), within_row);
    }
  });
}

template void snip(std::span<const float>, std::span<float>, std::size_t, const SnipOptions&,
                   const Execution&);
template void snip(std::span<const double>, std::span<double>, std::size_t, const SnipOptions&,
                   const Execution&);

}  // namespace specsift
