// Whether the features of a spectrum point up, down, or both ways.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/steps.hpp"
#include "support/moving_mean.hpp"

namespace specsift::analysis {
namespace {

struct Extremes {
  double peak = 0;
  double dip = 0;
};

// How far the mean of a few channels gets beyond those on both sides, which a step never does.
Extremes tallest_features(const Measurement& data) {
  Extremes tallest;
  for (const std::size_t reach : tuning::signal_reaches) {
    const std::size_t gap = 2 * (2 * reach + 1);
    const std::vector<double> level = moving_mean(data.y, reach);
    for (std::size_t i = gap; i + gap < level.size(); ++i) {
      const auto [low, high] = std::minmax(level[i - gap], level[i + gap]);
      const double size = std::max(level[i] - high, low - level[i]);
      double& record = level[i] > high ? tallest.peak : tallest.dip;
      const double variance = data.variance(i, std::max({level[i], high, 1.0}));
      if (size > record &&
          square(size) * static_cast<double>(gap) > 4 * square(tuning::signal_sigmas) * variance)
        record = size;
    }
  }
  return tallest;
}

// Whether data about zero swing both ways from their running median, about equally.
bool is_two_sided(const Measurement& data) {
  const auto [lowest, highest] = std::ranges::minmax(data.y);
  if (data.counts || lowest >= 0 || highest <= 0) return false;
  const std::size_t reach = std::clamp(data.size() / tuning::median_parts,
                                       tuning::median_reaches[0], tuning::median_reaches[1]);
  const std::size_t stride = reach / 4 + 1;
  Polyline middle;
  for (std::size_t i = 0; i < data.size(); i += stride) {
    const std::size_t half = std::min({reach, i, data.size() - 1 - i});
    const auto window = std::span(data.y).subspan(i - half, 2 * half + 1);
    middle.x.push_back(data.x[i]);
    middle.y.push_back(median({window.begin(), window.end()}));
  }
  std::vector<double> z = middle.on(data.x);
  for (std::size_t i = 0; i < z.size(); ++i) {
    z[i] = data.x[i] > middle.x.back() ? 0 : (data.y[i] - z[i]) / std::sqrt(data.pattern[i]);
  }
  Extremes swing;
  for (const std::size_t half : {0, 1, 3}) {
    const auto [low, high] = std::ranges::minmax(moving_mean(z, half));
    swing.peak = std::max(swing.peak, high * std::sqrt(2 * half + 1));
    swing.dip = std::max(swing.dip, -low * std::sqrt(2 * half + 1));
  }
  const auto [weaker, stronger] = std::minmax(swing.peak, swing.dip);
  return weaker > std::max(tuning::signal_sigmas, tuning::two_sided_share * stronger);
}

}  // namespace

Signal detect_signal(const Frame& frame, const Request& request) {
  if (request.allows_both_signs() && is_two_sided(frame.data)) return Signal::both;
  auto [peak, dip] = tallest_features(frame.data);
  // Negated counts have been turned over, and the valley of a doublet is a dip too.
  const bool is_turned = frame.data.unit < 0;
  const bool points_down = dip > tuning::dip_dominance * peak;
  return points_down != is_turned && (peak > 0 || dip > 0) ? Signal::negative : Signal::positive;
}

}  // namespace specsift::analysis
