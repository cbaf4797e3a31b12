#include <algorithm>
#include <cmath>
#include <cstddef>

#include "specsift/noise.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// An empty stretch is dead if it should have held this many counts; chance gives that once in 1e9.
constexpr double impossible_deficit = 20;
// Channels below a threshold still catch this share of the counts above it.
constexpr double leakage = 0.02;

// Judges the channels at the front of a spectrum; the back is judged in reverse.
class Front {
 public:
  Front(std::span<const double> y, const Noise& noise) : y_(y), noise_(noise) {}

  std::size_t dead_length() const {
    const std::size_t live = past_threshold();
    return live + stray_length(live);
  }

 private:
  bool counts() const { return noise_.kind != NoiseKind::gaussian; }

  double variance(double level) const {
    return noise_.dispersion * (counts() ? std::max(level, noise_.dispersion) : 1);
  }

  double level(std::size_t from, std::size_t length, double share) const {
    const auto stretch = y_.subspan(from, std::min(length, y_.size() - from));
    return quantile({stretch.begin(), stretch.end()}, share);
  }

  // The first channel after the last dead stretch and the rise that follows it.
  std::size_t past_threshold() const {
    // Long enough that a peak rising from an empty background is not taken for a lasting level.
    const std::size_t lasting = std::max<std::size_t>(y_.size() / 16, 24);
    if (y_.size() < 2 * lasting) return 0;
    std::size_t live = 0;
    const std::size_t block = std::max<std::size_t>(lasting / 8, 1);
    const auto zeros = std::ranges::find_if(y_, [](double v) { return v != 0; }) - y_.begin();
    const std::size_t limit = std::max<std::size_t>(counts() ? y_.size() / 8 : 0, zeros);
    double floor = 0;
    std::size_t run = 0;
    for (std::size_t i = 0; i < std::min(limit, y_.size() - lasting); ++i) {
      if (i % block == 0 || i + 1 == static_cast<std::size_t>(zeros)) {
        floor = level(i + 1, lasting, 0.25);
      }
      run = std::abs(y_[i]) <= (counts() ? leakage * floor : 0) ? run + 1 : 0;
      // Past the first channel, a stretch must be longer than an isolated dead channel.
      const bool is_stretch = run == i + 1 || run >= 4;
      const double deficit = static_cast<double>(run) * square(floor) / variance(floor);
      if (is_stretch && deficit > impossible_deficit && rises_steeply(i + 1, floor)) live = i + 1;
    }
    // Counts go on for long past a threshold; past the flank of a lone peak they soon end again.
    const std::size_t far =
        std::min(live + std::max(4 * lasting, live / 2), y_.size() - lasting / 2);
    if (live == 0 || (live > y_.size() / 8 && level(far, lasting, 0.75) == 0)) return 0;
    return is_foot_of_line(live, lasting) ? live : past_rise(live, lasting);
  }

  // A line falls again about as it rose. A threshold stays open, and noise above it starts at once.
  bool is_foot_of_line(std::size_t foot, std::size_t lasting) const {
    std::size_t top = foot;
    std::size_t fall = foot;
    for (; fall < foot + lasting && y_[fall] >= y_[top] / 2; ++fall) {
      if (y_[fall] > y_[top]) top = fall;
    }
    const double half = y_[top] / 2;
    if (fall == foot + lasting || half < 4 * std::sqrt(variance(y_[top]))) return false;
    std::size_t below = top;
    while (below > foot && y_[below] >= half) --below;
    const std::size_t rise = top - below;
    return rise >= 3 && fall - top <= 2 * rise && top - foot <= 4 * rise && y_[foot] < half / 5;
  }

  // A threshold opens within a few channels; the flank of a hump takes its time.
  bool rises_steeply(std::size_t from, double floor) const {
    const auto rise = y_.subspan(from, std::min(8 + y_.size() / 256, y_.size() - from));
    return std::ranges::max(rise) >= floor / 2;
  }

  std::size_t past_rise(std::size_t foot, std::size_t lasting) const {
    const double floor = level(foot, lasting, 0.25);
    std::size_t live = foot;
    while (live < foot + lasting / 4 && y_[live] < floor / 2) ++live;
    // The upper half of a threshold takes as long as the lower, unless a peak rises there.
    const std::size_t half = live - foot;
    if (half > 3 && std::ranges::max(y_.subspan(live, 2 * half)) < 2 * floor) return live + half;
    for (std::size_t top = live; top < live + 4; ++top) {
      if (y_[top + 1] - y_[top] < 3 * std::sqrt(variance(y_[top]))) return top;
    }
    return live;
  }

  // Up to two end channels far from their neighbours, as when one collects all overflow.
  std::size_t stray_length(std::size_t from) const {
    constexpr std::size_t neighbours = 5;
    for (const std::size_t length : {2, 1}) {
      if (from + length + neighbours > y_.size()) continue;
      const auto [low, high] = std::ranges::minmax(y_.subspan(from + length, neighbours));
      const double inner = y_[from + length - 1];
      const double excess = std::max(inner - high, low - inner);
      if (excess > 6 * std::sqrt(variance(high)) + 2 * (high - low)) return length;
    }
    return 0;
  }

  std::span<const double> y_;
  Noise noise_;
};

// Up to three empty channels between full ones.
void mark_dropouts(std::span<const double> y, double count, std::span<std::uint8_t> dead) {
  constexpr std::size_t longest = 3;
  for (std::size_t begin = 2; begin + 2 < y.size(); ++begin) {
    std::size_t end = begin;
    while (end + 2 < y.size() && end < begin + longest && y[end] == 0) ++end;
    const double around = std::min({y[begin - 2], y[begin - 1], y[end], y[end + 1]});
    if (around > impossible_deficit * count) std::ranges::fill(dead.subspan(begin, end - begin), 1);
  }
}

}  // namespace

std::vector<std::uint8_t> dead_channels(std::span<const double> y, const Noise& noise) {
  std::vector<double> values;
  std::vector<std::size_t> channels;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (std::isnan(y[i])) continue;
    values.push_back(y[i]);
    channels.push_back(i);
  }
  const std::vector<double> reversed(values.rbegin(), values.rend());
  std::vector<std::uint8_t> marks(values.size());
  std::fill_n(marks.begin(), Front(values, noise).dead_length(), 1);
  std::fill_n(marks.rbegin(), Front(reversed, noise).dead_length(), 1);
  if (noise.kind != NoiseKind::gaussian) mark_dropouts(values, noise.dispersion, marks);

  std::vector<std::uint8_t> dead(y.size());
  for (std::size_t k = 0; k < marks.size(); ++k) dead[channels[k]] = marks[k];
  return dead;
}

}  // namespace specsift
