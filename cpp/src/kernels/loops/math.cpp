#include <cstdint>

#include "kernels/kernels.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

// ln 2 in two parts; whole multiples of the first are exact.
constexpr double ln2_high = 0x1.62e42feep-1;
constexpr double ln2_low = 0x1.a39ef35793c76p-33;
constexpr unsigned mantissa_bits = 52;

// exp(x) = 2ⁿ exp(r) with |r| ≤ ln 2 / 2, where Taylor's series to r¹² is exact to rounding.
[[gnu::always_inline]] inline double vector_exp(double x) {
  constexpr double limit = 700;
  constexpr double rounder = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.
  x = x < -limit ? -limit : x;
  x = x > limit ? limit : x;
  const double shifted = x * (1 / (ln2_high + ln2_low)) + rounder;
  const double n = shifted - rounder;
  const double r = x - n * ln2_high - n * ln2_low;
  double coefficient = 1.0 / 479001600;
  double sum = coefficient;
#pragma GCC unroll 12
  for (int power = 12; power > 0; --power) {
    coefficient *= power;
    sum = sum * r + coefficient;
  }
  const std::uint64_t exponent = __builtin_bit_cast(std::uint64_t, shifted) + 1023;
  return sum * __builtin_bit_cast(double, exponent << mantissa_bits);
}

// ln x = n ln 2 + 2 artanh s, with x = 2ⁿ m, m within √2 of 1, and s = (m − 1)/(m + 1).
[[gnu::always_inline]] inline double vector_log(double x) {
  constexpr auto one = __builtin_bit_cast(std::uint64_t, 1.0);
  constexpr auto root_half = __builtin_bit_cast(std::uint64_t, 0x1.6a09e667f3bcdp-1);
  constexpr auto two_to_52 = __builtin_bit_cast(std::uint64_t, 0x1p52);
  const auto bits = __builtin_bit_cast(std::uint64_t, x);
  const std::uint64_t exponent = (bits + (one - root_half)) >> mantissa_bits;
  const double n = __builtin_bit_cast(double, exponent | two_to_52) - (0x1p52 + 1023);
  const double m = __builtin_bit_cast(double, bits - (exponent << mantissa_bits) + one);
  const double s = (m - 1) / (m + 1);
  double sum = 0;
#pragma GCC unroll 10
  for (int odd = 19; odd > 0; odd -= 2) sum = sum * (s * s) + 2.0 / odd;
  return n * ln2_high + (s * sum + n * ln2_low);
}

double dot(const double* a, const double* b, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

void exp_in_place(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) values[i] = vector_exp(values[i]);
}

void log_in_place(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) values[i] = vector_log(values[i]);
}

FilterSums second_difference(const double* x, const double* y, const double* variance,
                             const double* used, std::size_t count, double centre, double scale,
                             double* scratch) {
  const double per_scale = 1 / scale;
  double m0 = 0;  // Moments of θ under the window.
  double m1 = 0;
  double m2 = 0;
  double m3 = 0;
#pragma omp simd reduction(+ : m0, m1, m2, m3)
  for (std::size_t i = 0; i < count; ++i) {
    const double theta = (x[i] - centre) * per_scale;
    const double window = used[i] * vector_exp(-0.5 * theta * theta);
    scratch[i] = window;
    m0 += window;
    m1 += window * theta;
    m2 += window * theta * theta;
    m3 += window * theta * theta * theta;
  }
  const double determinant = m0 * m2 - m1 * m1;
  if (determinant <= 1e-6 * m0 * m0) return {.response = 0, .variance = 0, .window = m0};

  // level + tilt θ is the line closest to θ² under the window: 1 and 0 on a full, even grid.
  const double level = (m2 * m2 - m1 * m3) / determinant;
  const double tilt = (m0 * m3 - m1 * m2) / determinant;
  double response = 0;
  double response_variance = 0;
#pragma omp simd reduction(+ : response, response_variance)
  for (std::size_t i = 0; i < count; ++i) {
    const double theta = (x[i] - centre) * per_scale;
    const double tap = (level + theta * (tilt - theta)) * scratch[i];
    response += tap * y[i];
    response_variance += tap * tap * variance[i];
  }
  return {.response = response, .variance = response_variance, .window = m0};
}

void interval_moments(const double* x, const double* w, const double* wz, std::size_t count,
                      double start, double length, double* moments) {
  // Sums by lane, in a fixed order: eleven reductions are too many for the vectoriser's own.
  constexpr std::size_t lanes = 8;
  using Lanes [[gnu::vector_size(lanes * sizeof(double))]] = double;
  Lanes sums[11] = {};
  for (std::size_t at = 0; at < count; at += lanes) {
    Lanes u = {};
    Lanes weight = {};
    Lanes weighted = {};
    if (at + lanes <= count) {
      __builtin_memcpy(&u, x + at, sizeof u);
      __builtin_memcpy(&weight, w + at, sizeof u);
      __builtin_memcpy(&weighted, wz + at, sizeof u);
    } else {
      for (std::size_t i = at; i < count; ++i) {
        u[i - at] = x[i];
        weight[i - at] = w[i];
        weighted[i - at] = wz[i];
      }
    }
    u = (u - start) * (1 / length);
    for (int k = 0; k < 7; ++k, weight *= u) sums[k] += weight;
    for (int k = 7; k < 11; ++k, weighted *= u) sums[k] += weighted;
  }
  for (int k = 0; k < 11; ++k) {
    const Lanes& s = sums[k];
    moments[k] = ((s[0] + s[1]) + (s[2] + s[3])) + ((s[4] + s[5]) + (s[6] + s[7]));
  }
}

void add_transitions(const double* to, const double* from, double* sums, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const double total = to[i] + from[i];
    sums[i] += vector_exp((to[i] - from[i]) / __builtin_sqrt(total > 0 ? total : 1));
  }
}

}  // namespace

void add_math(Kernels& table) {
  table.math = {.dot = dot,
                .exp = exp_in_place,
                .log = log_in_place,
                .second_difference = second_difference,
                .interval_moments = interval_moments,
                .add_transitions = add_transitions};
}

}  // namespace specsift::SPECSIFT_LEVEL
