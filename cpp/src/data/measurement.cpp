#include "data/measurement.hpp"

#include <algorithm>
#include <numeric>

#include "data/channels.hpp"
#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {

Measurement::Measurement(const Observations& observations) : Measurement(observations, true) {}

Measurement Measurement::of_matrix(const Observations& observations) {
  return {observations, false};
}

Measurement::Measurement(const Observations& observations, bool has_axis)
    : y(observations.y.begin(), observations.y.end()),
      used(size()),
      statistic(observations.statistic),
      counts(statistic != Statistic::gaussian),
      dispersion(observations.dispersion),
      pattern(observations.pattern.begin(), observations.pattern.end()) {
  require(pattern.empty() || pattern.size() == size(),
          "the pattern needs a value for each channel");
  require(dispersion > 0 && std::isfinite(dispersion), "dispersion must be positive, not ",
          dispersion);
  for (std::size_t i = 0; i < size(); ++i) {
    if (std::isnan(y[i])) {
      y[i] = 0;
      continue;
    }
    require(std::isfinite(y[i]) && (!counts || y[i] >= 0), "y cannot be ", y[i],
            ", as it is at channel ", i);
    require(pattern.empty() || pattern[i] > 0, "the variance is not positive at channel ", i);
    used[i] = 1;
  }
  used_count = std::ranges::count(used, 1);
  if (!has_axis) return;
  x.assign(observations.x.begin(), observations.x.end());
  require(x.size() == size(), "x has ", x.size(), " values, but y has ", size());
  require(size() >= 2, "a fit needs at least 2 channels");
  require_ascending(x);
  if (used_count < size()) bridge_gaps(x, used, y);
}

Measurement Measurement::standard(const NoisySpectrum& spectrum, double excess) {
  constexpr std::size_t least_channels = 8;
  const bool counts = spectrum.noise.kind != NoiseKind::gaussian;
  Measurement data({.x = spectrum.x,
                    .y = spectrum.y,
                    .statistic = counts ? Statistic::likelihood : Statistic::gaussian,
                    .dispersion = excess * spectrum.noise.dispersion,
                    .pattern = spectrum.pattern});
  require(data.used_count >= least_channels, "y needs at least ", least_channels,
          " channels that are not masked, not ", data.used_count);
  require(std::ranges::all_of(data.pattern, [](double value) { return value > 0; }),
          "the noise's variance must be positive");
  if (counts) data.pattern.clear();
  data.pattern.resize(data.size(), 1);
  data.origin = data.x.front();
  data.step = data.mean_step();
  data.unit = counts ? data.dispersion : std::sqrt(data.dispersion);
  data.dispersion = 1;
  for (double& value : data.x) value = (value - data.origin) / data.step;
  for (double& value : data.y) value /= data.unit;
  return data;
}

Measurement Measurement::part(std::size_t first, std::size_t count) const {
  return reduced([&](const auto& values) {
    const auto kept = std::span(values).subspan(first, count);
    return std::vector(kept.begin(), kept.end());
  });
}

Measurement Measurement::part(std::span<const std::size_t> channels) const {
  return reduced([&](const auto& values) {
    std::decay_t<decltype(values)> kept;
    for (const std::size_t channel : channels) kept.push_back(values[channel]);
    return kept;
  });
}

template <class Select>
Measurement Measurement::reduced(const Select& select) const {
  const auto cut = [&](const auto& values) { return values.empty() ? values : select(values); };
  Measurement result;
  result.x = cut(x);
  result.y = cut(y);
  result.used = cut(used);
  result.used_count = std::ranges::count(result.used, 1);
  result.statistic = statistic;
  result.counts = counts;
  result.dispersion = dispersion;
  result.pattern = cut(pattern);
  result.origin = origin;
  result.step = step;
  result.unit = unit;
  return result;
}

double Measurement::fine_step() const {
  const double fine = quantile(channel_widths(x), 0.1);
  return fine < 0.9 * mean_step() ? fine : mean_step();
}

Measurement::Levels Measurement::levels() const {
  const auto ends = std::min(std::max<std::ptrdiff_t>(3, std::ssize(y) / 30), std::ssize(y));
  const auto [lowest, highest] = std::ranges::minmax(y);
  return {.low_end = std::reduce(y.begin(), y.begin() + ends) / static_cast<double>(ends),
          .high_end = std::reduce(y.rbegin(), y.rbegin() + ends) / static_cast<double>(ends),
          .lowest = lowest,
          .highest = highest};
}

}  // namespace specsift
