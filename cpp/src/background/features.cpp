#include "background/features.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "specsift/search.hpp"
#include "support/moving_mean.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// In FWHM of the ordinary peaks. Anything wider is no line of the same instrument, but something
// like a backscatter hump.
constexpr double widest_line = 15;
// Anything narrower is no background, whatever its shape: the curve has climbed a band.
constexpr double narrowest_hump = 4;

bool is_tall(const Measurement& spectrum, std::size_t channel, double height, double base) {
  return height > std::max(4 * std::sqrt(spectrum.variance(channel, base)),
                           spectrum.counts ? 0.3 * base : 0);
}

// A bump is measured above the chord between its feet, which move out until they fit its width.
std::optional<PeakScale::Bump> measure_bump(const Measurement& spectrum,
                                            std::span<const double> curve, double sign,
                                            const FoundPeak& guess) {
  const std::size_t top = index_from(spectrum.x, guess.position);
  double fwhm = guess.fwhm;
  for (int refinement = 0;; ++refinement) {
    const auto reach = static_cast<std::size_t>(1.4 * fwhm) + 1;
    if (reach > top || top + reach >= curve.size()) return {};
    const auto [low, high] = std::minmax(curve[top - reach], curve[top + reach]);
    const auto net = [&](std::size_t i) {
      const double along = static_cast<double>(i + reach - top) / static_cast<double>(2 * reach);
      return sign * (curve[i] - std::lerp(curve[top - reach], curve[top + reach], along));
    };
    std::size_t left = top;
    std::size_t right = top;
    while (net(left) > net(top) / 2 && left > top - reach) --left;
    while (net(right) > net(top) / 2 && right < top + reach) ++right;
    fwhm = static_cast<double>(right - left);
    if (refinement < 2) continue;

    const bool is_level = high - low < 0.7 * net(top) && (!spectrum.counts || high < 1.8 * low);
    // A Gaussian has all but ended a FWHM from its centre; a cusp or a hump with a shoulder has
    // not.
    const auto foot = static_cast<std::size_t>(std::min(fwhm, static_cast<double>(reach)));
    const bool is_even =
        3 * std::max(top - left, right - top) < 5 * std::min(top - left, right - top) &&
        std::max(net(top - foot), net(top + foot)) < 0.15 * net(top);
    if (!is_tall(spectrum, top, net(top), high) || !is_level || !is_even) return {};
    return PeakScale::Bump{.position = (spectrum.x[left] + spectrum.x[right]) / 2,
                           .fwhm = fwhm,
                           .is_peak = false,
                           .is_ambiguous = true};
  }
}

}  // namespace

void reclaim_edges(const Measurement& spectrum, double sign, double base_width,
                   std::span<double> probability) {
  const auto reach = static_cast<std::size_t>(base_width / 8) + 1;
  std::vector<double> level = moving_mean(spectrum.y, reach);
  for (double& value : level) value *= sign;
  const auto noise_at = [&](std::size_t i) {
    return std::sqrt(spectrum.variance(i, std::max(sign * level[i], 1.0)) /
                     static_cast<double>(2 * reach + 1));
  };

  for (std::size_t begin = 0; begin < level.size(); ++begin) {
    if (probability[begin] > 0.5) continue;
    std::size_t end = begin;
    while (end < level.size() && probability[end] <= 0.5) ++end;
    const double top = std::ranges::max(std::span(level).subspan(begin, end - begin));
    const auto is_peakless = [&](std::size_t left, std::size_t right) {
      const double noise = std::max(noise_at(left), noise_at(right));
      return top < std::max(level[left], level[right]) + 4 * noise &&
             std::abs(level[left] - level[right]) > 15 * noise;
    };

    // A peak on a steep slope does not top its higher side either, but there the slope goes on.
    const std::size_t margin = std::max(end - begin, 4 * reach) / 2;
    const auto is_free = [&](std::size_t from) {
      return std::ranges::min(probability.subspan(from, margin + 1)) > 0.5;
    };
    const auto rise = [&](std::size_t from, std::size_t to) {
      return std::abs(level[to] - level[from]);
    };
    const bool is_step =
        begin >= 2 * margin && end + 2 * margin < level.size() && is_free(begin - 2 * margin) &&
        is_free(end + margin) && is_peakless(begin - margin, end + margin) &&
        rise(begin - margin, end + margin) >
            5 * (rise(begin - 2 * margin, begin - margin) + rise(end + margin, end + 2 * margin));
    if (is_step) std::ranges::fill(probability.subspan(begin, end - begin), 1);
    begin = end;
  }
}

std::vector<PeakScale::Bump> broad_bumps(const Measurement& spectrum, std::span<const double> start,
                                         std::span<const double> curve,
                                         std::span<const double> probability, double sign,
                                         double base_width) {
  std::vector<double> upright(curve.size());
  std::ranges::transform(curve, upright.begin(), [sign](double value) { return sign * value; });
  const double ordinary = base_width * fwhm_per_sigma / 6;
  const double widest = widest_peak(static_cast<double>(curve.size()));
  std::vector<PeakScale::Bump> bumps;
  for (const FoundPeak& guess :
       local_maxima({.x = spectrum.x, .y = upright, .variance = spectrum.pattern})) {
    const std::size_t top = index_from(spectrum.x, guess.position);
    if (guess.fwhm < std::min(narrowest_hump * ordinary, widest) &&
        sign * (curve[top] - start[top]) > guess.height / 3 &&
        is_tall(spectrum, top, guess.height, curve[top] - sign * guess.height)) {
      bumps.push_back({.position = guess.position,
                       .fwhm = std::max(guess.fwhm, ordinary),
                       .is_peak = true,
                       .is_ambiguous = false});
      continue;
    }
    auto bump = measure_bump(spectrum, curve, sign, guess);
    if (!bump || bump->fwhm > widest) continue;
    // Under a multiplet the curve has followed nothing: it is merely interpolated.
    const std::size_t first = index_from(spectrum.x, bump->position - bump->fwhm);
    const auto within =
        probability.subspan(first, index_from(spectrum.x, bump->position + bump->fwhm) - first);
    bump->is_ambiguous =
        2 * std::reduce(within.begin(), within.end()) > static_cast<double>(within.size());
    bump->is_peak = bump->fwhm < widest_line * ordinary;
    bumps.push_back(*bump);
  }
  return bumps;
}

}  // namespace specsift
