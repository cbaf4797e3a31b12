#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "compat/background.hpp"
#include "kernels/typed.hpp"
#include "specsift/background.hpp"

namespace specsift::compat {
namespace {

// The estimate of each level: whole weights in the order of the channels, and their divisor.
constexpr std::array<std::array<double, 8>, 4> level_weights{
    {{1, 1}, {-1, 4, 4, -1}, {1, -6, 15, 15, -6, 1}, {-1, 8, -28, 56, 56, -28, 8, -1}}};
constexpr std::array<double, 4> level_divisors{2, 6, 20, 70};

// Smoothing and Compton edges jump at exact ties, which whole counts often meet. To fall the same
// way as the original, this adds in its order.
class OrderedClipper {
 public:
  OrderedClipper(std::span<double> values, const Clipping& how)
      : values_(values),
        levels_(how.order + 1),
        smoothing_(how.smoothing),
        means_(smoothing_ > 0 ? values.size() : 0),
        best_(values.size()),
        estimate_(values.size()) {}

  void pass(int half_width) {
    const std::size_t count = values_.size() - 2 * static_cast<std::size_t>(half_width);
    if (smoothing_ > 0) update_means();
    double* own = &values_[half_width];
    const double* source = smoothing_ > 0 ? &means_[half_width] : own;
    const auto clip_or_replace = clipping_kernels<double>().clip_or_replace;
    if (levels_ == 1 && smoothing_ > 0) {
      clip_or_replace(source - half_width, source + half_width, source, own, count);
      return;
    }
    for (int m = 1; m <= levels_; ++m) {
      estimate(source, m, half_width / m, m == 1 ? best_.data() : estimate_.data(), count);
      if (m > 1) row_kernels<double>().larger(best_.data(), estimate_.data(), best_.data(), count);
    }
    clip_or_replace(best_.data(), best_.data(), source, own, count);
  }

 private:
  void estimate(const double* source, int m, int step, double* result, std::size_t count) const {
    std::array<const double*, 8> rows{};
    for (int k = 0; k < 2 * m; ++k) rows[k] = source + (k < m ? k - m : k - m + 1) * step;
    std::array<double, 8> weights = level_weights[m - 1];
    double divisor = level_divisors[m - 1];
    if (m == 4 && smoothing_ > 0) weights[4] = -weights[4];  // B1: a wrong sign.
    if (m == 1) {  // Halving is exact, and quicker than dividing.
      weights = {0.5, 0.5};
      divisor = 1;
    }
    clipping_kernels<double>().ordered_sum(rows.data(), weights.data(), 2 * m, divisor,
                                           smoothing_ == 0 && m > 1, result, count);
  }

  void update_means() {
    const std::size_t reach = smoothing_ / 2;
    const std::size_t size = values_.size();
    for (std::size_t i = 0; i < size; ++i) {
      if (i == reach && size > 2 * reach) i = size - reach;
      const auto near =
          values_.first(std::min(i + reach + 1, size)).subspan(i - std::min(i, reach));
      means_[i] = std::accumulate(near.begin(), near.end(), 0.0) / static_cast<double>(near.size());
    }
    if (size <= 2 * reach) return;
    std::vector<const double*> rows(smoothing_);
    std::iota(rows.begin(), rows.end(), values_.data());
    const std::vector<double> ones(smoothing_, 1);
    clipping_kernels<double>().ordered_sum(rows.data(), ones.data(), smoothing_, smoothing_, false,
                                           &means_[reach], size - 2 * reach);
  }

  std::span<double> values_;
  int levels_;
  int smoothing_;
  std::vector<double> means_;
  std::vector<double> best_;
  std::vector<double> estimate_;
};

// A step between the interval's end levels, shaped like the running sum from its lower end.
void add_compton_step(std::span<const double> y, std::span<const double> clipped,
                      std::span<double> result, Api api) {
  const std::span<const double> levels = api == Api::root ? clipped : y;
  const auto [low, high] = std::minmax(levels.front(), levels.back());
  const bool rises = levels.front() <= levels.back();
  const std::size_t last = y.size() - 1;
  double total = 0;
  for (std::size_t k = 0; k <= last; ++k) total += y[rises ? k : last - k] - low;
  if (!(total > 1)) return;  // B4: a limit of one count, whatever the units.
  double running = 0;
  for (std::size_t k = 0; k <= last; ++k) {
    const std::size_t j = rises ? k : last - k;
    running += y[j] - low;
    const double step = low + (high - low) * running / total;
    if (api == Api::root || (j > 0 && j < last && step < y[j])) result[j] = step;
  }
}

void add_compton_edges(std::span<const double> y, std::span<double> result, Api api) {
  const std::vector<double> clipped(result.begin(), result.end());
  const auto is_raised = [&](std::size_t i) { return std::abs(y[i] - clipped[i]) >= 1; };  // B4
  // The first and the last channel are never clipped.
  for (std::size_t i = 1; i + 1 < y.size(); ++i) {
    if (!is_raised(i)) continue;
    const std::size_t left = i - 1;
    while (is_raised(i)) ++i;
    i = std::min(i + 1, y.size() - 1);
    const std::size_t length = i - left + 1;
    add_compton_step(y.subspan(left, length), std::span(clipped).subspan(left, length),
                     result.subspan(left, length), api);
  }
}

}  // namespace

void clip_spectrum(std::span<double> values, const Clipping& how, Api api,
                   const Execution& execution) {
  const std::vector<double> y(values.begin(), how.compton ? values.end() : values.begin());
  const int window = how.windows[0];
  if (how.smoothing > 0 || (how.compton && how.order > 0)) {
    OrderedClipper clipper(values, how);
    for (int pass = 0; pass < window; ++pass) {
      execution.report(static_cast<double>(pass) / window);
      clipper.pass(how.direction == 1 ? window - pass : pass + 1);
    }
  } else {
    snip<double>(values, values, values.size(),
                 {.window = window, .order = 2 * how.order + 2, .decreasing = how.direction == 1},
                 execution);
  }
  if (how.compton) add_compton_edges(y, values, api);
}

}  // namespace specsift::compat
