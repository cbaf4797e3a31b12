#include "support/special.hpp"

#include <array>
#include <cmath>
#include <numbers>

namespace specsift {
namespace {

using Complex = std::complex<double>;
using std::numbers::inv_sqrtpi;

// The library's division guards against overflow that cannot occur here, at several times the cost.
Complex reciprocal(Complex z) { return std::conj(z) / std::norm(z); }

// The rational series of Weideman, SIAM J. Numer. Anal. 31, 1497 (1994).
class WeidemanSeries {
 public:
  WeidemanSeries() {
    constexpr int nodes = 2 * terms;
    for (int k = 1 - nodes; k < nodes; ++k) {
      const double angle = std::numbers::pi * k / nodes;
      const double t = scale_ * std::tan(angle / 2);
      const double sample = std::exp(-t * t) * (scale_ * scale_ + t * t) / (2 * nodes);
      for (int n = 0; n < terms; ++n) coefficients_[n] += sample * std::cos((terms - n) * angle);
    }
  }

  Complex operator()(Complex z) const {
    const Complex iz(-z.imag(), z.real());
    const Complex pole = reciprocal(scale_ - iz);
    const Complex argument = (scale_ + iz) * pole;
    Complex sum = 0;
    for (const double coefficient : coefficients_) sum = sum * argument + coefficient;
    return (2.0 * sum * pole + inv_sqrtpi) * pole;
  }

 private:
  static constexpr int terms = 36;
  double scale_ = std::sqrt(terms / std::numbers::sqrt2);
  std::array<double, terms> coefficients_{};  // Highest power first.
};

}  // namespace

double erfcx(double z) {
  if (z < 25) return std::exp(z * z) * std::erfc(z);
  const double y = 0.5 / (z * z);
  return (1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y * (1 - 9 * y))))) * inv_sqrtpi / z;
}

Faddeeva faddeeva(Complex z) {
  const Complex factor(0, inv_sqrtpi);
  if (std::norm(z) < 100) {
    static const WeidemanSeries series;
    const Complex value = series(z);
    return {.value = value, .derivative = 2.0 * (factor - z * value)};
  }
  // The asymptotic series keeps its leading 1 apart, because the derivative cancels it.
  const Complex inverse = reciprocal(z);
  const Complex y = 0.5 * inverse * inverse;
  Complex rest = 0;
  for (int odd = std::norm(z) < 2500 ? 21 : 9; odd > 0; odd -= 2) {
    rest = static_cast<double>(odd) * y * (1.0 + rest);
  }
  return {.value = factor * inverse * (1.0 + rest), .derivative = -2.0 * factor * rest};
}

}  // namespace specsift
