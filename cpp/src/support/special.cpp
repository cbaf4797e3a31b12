#include "support/special.hpp"

#include <cmath>
#include <numbers>

namespace specsift {
namespace {

using std::numbers::inv_sqrtpi;

WeidemanSeries weideman_series() {
  constexpr int terms = WeidemanSeries::terms;
  constexpr int nodes = 2 * terms;
  WeidemanSeries series{.scale = std::sqrt(terms / std::numbers::sqrt2), .coefficients = {}};
  for (int k = 1 - nodes; k < nodes; ++k) {
    const double angle = std::numbers::pi * k / nodes;
    const double t = series.scale * std::tan(angle / 2);
    const double sample = std::exp(-t * t) * (series.scale * series.scale + t * t) / (2 * nodes);
    for (int n = 0; n < terms; ++n)
      series.coefficients[n] += sample * std::cos((terms - n) * angle);
  }
  return series;
}

}  // namespace

double erfcx(double z) {
  if (z < 25) return std::exp(z * z) * std::erfc(z);
  const double y = 0.5 / (z * z);
  return (1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y * (1 - 9 * y))))) * inv_sqrtpi / z;
}

void faddeeva(std::span<const double> re, double im, Planes value, Planes derivative) {
  static const WeidemanSeries series = weideman_series();
  kernels().lines.faddeeva(re.data(), im, re.size(), series, value, derivative);
}

}  // namespace specsift
