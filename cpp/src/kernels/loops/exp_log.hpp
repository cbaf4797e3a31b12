// exp and log in a form that vectorises.
#pragma once

#include <cmath>

#include "kernels/compiler.hpp"

#include <cstdint>

namespace specsift::SPECSIFT_LEVEL {

// ln 2 in two parts; whole multiples of the first are exact.
constexpr double ln2_high = 0x1.62e42feep-1;
constexpr double ln2_low = 0x1.a39ef35793c76p-33;
constexpr unsigned mantissa_bits = 52;

// exp(x) = 2ⁿ exp(r) with |r| ≤ ln 2 / 2, where Taylor's series to r¹² is exact to rounding.
SPECSIFT_INLINE double vector_exp(double x) {
  constexpr double limit = 700;
  constexpr double rounder = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.
  // Clamped to constants, the compiler would compute both ends apart and blend them in.
  x = std::copysign(limit < std::fabs(x) ? limit : std::fabs(x), x);
  const double shifted = x * (1 / (ln2_high + ln2_low)) + rounder;
  const double n = shifted - rounder;
  const double r = x - n * ln2_high - n * ln2_low;
  // The odd and the even terms apart make the chain of dependent operations half as long.
  double coefficient = 1.0 / 479001600;
  double even = coefficient;
  double odd = 0;
#pragma GCC unroll 6
  for (int power = 12; power > 0; power -= 2) {
    coefficient *= power;
    odd = power == 12 ? coefficient : odd * (r * r) + coefficient;
    coefficient *= power - 1;
    even = even * (r * r) + coefficient;
  }
  const double sum = even + r * odd;
  const std::uint64_t exponent = __builtin_bit_cast(std::uint64_t, shifted) + 1023;
  return sum * __builtin_bit_cast(double, exponent << mantissa_bits);
}

// ln x = n ln 2 + 2 artanh s, with x = 2ⁿ m, m within √2 of 1, and s = (m − 1)/(m + 1).
SPECSIFT_INLINE double vector_log(double x) {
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

}  // namespace specsift::SPECSIFT_LEVEL
