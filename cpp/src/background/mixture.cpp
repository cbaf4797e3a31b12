#include "background/mixture.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>

#include "support/incomplete_gamma.hpp"
#include "support/numbers.hpp"
#include "support/special.hpp"

namespace specsift {
namespace {

using std::numbers::pi;
using std::numbers::sqrt2;

struct Logarithms {
  double ratio;    // ln(p±/p₀)
  double density;  // ln p±
};

Logarithms gaussian_signal(const Datum& datum, double b, double scale, double sign, double log_p0) {
  const double r = sign * (datum.value - b) / datum.sigma;
  const double ratio = gaussian_log_ratio(r, scale / datum.sigma);
  const double k = datum.sigma / scale;
  if (k > r) return {.ratio = ratio, .density = log_p0 + ratio};
  // Far into the signal, ln p₀ and the ratio are large and cancel.
  return {.ratio = ratio,
          .density = k * (k / 2 - r) + std::log(std::erfc((k - r) / sqrt2) / (2 * scale))};
}

Logarithms poisson_signal(double d, double b, double scale, double sign, double log_p0) {
  const double a = d + 1;
  const double x = b * (1 + sign / scale);
  if (x <= 0) {
    const double ratio = std::log(b / scale) + log_scaled_lower_gamma(a, x);
    return {.ratio = ratio, .density = log_p0 + ratio};
  }
  const ScaledGamma gamma = log_scaled_gamma(a, x);
  const double part = sign > 0 ? gamma.upper : gamma.lower;
  const double ratio = std::log(b / scale) + part;
  if (part - gamma.complete < -1) return {.ratio = ratio, .density = log_p0 + ratio};
  return {.ratio = ratio,
          .density = sign * b / scale + (part - gamma.complete) - std::log(scale) -
                     a * std::log1p(sign / scale)};
}

// Integration by parts gives p±′ = ±(p± − p₀)/λ for both kinds of noise.
SignalDensity signal_density(const Datum& datum, double b, double scale, double sign,
                             const LogDensity& p0) {
  const bool counts = datum.sigma == 0;
  const auto [ratio, density] = counts ? poisson_signal(datum.value, b, scale, sign, p0.value)
                                       : gaussian_signal(datum, b, scale, sign, p0.value);
  SignalDensity result;
  const double per_ratio = std::exp(-ratio);
  result.value = density;
  result.slope = -sign * std::expm1(-ratio) / scale;
  result.curvature = sign * (result.slope - p0.slope) * per_ratio / scale;
  if (!counts) {
    result.expected_size = sign * (datum.value - b - square(datum.sigma) * result.slope);
    return result;
  }
  const double mean = (datum.value + 1 + sign * b * per_ratio / scale) / (1 + sign / scale);
  result.expected_size = sign * (mean - b);
  if (sign < 0) {
    const double beyond = std::exp(-b / scale);
    const double kept = -std::expm1(-b / scale);
    result.value -= std::log(kept);
    result.slope -= beyond / (scale * kept);
    result.curvature += beyond / square(scale * kept);
  }
  return result;
}

LogDensity broadened(const Datum& datum, double b, double factor) {
  if (datum.sigma > 0)
    return background_only({.value = datum.value, .sigma = factor * datum.sigma}, b);
  const double unit = square(factor);
  const LogDensity coarse = background_only({.value = datum.value / unit, .sigma = 0}, b / unit);
  return {.value = coarse.value - std::log(unit),
          .slope = coarse.slope / unit,
          .curvature = coarse.curvature / square(unit)};
}

}  // namespace

double gaussian_log_ratio(double residual, double scale) {
  const double z = (1 / scale - residual) / sqrt2;
  const double log_erfcx = z < 0 ? z * z + std::log(std::erfc(z)) : std::log(erfcx(z));
  return std::log(std::sqrt(pi / 2) / scale) + log_erfcx;
}

LogDensity background_only(const Datum& datum, double b) {
  const double d = datum.value;
  if (datum.sigma > 0) {
    const double precision = 1 / square(datum.sigma);
    return {.value = -0.5 * (square(d - b) * precision + std::log(2 * pi / precision)),
            .slope = (d - b) * precision,
            .curvature = -precision};
  }
  // The plain form loses eight digits at 1e7 counts.
  const double value =
      d < 24 ? d * std::log(b) - b - log_gamma(d + 1)
             : -d * log_excess(b, d) - 0.5 * std::log(2 * pi * d) - stirling_remainder(d);
  return {.value = value, .slope = (d - b) / b, .curvature = -d / square(b)};
}

SignalDensity with_signal(const Datum& datum, double b, double scale, double sign) {
  return signal_density(datum, b, scale, sign, background_only(datum, b));
}

MixtureDensity mixture(const Datum& datum, double b, const MixturePrior& prior) {
  const LogDensity p0 = background_only(datum, b);
  const double signal = 1 - prior.background_fraction;
  const std::array weights{prior.background_fraction, signal * prior.positive_share,
                           signal * (1 - prior.positive_share)};
  std::array<SignalDensity, 3> parts{};
  parts[0] = {prior.broadening == 1 ? p0 : broadened(datum, b, prior.broadening)};
  if (weights[1] > 0) parts[1] = signal_density(datum, b, prior.positive_scale, 1, p0);
  if (weights[2] > 0) parts[2] = signal_density(datum, b, prior.negative_scale, -1, p0);

  double top = -std::numeric_limits<double>::infinity();
  for (int k = 0; k < 3; ++k) {
    if (weights[k] > 0) top = std::max(top, parts[k].value);
  }
  std::array<double, 3> shares{};
  for (int k = 0; k < 3; ++k)
    shares[k] = weights[k] > 0 ? weights[k] * std::exp(parts[k].value - top) : 0;
  const double total = shares[0] + shares[1] + shares[2];

  MixtureDensity result;
  result.value = top + std::log(total);
  for (int k = 0; k < 3; ++k) {
    shares[k] /= total;
    result.slope += shares[k] * parts[k].slope;
    result.curvature += shares[k] * parts[k].curvature;
  }
  result.concave_curvature = std::min(result.curvature, 0.0);
  for (int k = 0; k < 3; ++k) result.curvature += shares[k] * square(parts[k].slope - result.slope);
  result.background = shares[0];
  result.positive = shares[1];
  result.negative = shares[2];
  result.positive_size = parts[1].expected_size;
  result.negative_size = parts[2].expected_size;
  return result;
}

}  // namespace specsift
