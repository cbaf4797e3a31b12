#include "analysis/frame.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "analysis/first_noise.hpp"
#include "data/channels.hpp"
#include "kernels/typed.hpp"
#include "specsift/noise.hpp"
#include "support/errors.hpp"
#include "support/moving_mean.hpp"

namespace specsift::analysis {
namespace {

constexpr double left_out = std::numeric_limits<double>::quiet_NaN();

std::vector<double> in_order(std::span<const double> values, std::span<const std::size_t> order) {
  std::vector<double> ordered(values.empty() ? 0 : order.size());
  for (std::size_t i = 0; i < ordered.size(); ++i)
    ordered[i] = values[values.size() > 1 ? order[i] : 0];
  return ordered;
}

std::size_t known_count(std::span<const double> y) {
  return std::ranges::count_if(y, [](double value) { return !std::isnan(value); });
}

void check_sizes(std::span<const double> x, std::span<const double> y, const Request& request) {
  require(x.empty() || x.size() == y.size(), "x has ", x.size(), " values, but y has ", y.size());
  require_finite(x, "x");
  for (std::size_t i = 0; i < y.size(); ++i) {
    require(!(std::abs(y[i]) > tuning::largest_value), "y must be within ±", tuning::largest_value,
            ", but it is ", y[i], " at channel ", i);
  }
  require(known_count(y) >= tuning::least_channels, "y needs at least ", tuning::least_channels,
          " channels that are not NaN, not ", known_count(y));
  for (const auto& [name, values] : {std::pair("fwhm", &request.fwhm), {"sigma", &request.sigma}}) {
    require(values->size() <= 1 || values->size() == y.size(), name, " needs one value, or ",
            y.size(), ", not ", values->size());
  }
  require(
      request.sigma.empty() || request.noise.value_or(NoiseKind::gaussian) == NoiseKind::gaussian,
      "sigma means Gaussian noise, so it cannot go with noise of another kind");
  require(!request.like || (request.fwhm.empty() && !request.shape),
          "like sets the widths and the shape; leave out fwhm and shape");
  require(request.signal != Signal::both || request.allows_both_signs(),
          "signal='both' has Gaussian peaks on the background 'spline', and no others");
}

// Channels are left out only if enough remain.
void exclude(std::span<const std::uint8_t> marks, Fault reason, std::span<double> y,
             std::span<Fault> faults) {
  const auto marked = static_cast<std::size_t>(std::ranges::count(marks, 1));
  if (known_count(y) < marked + tuning::least_channels) return;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (marks[i] == 0) continue;
    y[i] = left_out;
    faults[i] = reason;
  }
}

// The last channels of a threshold, which are still far below the next ones.
std::vector<std::uint8_t> threshold_rise(std::span<const double> y, std::span<const Fault> faults,
                                         const Noise& noise, bool is_front) {
  std::vector<std::uint8_t> marks(y.size());
  const auto at = [&](std::size_t k) { return is_front ? k : y.size() - 1 - k; };
  std::size_t live = 0;
  while (live < y.size() && faults[at(live)] == Fault::dead) ++live;
  if (live <= tuning::stray_channels || noise.kind == NoiseKind::gaussian) return marks;
  for (std::size_t k = live; k < live + tuning::rise_channels && k + 2 < y.size(); ++k) {
    const double next = std::min(y[at(k + 1)], y[at(k + 2)]);
    if (!(next - y[at(k)] > tuning::noise_sigmas * std::sqrt(noise.dispersion * next))) break;
    marks[at(k)] = 1;
  }
  return marks;
}

// Whether the weight of the spectrum lies towards its back.
bool leans_back(std::span<const double> y) {
  double lowest = unlimited;
  for (const double value : y) lowest = std::fmin(lowest, value);
  double moment = 0;
  for (std::size_t i = 0; i < y.size() / 2; ++i) {
    const auto weight = [&](double value) { return std::isnan(value) ? 0 : value - lowest; };
    moment += (weight(y[y.size() - 1 - i]) - weight(y[i])) * static_cast<double>(y.size() - 2 * i);
  }
  return moment > 0;
}

struct Screening {
  std::vector<Fault> faults;
  FirstNoise noise;
};

// Sets the bad channels of y to NaN. It always reads from the heavy end, so that mirrored data give
// the same.
Screening screen(std::vector<double>& y, std::vector<double> sigma, const Request& request) {
  const bool is_turned = leans_back(y);
  const auto turn = [&](auto&... values) {
    if (is_turned) (std::ranges::reverse(values), ...);
  };
  turn(y, sigma);
  const std::vector<double> given = y;
  std::vector<Fault> faults(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (std::isnan(y[i])) faults[i] = Fault::missing;
  }
  exclude(saturated_channels(y), Fault::saturated, y, faults);
  exclude(spike_channels(y), Fault::spike, y, faults);
  for (std::size_t i = 0; i < faults.size(); ++i) {
    if (faults[i] == Fault::spike && given[i] == 0) faults[i] = Fault::dead;
  }
  FirstNoise found = first_noise(y, sigma, request);
  exclude(dead_channels(y, found.noise), Fault::dead, y, faults);
  for (const bool is_front : {true, false})
    exclude(threshold_rise(y, faults, found.noise, is_front), Fault::dead, y, faults);
  turn(y, faults, found.pattern);
  return {.faults = std::move(faults), .noise = std::move(found)};
}

Measurement standardise(std::vector<double> x, std::vector<double> y, FirstNoise found) {
  if (leans_back(y)) {
    for (std::vector<double>* values : {&x, &y, &found.pattern}) std::ranges::reverse(*values);
  }
  const double origin = x.front();
  std::vector<double> steps(x.size() - 1);
  for (std::size_t i = 0; i < steps.size(); ++i) steps[i] = x[i + 1] - x[i];
  const double mean_step = (x.back() - origin) / static_cast<double>(steps.size());
  bool is_even = true;
  for (std::size_t i = 0; i < x.size(); ++i) {
    is_even = is_even && std::abs((x[i] - origin) / mean_step - static_cast<double>(i)) < 1e-6;
  }
  const double step = is_even ? mean_step : median(steps);

  const Noise& noise = found.noise;
  const bool counts = noise.kind != NoiseKind::gaussian;
  const double unit = counts ? noise.dispersion : std::sqrt(noise.dispersion);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = is_even ? static_cast<double>(i) : (x[i] - origin) / step;
    y[i] /= unit;
    // Rounding errors must not make the result depend on the unit.
    if (counts && std::abs(y[i] - std::round(y[i])) < 1e-9 * y[i]) y[i] = std::round(y[i]);
  }
  found.pattern.resize(x.size(), 1);
  Measurement data({.x = x,
                    .y = y,
                    .statistic = counts ? Statistic::likelihood : Statistic::gaussian,
                    .pattern = found.pattern});
  data.origin = origin;
  data.step = step;
  data.unit = unit;
  return data;
}

}  // namespace

Frame make_frame(std::span<const double> x, std::span<const double> y, const Request& request) {
  check_sizes(x, y, request);
  std::vector<std::size_t> order(y.size());
  std::iota(order.begin(), order.end(), 0);
  if (!std::ranges::is_sorted(x)) std::ranges::sort(order, {}, [&](std::size_t i) { return x[i]; });
  std::vector<double> sorted_x =
      x.empty() ? std::vector<double>(order.begin(), order.end()) : in_order(x, order);
  const auto repeat = std::ranges::adjacent_find(sorted_x);
  if (repeat != sorted_x.end()) refuse("x must not repeat, but it is ", *repeat, " twice");

  // Counts with the sign changed are still counts.
  const bool is_negated = request.noise.value_or(NoiseKind::gaussian) == NoiseKind::gaussian &&
                          std::ranges::none_of(y, [](double value) { return value > 0; });
  const std::vector<double> sorted_y = in_order(y, order);
  std::vector<double> clean = sorted_y;
  for (double& value : clean) value = is_negated ? -value : value;
  auto [faults, found] = screen(clean, in_order(request.sigma, order), request);

  const auto is_live = [](Fault fault) { return fault == Fault::none; };
  const auto first = std::ranges::find_if(faults, is_live) - faults.begin();
  const auto end = faults.rend() - std::find_if(faults.rbegin(), faults.rend(), is_live);
  const auto live = [&](const std::vector<double>& values) {
    return values.empty() ? values : std::vector(values.begin() + first, values.begin() + end);
  };
  found.pattern = live(found.pattern);
  Measurement data = standardise(live(sorted_x), live(clean), found);
  if (is_negated) data.unit = -data.unit;
  return {.data = data,
          .pitch = channel_widths(data.x),
          .first_pattern = data.pattern,
          .noise = found.noise,
          .has_stated_noise = !request.sigma.empty() || request.noise == NoiseKind::poisson,
          .first_excess = found.excess,
          .has_uneven_noise = found.is_uneven,
          .has_nominal_noise = found.is_nominal,
          .x = std::move(sorted_x),
          .y = sorted_y,
          .faults = std::move(faults),
          .order = std::move(order),
          .first_live = static_cast<std::size_t>(first)};
}

void Frame::leave_out(std::size_t channel, Fault reason) {
  faults[whole_index(channel)] = reason;
  data.used[channel] = 0;
  --data.used_count;
}

void Frame::restore(std::size_t channel) {
  faults[whole_index(channel)] = Fault::none;
  data.y[channel] = raw(channel);
  data.used[channel] = 1;
  ++data.used_count;
}

std::vector<double> Frame::import_values(std::span<const double> values) const {
  std::vector<std::size_t> sources(data.size());
  for (std::size_t i = 0; i < sources.size(); ++i) sources[i] = order[whole_index(i)];
  return in_order(values, sources);
}

void Frame::set_signal(Signal chosen) {
  signal = chosen;
  const bool turns = chosen != Signal::both && (chosen == Signal::negative) != (data.unit < 0);
  if (data.counts && (turns || chosen == Signal::both)) {
    const std::vector<double> level = moving_mean(data.y, 2);
    for (std::size_t i = 0; i < level.size(); ++i) data.pattern[i] *= std::max(level[i], 1.0);
    first_pattern = data.pattern;
    data.counts = false;
    data.statistic = Statistic::gaussian;
  }
  if (!turns) return;
  for (double& value : data.y) value = -value;
  data.unit = -data.unit;
}

}  // namespace specsift::analysis
