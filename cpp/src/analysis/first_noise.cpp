#include "analysis/first_noise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "data/channels.hpp"
#include "data/count_size.hpp"
#include "specsift/noise.hpp"
#include "support/moving_mean.hpp"

namespace specsift::analysis {
namespace {

// An error column that was computed from the counts scatters with them. As weights it would favour
// the channels that fell low, and it is zero or arbitrary for empty ones. Such a column is turned
// back into the size of one count, which may change smoothly along the axis.
std::optional<FirstNoise> counts_behind(std::span<const double> y, std::span<const double> sigma) {
  std::vector<double> sizes(y.size());
  std::vector<std::uint8_t> is_filled(y.size());
  std::vector<double> filled_sizes;
  double size_changes = 0;
  double count_changes = 0;
  for (std::size_t i = 0, last = 0; i < y.size(); ++i) {
    if (y[i] < 0) return {};
    if (!(y[i] > 0)) continue;
    sizes[i] = square(sigma[i]) / y[i];
    if (!filled_sizes.empty()) {
      size_changes += std::abs(sizes[i] - sizes[last]) / (sizes[i] + sizes[last]);
      count_changes += std::abs(y[i] - y[last]) / (y[i] + y[last]);
    }
    filled_sizes.push_back(sizes[last = i]);
    is_filled[i] = 1;
  }
  if (!(size_changes < tuning::count_size_unevenness * count_changes)) return {};

  const double typical = median(filled_sizes);
  FirstNoise found{.noise = {.kind = NoiseKind::scaled_poisson, .dispersion = typical},
                   .pattern = {}};
  if (std::abs(typical - 1) < 1e-6) found.noise = {};
  const auto is_typical = [&](double size) { return std::abs(size / typical - 1) < 1e-3; };
  if (std::ranges::all_of(filled_sizes, is_typical)) return found;
  std::vector<double> index(y.size());
  std::iota(index.begin(), index.end(), 0.0);
  bridge_gaps(index, is_filled, sizes);
  for (double& size : sizes) size /= typical;
  found.pattern = moving_mean(sizes, 2);
  return found;
}

FirstNoise stated_noise(std::span<const double> y, std::span<const double> sigma, bool is_column) {
  if (is_column) {
    if (auto found = counts_behind(y, sigma)) return *found;
  }
  std::vector<double> pattern(sigma.size());
  std::ranges::transform(sigma, pattern.begin(), square);
  const double typical = median(pattern);
  for (double& value : pattern) value /= typical;
  if (!is_column) pattern.clear();
  return {.noise = {.kind = NoiseKind::gaussian, .dispersion = typical}, .pattern = pattern};
}

// The variance of the data over that of a noise, from the quieter channels, so that crowded sharp
// lines do not count.
double scatter_over(std::span<const double> y, const FirstNoise& found) {
  std::vector<double> ratios;
  for (std::size_t i = 1; i + 1 < y.size(); ++i) {
    const double level =
        found.noise.kind == NoiseKind::gaussian ? 1 : (y[i - 1] + 4 * y[i] + y[i + 1]) / 6;
    const double ratio = square(y[i - 1] - 2 * y[i] + y[i + 1]) / (6 * level) /
                         (found.noise.dispersion * (found.pattern.empty() ? 1 : found.pattern[i]));
    if (std::isfinite(ratio)) ratios.push_back(ratio);
  }
  return ratios.empty() ? 1 : median(ratios) / median_of_square;
}

// Crowded sharp lines pass for noise, unless whole numbers and the quieter channels speak against
// it.
std::optional<Noise> crowded_counts(std::span<const double> y, const Noise& estimate) {
  std::vector<double> known(y.begin(), y.end());
  std::erase_if(known, [](double value) { return std::isnan(value); });
  const auto [lowest, highest] = std::ranges::minmax(known);
  const double size = lowest >= 0 && highest > lowest ? count_size(std::move(known)) : 0;
  if (size <= 0) return {};
  const Noise counts{.kind = size == 1 ? NoiseKind::poisson : NoiseKind::scaled_poisson,
                     .dispersion = size};
  const double scatter = scatter_over(y, {.noise = counts, .pattern = {}});
  const bool is_overrated =
      scatter_over(y, {.noise = estimate, .pattern = {}}) < tuning::overrated_noise;
  if (is_overrated && scatter > tuning::least_count_scatter && scatter < tuning::gross_excess)
    return counts;
  return {};
}

// A computed curve bends the same way for long, and hardly at all between its peaks.
std::optional<Noise> noise_of_smooth_curve(std::span<const double> y) {
  Interval range{.low = unlimited, .high = -unlimited};
  for (const double value : y) range = {std::fmin(range.low, value), std::fmax(range.high, value)};
  const double rounding = tuning::rounding * std::max(-range.low, range.high);
  std::vector<double> bends;
  double turns = 0;
  double bent = 0;
  for (std::size_t i = 1; i + 1 < y.size(); ++i) {
    const double bend = y[i - 1] - 2 * y[i] + y[i + 1];
    if (std::isnan(bend)) continue;
    bent += std::abs(bend) > rounding ? 1 : 0;
    turns += std::abs(bend) > rounding && !bends.empty() && bend * bends.back() < 0 ? 1 : 0;
    bends.push_back(bend);
  }
  for (double& bend : bends) bend = std::abs(bend);
  const bool has_plains =
      !bends.empty() && quantile(bends, 0.25) < tuning::smooth_bends * std::ranges::max(bends);
  if (!(turns < (has_plains ? tuning::smooth_turns : tuning::fewest_turns) * bent)) return {};
  return Noise{.kind = NoiseKind::gaussian,
               .dispersion = square(tuning::nominal_noise * (range.high - range.low)),
               .estimated = true};
}

// Where the scatter changes manyfold along the axis, one size would turn the noisy part into lines.
void follow_scatter(std::span<const double> y, FirstNoise& found) {
  const std::size_t blocks = y.size() / tuning::noise_block;
  Polyline factor;
  for (std::size_t b = 0; b < blocks; ++b) {
    const std::size_t first = b * y.size() / blocks;
    const FirstNoise part{.noise = found.noise, .pattern = {}};
    const double scatter = scatter_over(y.subspan(first, tuning::noise_block), part);
    if (!(scatter > 0)) continue;
    factor.x.push_back(static_cast<double>(first) + tuning::noise_block / 2.0);
    factor.y.push_back(scatter);
  }
  if (factor.y.size() < tuning::uneven_blocks) return;
  // Lines raise single blocks.
  const std::vector<double> raw = factor.y;
  for (std::size_t b = 1; b + 1 < raw.size(); ++b)
    factor.y[b] = median({raw[b - 1], raw[b], raw[b + 1]});
  if (quantile(factor.y, 0.9) < tuning::gross_unevenness * quantile(factor.y, 0.1)) return;
  const double typical = found.noise.correlated ? median(factor.y) : 1;
  found.pattern.resize(y.size());
  for (std::size_t i = 0; i < y.size(); ++i)
    found.pattern[i] = factor(static_cast<double>(i)) / typical;
  found.is_uneven = true;
}

}  // namespace

FirstNoise first_noise(std::span<const double> y, std::span<const double> sigma,
                       const Request& request) {
  if (sigma.empty() && request.noise != NoiseKind::poisson) {
    const Noise noise = estimate_noise(y, request.noise);
    if (request.noise || !noise.estimated) return {.noise = noise, .pattern = {}};
    if (const auto nominal = noise_of_smooth_curve(y))
      return {.noise = *nominal, .pattern = {}, .is_nominal = true};
    if (const auto counts = crowded_counts(y, noise)) return {.noise = *counts, .pattern = {}};
    FirstNoise found{.noise = noise, .pattern = net_count_pattern(y, noise.dispersion)};
    follow_scatter(y, found);
    return found;
  }
  FirstNoise found = sigma.empty()
                         ? FirstNoise{.noise = estimate_noise(y, request.noise), .pattern = {}}
                         : stated_noise(y, sigma, request.sigma.size() > 1);
  // With far too little noise, every fluctuation would become a line. The residuals settle the
  // rest.
  const double excess = scatter_over(y, found);
  if (excess > tuning::gross_excess) {
    found.excess = excess;
    found.noise.dispersion *= excess;
    found.noise.estimated = true;
    if (found.noise.kind == NoiseKind::poisson) found.noise.kind = NoiseKind::scaled_poisson;
  }
  return found;
}

}  // namespace specsift::analysis
