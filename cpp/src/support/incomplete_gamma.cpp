#include "support/incomplete_gamma.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/special.hpp"

namespace specsift {
namespace {

using std::numbers::pi;

constexpr double negligible = 1e-17;
constexpr double stirling_from = 24;

// Temme's uniform expansion, for large a with x near it. `side` is 1 for the upper function.
double log_temme(double a, double x, double side) {
  const double m = (x - a) / a;
  const double eta = std::copysign(std::sqrt(2 * log_excess(x, a)), m);
  double c0 = -1.0 / 3 + eta * (1.0 / 12 + eta * (-2.0 / 135 + eta * (1.0 / 864 + eta / 2835)));
  double c1 = -1.0 / 540 + eta * (-1.0 / 288 + eta / 378);
  if (std::abs(eta) >= 0.02) {
    c0 = 1 / m - 1 / eta;
    c1 = 1 / (eta * eta * eta) - 1 / (m * m * m) - 1 / (m * m) - 1 / (12 * m);
  }
  const double leading = std::sqrt(pi * a / 2) * erfcx(side * eta * std::sqrt(a / 2));
  return stirling_remainder(a) + std::log((leading + side * (c0 + c1 / a)) / a);
}

// Legendre's continued fraction by Lentz's method, for x ≥ a.
double log_upper_fraction(double a, double x) {
  double b = x + 1 - a;
  double c = 1e300;
  double d = 1 / b;
  double value = d;
  for (int k = 1; k < 1000; ++k) {
    const double numerator = k * (a - k);
    b += 2;
    d = 1 / (b + numerator * d);
    c = b + numerator / c;
    value *= c * d;
    if (std::abs(c * d - 1) < 4e-16) break;
  }
  return std::log(value);
}

// For 0 ≤ x < a.
double log_lower_series(double a, double x) {
  double term = 1;
  double sum = 1;
  for (int k = 1; term > negligible * sum; ++k) {
    term *= x / (a + k);
    sum += term;
  }
  return std::log(sum / a);
}

// For x < 0 it is the mean of 1/(a + k) over a Poisson distribution of mean −x.
double log_lower_mean(double a, double mean) {
  if (mean > 1e6) return std::log1p(mean / ((a + mean) * (a + mean))) - std::log(a + mean);
  const double mode = std::floor(mean);
  double total = 1;
  double sum = 1 / (a + mode);
  double up = 1;
  double down = 1;
  for (int step = 1; std::max(up, down) > negligible; ++step) {
    up *= mean / (mode + step);
    down *= std::max(mode - step + 1, 0.0) / mean;
    total += up + down;
    sum += up / (a + mode + step) + (down > 0 ? down / (a + mode - step) : 0);
  }
  return std::log(sum / total);
}

}  // namespace

double log_excess(double x, double a) {
  const double m = (x - a) / a;
  if (std::abs(m) >= 0.1) return m - std::log(x / a);
  // With s = m/(2 + m), ln(1 + m) = 2 artanh s, and m − 2s = m s.
  const double s = m / (2 + m);
  double sum = 0;
  for (int odd = 13; odd >= 3; odd -= 2) sum = s * s * (sum + 2.0 / odd);
  return s * (m - sum);
}

double stirling_remainder(double a) {
  const double y = 1 / (a * a);
  return (1.0 / 12 - y * (1.0 / 360 - y * (1.0 / 1260 - y / 1680))) / a;
}

// std::lgamma sets a global variable, which threads would race on.
double log_gamma(double a) {
  if (a < stirling_from) return std::log(std::tgamma(a));
  return (a - 0.5) * std::log(a) - a + 0.5 * std::log(2 * pi) + stirling_remainder(a);
}

ScaledGamma log_scaled_gamma(double a, double x) {
  const double complete =
      a < stirling_from ? x - a * std::log(x) + log_gamma(a)
                        : a * log_excess(x, a) + 0.5 * std::log(2 * pi / a) + stirling_remainder(a);
  // The smaller part is computed, and the larger is the rest.
  const bool upper = x >= a;
  double part = 0;
  if (a >= 1000 && x > a / 2 && x < 2 * a) {
    part = log_temme(a, x, upper ? 1 : -1);
  } else {
    part = upper ? log_upper_fraction(a, x) : log_lower_series(a, x);
  }
  const double rest = complete + std::log1p(-std::exp(part - complete));
  return {.upper = upper ? part : rest, .lower = upper ? rest : part, .complete = complete};
}

double log_scaled_lower_gamma(double a, double x) {
  if (x < 0) return log_lower_mean(a, -x);
  return x > 0 ? log_scaled_gamma(a, x).lower : -std::log(a);
}

}  // namespace specsift
