// F1: with u = (i − position)/σ the Gaussian is exp(−u²), so σ is √2 standard deviations. It is cut
// at |u| = 3, but not in all of its derivatives; tail and step are half of what the manual says.
#include <algorithm>
#include <array>
#include <cmath>

#include "compat/fit_model.hpp"
#include "fit/line_shape.hpp"
#include "support/numbers.hpp"

namespace specsift::compat {
namespace {

constexpr double largest_exponent = 700;

double bell(double x) { return x * x < largest_exponent ? std::exp(-x * x) : 0; }

// One peak of unit amplitude in one channel.
struct Point {
  double u = 0;
  double gaussian = 0;
  double cut_gaussian = 0;
  double tail = 0;  // For T = 1, and the step for S = 1.
  double step = 0;
  double rest_slope = 0;  // The derivative of both together by u.
  double by_length = 0;   // The derivative by B.
};

class SpectrumShape final : public FitModel {
 public:
  SpectrumShape(const FitStart& start, Limits region)
      : fixed_(start.fixed),
        region_(region),
        channels_(region.max - region.min + 1),
        common_(start.values.size() - fit1::common) {
    for (const fit1::Common size : {fit1::t, fit1::s}) {
      has_rest_ = has_rest_ || is_free(size) || start.values[common_ + size] != 0;
    }
  }

  std::vector<double> evaluate(Values parameters) const override {
    const Values c = parameters.subspan(common_);
    std::vector<double> values(channels_);
    for (std::size_t i = 0; i < channels_; ++i) {
      values[i] = c[fit1::a0] + (c[fit1::a1] + c[fit1::a2] * channel(i)) * channel(i);
    }
    for (std::size_t peak = 0; peak < common_; peak += fit1::per_peak) {
      for_channels(parameters, peak, has_rest_ ? reach : 3, [&](std::size_t i, const Point& at) {
        values[i] +=
            parameters[peak] * (at.cut_gaussian + c[fit1::t] * at.tail + c[fit1::s] * at.step);
      });
    }
    return values;
  }

  MatrixJacobian jacobian(Values parameters) const override {
    const Values c = parameters.subspan(common_);
    Jacobian runs;
    std::array<std::vector<double>, fit1::common> shared;
    shared.fill(std::vector<double>(channels_));
    for (std::size_t peak = 0; peak < common_; peak += fit1::per_peak) {
      const double amp = parameters[peak];
      Run by_amp{.parameter = peak + fit1::amp, .values = {}};
      Run by_position{.parameter = peak + fit1::position, .values = {}};
      by_amp.first = by_position.first =
          for_channels(parameters, peak, reach, [&](std::size_t i, const Point& at) {
            by_amp.values.push_back(at.gaussian + c[fit1::t] * at.tail + c[fit1::s] * at.step);
            by_position.values.push_back(amp * (2 * at.u * at.gaussian - at.rest_slope) /
                                         c[fit1::sigma]);
            shared[fit1::sigma][i] +=
                amp * at.u * (2 * at.u * at.cut_gaussian - at.rest_slope) / c[fit1::sigma];
            shared[fit1::t][i] += amp * at.tail;
            shared[fit1::b][i] += amp * at.by_length;
            shared[fit1::s][i] += amp * at.step;
          });
      runs.push_back(std::move(by_amp));
      runs.push_back(std::move(by_position));
    }
    for (std::size_t i = 0; i < channels_; ++i) {
      shared[fit1::a0][i] = 1;
      shared[fit1::a1][i] = channel(i);
      shared[fit1::a2][i] = square(channel(i));
    }
    for (std::size_t k = 0; k < shared.size(); ++k) {
      runs.push_back({.parameter = common_ + k, .values = std::move(shared[k])});
    }
    return as_row(std::move(runs));
  }

  MatrixJacobian second_derivatives(Values parameters) const override {
    Jacobian runs;
    Run by_sigma{.parameter = common_ + fit1::sigma, .values = std::vector<double>(channels_)};
    for (std::size_t peak = 0; peak < common_; peak += fit1::per_peak) {
      const double scale = parameters[peak] / square(parameters[common_ + fit1::sigma]);
      Run& run = runs.emplace_back(Run{.parameter = peak + fit1::position, .values = {}});
      run.first = for_channels(parameters, peak, reach, [&](std::size_t i, const Point& at) {
        const double u2 = square(at.u);
        run.values.push_back(scale * at.gaussian * (4 * u2 - 2));
        by_sigma.values[i] += scale * at.cut_gaussian * u2 * (4 * u2 - 6);
      });
    }
    runs.push_back(std::move(by_sigma));
    return as_row(std::move(runs));
  }

  double bounded(std::size_t parameter, double value) const override {
    if (parameter == common_ + fit1::sigma) return std::max(value, least_length);
    if (parameter == common_ + fit1::b) return bounded_tail_length(value);
    if (parameter >= common_) return value;
    if (parameter % fit1::per_peak == fit1::amp) return std::max(value, 0.0);
    return std::clamp<double>(value, region_.min, region_.max);
  }

  double largest_step(Values parameters, std::size_t parameter) const override {
    const bool is_position = parameter < common_ && parameter % fit1::per_peak == fit1::position;
    return is_position ? std::max(parameters[common_ + fit1::sigma], 1.0) : unlimited;
  }

  void add_sizes(FitOutcome& outcome, Values information) const override {
    const Values c = Values(outcome.values).subspan(common_);
    // F2: this is the area of the manual's tail, twice that of the fitted one.
    const double unit = c[fit1::sigma] * (1.7724538 + tail_area(c[fit1::t], c[fit1::b]));
    for (std::size_t peak = 0; peak < common_; peak += fit1::per_peak) {
      const double area = outcome.values[peak] * unit;
      // F3: only the amplitude's own error counts.
      const double variance = outcome.chi / (information[peak] != 0 ? information[peak] : 1);
      outcome.sizes.push_back(area);
      outcome.size_errors.push_back(
          fixed_[peak] || area <= 0 ? 0 : std::abs(unit) * std::sqrt(std::abs(variance)));
    }
  }

 private:
  // In σ: the Gaussian is below the rounding of any sum there.
  static constexpr double reach = 6.5;

  bool is_free(fit1::Common parameter) const { return !fixed_[common_ + parameter]; }
  double channel(std::size_t i) const { return region_.min + static_cast<double>(i); }

  MatrixJacobian as_row(Jacobian runs) const {
    std::erase_if(runs, [&](const Run& run) { return fixed_[run.parameter]; });
    return {.size = {.x = 1, .y = channels_},
            .patches = {},
            .profiles = {.x = {}, .y = std::move(runs)}};
  }

  Point point(double u, Values c) const {
    Point at{.u = u, .gaussian = bell(u)};
    at.cut_gaussian = std::abs(u) < 3 ? at.gaussian : 0;
    if (!has_rest_) return at;
    const double b = c[fit1::b];
    const double growth = std::exp(std::min(u / b, largest_exponent)) / 2;
    const HalfErfc tail = HalfErfc::at(u + 1 / (2 * b));
    const HalfErfc step = HalfErfc::at(u);
    at.tail = growth * tail.value;
    at.step = step.value / 2;
    at.rest_slope =
        c[fit1::t] * growth * (tail.value / b + tail.slope) + c[fit1::s] * step.slope / 2;
    at.by_length = -c[fit1::t] / square(b) * growth * (u * tail.value + tail.slope / 2);
    return at;
  }

  // Calls visit(index, point) on the channels that a peak reaches, and returns the first.
  template <class Visit>
  std::size_t for_channels(Values parameters, std::size_t peak, double distance,
                           const Visit& visit) const {
    const Values c = parameters.subspan(common_);
    const double sigma = c[fit1::sigma];
    const double position = parameters[peak + fit1::position];
    const double low = has_rest_ ? 0 : position - region_.min - distance * sigma;
    const double high =
        has_rest_ && c[fit1::b] < 0 ? unlimited : position - region_.min + distance * sigma;
    const ChannelRange range = channels_between(low, high, channels_);
    for (std::size_t i = range.first; i < range.end(); ++i) {
      constexpr double no_width = 1e-4;
      const double offset = channel(i) - position;
      visit(i, point(sigma > no_width ? offset / sigma : offset == 0 ? 0 : 10, c));
    }
    return range.first;
  }

  std::vector<bool> fixed_;
  Limits region_;
  std::size_t channels_;
  std::size_t common_;  // The index of the first common parameter.
  bool has_rest_ = false;
};

}  // namespace

// Abramowitz and Stegun, 7.1.25.
HalfErfc HalfErfc::at(double x) {
  constexpr double p = 0.47047;
  constexpr std::array a{0.1740121, -0.0479399, 0.3739278};
  const double size = std::abs(x);
  const double t = 1 / (1 + p * size);
  const double gaussian = bell(x);
  const double value = gaussian * t * (a[0] + t * (a[1] + t * a[2]));
  const double slope =
      -2 * size * value - gaussian * p * t * t * (a[0] + t * (2 * a[1] + 3 * t * a[2]));
  return {.value = x < 0 ? 1 - value : value, .slope = slope};
}

double bounded_tail_length(double value) {
  return value < 0 ? std::min(value, -least_length) : std::max(value, least_length);
}

std::unique_ptr<FitModel> spectrum_model(const FitStart& start, Limits region) {
  return std::make_unique<SpectrumShape>(start, region);
}

}  // namespace specsift::compat
