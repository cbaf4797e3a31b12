#include "search/second_difference.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// In units of the scale. The filter is corrected for the cut, so nothing leaks.
constexpr double filter_reach = 4;
// The response is smooth: sampled at this share of the scale, a parabola finds its maximum.
constexpr double stride = 0.4;
// Steps and scales this close to one another can share the taps of a filter, which only picks the
// places that are then measured exactly.
constexpr double even_steps = 0.05;
constexpr double alike_scales = 0.02;

double vertex(const Response& left, const Response& middle, const Response& right) {
  const double rise = (middle.value - left.value) / (middle.position - left.position);
  const double fall = (middle.value - right.value) / (right.position - middle.position);
  return (left.position + middle.position +
          (right.position - left.position) * rise / (rise + fall)) /
         2;
}

}  // namespace

void validate(const Samples& samples) {
  require(samples.x.size() == samples.y.size() && samples.variance.size() == samples.y.size(),
          "x, y and variance must have one length");
  require(samples.y.size() >= 3, "a search needs at least 3 channels, not ", samples.y.size());
  require_ascending(samples.x);
}

double Response::height(double sigma) const {
  return value * std::pow(square(sigma) + square(scale), 1.5) / (sigma * square(scale));
}

SecondDifference::SecondDifference(const Samples& samples)
    : x_(samples.x),
      padded_x_(x_.begin(), x_.end()),
      y_(x_.size() + vector_slack),
      variance_(y_.size()),
      used_(y_.size()),
      gaps_(x_.size() + 1),
      scratch_(y_.size()) {
  validate(samples);
  padded_x_.resize(y_.size(), x_.back());
  step_ = x_[x_.size() / 2] - x_[x_.size() / 2 - 1];
  for (std::size_t i = 0; i < x_.size(); ++i) {
    const bool is_even = i == 0 || std::abs(x_[i] - x_[i - 1] - step_) < even_steps * step_;
    gaps_[i + 1] = gaps_[i] + (is_even && !std::isnan(samples.y[i]) ? 0 : 1);
    if (std::isnan(samples.y[i])) continue;
    y_[i] = samples.y[i];
    variance_[i] = samples.variance[i];
    used_[i] = 1;
  }
}

Response SecondDifference::at(double position, double scale) const {
  Response response{.position = position, .scale = scale, .value = 0, .error = 0};
  const std::size_t first = index_from(x_, position - filter_reach * scale);
  const std::size_t count = index_from(x_, position + filter_reach * scale) - first;
  if (count < 3) return response;
  const FilterSums sums =
      kernels().math.second_difference(&padded_x_[first], &y_[first], &variance_[first],
                                       &used_[first], count, position, scale, scratch_.data());
  if (sums.variance > 0) {
    response.value = sums.response / sums.window;
    response.error = std::sqrt(sums.variance) / sums.window;
  }
  return response;
}

Response SecondDifference::at_channel(std::size_t channel, double scale, Taps& taps) const {
  const bool is_stale = std::abs(scale - taps.scale) > alike_scales * scale;
  const auto half = is_stale ? static_cast<std::size_t>(std::min(filter_reach * scale / step_,
                                                                 static_cast<double>(x_.size())))
                             : taps.values.size() / 2;
  if (half < 1 || channel < half || channel + half >= x_.size() ||
      gaps_[channel + half + 1] > gaps_[channel - half]) {
    return at(x_[channel], scale);
  }
  if (is_stale) {
    taps = {
        .scale = scale, .window = 0, .values = std::vector<double>(2 * half + 1), .squares = {}};
    const auto theta2 = [&](std::size_t k) {
      return square((static_cast<double>(k) - static_cast<double>(half)) * step_ / scale);
    };
    double moment = 0;
    for (std::size_t k = 0; k < taps.values.size(); ++k) {
      taps.window += taps.values[k] = std::exp(-theta2(k) / 2);
      moment += taps.values[k] * theta2(k);
    }
    for (std::size_t k = 0; k < taps.values.size(); ++k) {
      taps.squares.push_back(square(taps.values[k] *= moment / taps.window - theta2(k)));
    }
  }
  const auto dot = kernels().math.dot;
  const double variance = dot(taps.squares.data(), &variance_[channel - half], taps.values.size());
  const double value =
      variance > 0 ? dot(taps.values.data(), &y_[channel - half], taps.values.size()) : 0;
  return {.position = x_[channel],
          .scale = scale,
          .value = value / taps.window,
          .error = std::sqrt(std::max(variance, 0.0)) / taps.window};
}

std::vector<Response> SecondDifference::maxima(std::span<const double> sigma, double factor,
                                               double significance,
                                               const Execution& execution) const {
  constexpr std::size_t samples_between_reports = 4096;
  std::vector<Response> samples;
  samples.reserve(x_.size());
  Taps taps;
  double next = -std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < x_.size(); ++i) {
    if (x_[i] < next || used_[i] == 0) continue;
    samples.push_back(at_channel(i, factor * sigma[i], taps));
    next = x_[i] + stride * factor * sigma[i];
    if (samples.size() % samples_between_reports == 0) {
      execution.report(static_cast<double>(i) / static_cast<double>(x_.size()));
    }
  }

  std::vector<Response> found;
  for (std::size_t k = 1; k + 1 < samples.size(); ++k) {
    const Response& sample = samples[k];
    if (sample.value <= samples[k - 1].value || sample.value < samples[k + 1].value) continue;
    if (sample.value <= 0 || sample.significance() < 0.8 * significance) continue;
    const Response top = at(vertex(samples[k - 1], sample, samples[k + 1]), sample.scale);
    if (top.significance() >= significance) found.push_back(top);
  }
  return found;
}

bool SecondDifference::is_one_sided(const Response& maximum, double sigma) const {
  // An isolated Gaussian has troughs of 0.45 times its maximum, at √3 joint widths.
  const double joint_width = std::hypot(sigma, maximum.scale);
  const auto trough = [&](double side) {
    double depth = -std::numeric_limits<double>::infinity();
    for (const double distance : {1.0, 1.4, 1.8}) {
      const double position = maximum.position + side * distance * joint_width;
      if (position < x_.front() || position > x_.back()) return 1.0;
      depth = std::max(depth, -at(position, maximum.scale).value / maximum.value);
    }
    return depth;
  };
  const auto [shallow, deep] = std::minmax({trough(-1), trough(1)});
  return shallow < 0.2 && deep > 0.7;
}

}  // namespace specsift
