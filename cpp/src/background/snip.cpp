#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "background/compton.hpp"
#include "background/snip_checks.hpp"
#include "kernels/typed.hpp"
#include "specsift/background.hpp"
#include "support/aligned.hpp"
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

// Two tiles, with the distance by which the passes trail one another, fit the first-level cache.
constexpr std::size_t tile_bytes = 8192;

// Clips spectra of one length, reusing its buffers.
//
// All passes go over one tile before the next, each trailing the one before by its reach: it then
// finds its input complete, and overwrites nothing that the other still needs.
template <class T>
class Clipper {
 public:
  Clipper(std::size_t channels, const SnipOptions& options)
      : options_(options),
        buffers_{Scratch<T>(channels), Scratch<T>(channels)},
        means_(options.smoothing > 0 ? channels : 0),
        mean_taps_(options.smoothing / 2 + 1,
                   T(1) / static_cast<T>(std::max(options.smoothing, 1))) {}

  void operator()(std::span<const T> y, std::span<T> background, const Execution& execution) {
    require_finite(y, "y");
    // `background` may be y, which the first pass and the Compton steps must still find.
    const bool is_direct = options_.window > 1 && !options_.compton;
    result_ = is_direct ? background : buffers_[(options_.window - 1) % 2];
    const std::size_t window = options_.window;
    const std::size_t trail = window * (window + 3) / 2;
    // Smoothing needs whole passes, and passes that trail far leave the cache anyway.
    if (options_.smoothing > 0 || trail * sizeof(T) > 4 * tile_bytes ||
        y.size() * sizeof(T) <= 2 * tile_bytes) {
      for (int pass = 0; pass < options_.window; ++pass) {
        clip(y, pass, 0, y.size());
        execution.report(static_cast<double>(pass + 1) / options_.window);
      }
    } else {
      clip_in_tiles(y, trail, execution);
    }
    if (options_.compton) add_compton_steps<T>(y, result_, buffers_[window % 2]);
    if (!is_direct) std::ranges::copy(result_, background.begin());
  }

 private:
  std::size_t half_width(int pass) const {
    return options_.decreasing ? options_.window - pass : pass + 1;
  }

  void clip_in_tiles(std::span<const T> y, std::size_t trail, const Execution& execution) {
    constexpr std::size_t tile = tile_bytes / sizeof(T);
    const std::size_t last = y.size() + trail + options_.window * whole_lines<T>(1);
    for (std::size_t start = 0; start < last; start += tile) {
      execution.report(static_cast<double>(start) / static_cast<double>(last));
      std::size_t lag = 0;
      for (int pass = 0; pass < options_.window; ++pass) {
        if (pass > 0) lag += whole_lines<T>(std::max(half_width(pass), half_width(pass - 1)));
        const auto behind = [&](std::size_t at) {
          return std::min(at - std::min(at, lag), y.size());
        };
        clip(y, pass, behind(start), behind(start + tile));
      }
    }
  }

  // Channels closer to an end than the half width stay as they are.
  void clip(std::span<const T> y, int pass, std::size_t begin, std::size_t end) {
    const std::span<const T> source = pass == 0 ? y : buffers_[(pass - 1) % 2];
    T* target = pass + 1 == options_.window ? result_.data() : buffers_[pass % 2].data();
    const std::size_t reach = half_width(pass);
    const std::size_t first = std::clamp(reach, begin, end);
    const std::size_t last = std::clamp(y.size() - reach, first, end);
    std::copy(source.begin() + begin, source.begin() + first, target + begin);
    std::copy(source.begin() + last, source.begin() + end, target + last);
    if (first == last) return;
    if (options_.smoothing > 0) update_means(source);
    const T* means = options_.smoothing > 0 ? &means_[first] : nullptr;
    clipping_kernels<T>().clip(&source[first], means, target + first, last - first,
                               static_cast<int>(reach), options_.order);
  }

  void update_means(std::span<const T> source) {
    const std::size_t reach = mean_taps_.size() - 1;
    const std::span<T> means(means_);
    // The ends have fewer neighbours. In a short spectrum the two stretches would overlap.
    const std::size_t ends = source.size() < 4 * reach ? source.size() : 2 * reach;
    moving_mean(source.first(ends), means.first(ends), reach);
    moving_mean(source.last(ends), means.last(ends), reach);
    filter_kernels<T>().symmetric_filter(&source[reach], &means[reach], source.size() - 2 * reach,
                                         mean_taps_.data(), static_cast<int>(reach));
  }

  SnipOptions options_;
  std::array<Scratch<T>, 2> buffers_;  // The results of the even and of the odd passes.
  std::span<T> result_;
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
  const auto work = [&](std::size_t begin, std::size_t end, const Execution& within) {
    Clipper<T> clipper(channels, options);
    for (std::size_t at = begin * channels; at < end * channels; at += channels) {
      clipper(y.subspan(at, channels), background.subspan(at, channels), within);
    }
  };
  parallel_for(rows, row_cost, execution, work);
}

template void snip(std::span<const float>, std::span<float>, std::size_t, const SnipOptions&,
                   const Execution&);
template void snip(std::span<const double>, std::span<double>, std::size_t, const SnipOptions&,
                   const Execution&);

}  // namespace specsift
