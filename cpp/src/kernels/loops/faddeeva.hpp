// The Faddeeva function, on blocks of points that take the same series.
#pragma once

#include "kernels/compiler.hpp"
#include "kernels/loops/complex.hpp"

namespace specsift::SPECSIFT_LEVEL {

constexpr double inv_sqrtpi = 0.56418958354775628695;

inline void faddeeva_near(const double* re, double im, std::size_t count,
                          const WeidemanSeries& series, Planes value, Planes derivative) {
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < count; ++i) {
    const Complex pole = reciprocal({.re = series.scale + im, .im = -re[i]});
    const Complex argument = Complex{.re = series.scale - im, .im = re[i]} * pole;
    Complex sum{};
#pragma GCC unroll 36
    for (const double coefficient : series.coefficients) {
      sum = sum * argument;
      sum.re += coefficient;
    }
    const Complex w = ((sum + sum) * pole + Complex{.re = inv_sqrtpi, .im = 0}) * pole;
    const Complex half = Complex{.re = 0, .im = inv_sqrtpi} - Complex{.re = re[i], .im = im} * w;
    put(value, i, w);
    put(derivative, i, half + half);
  }
}

// The asymptotic series keeps its leading 1 apart, because the derivative cancels it.
template <int Terms>
void faddeeva_far(const double* re, double im, std::size_t count, Planes value, Planes derivative) {
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < count; ++i) {
    const Complex inverse = reciprocal({.re = re[i], .im = im});
    const Complex y = inverse * inverse;
    Complex rest{};
#pragma GCC unroll 16
    for (int k = Terms; k > 0; --k) {
      rest = Complex{.re = (k - 0.5) * (1 + rest.re), .im = (k - 0.5) * rest.im} * y;
    }
    const Complex w = inverse + inverse * rest;
    put(value, i, {.re = -inv_sqrtpi * w.im, .im = inv_sqrtpi * w.re});
    put(derivative, i, {.re = 2 * inv_sqrtpi * rest.im, .im = -2 * inv_sqrtpi * rest.re});
  }
}

inline void faddeeva(const double* re, double im, std::size_t count, const WeidemanSeries& series,
                     Planes value, Planes derivative) {
  constexpr std::size_t block = 16;
  for (std::size_t at = 0; at < count; at += block) {
    const std::size_t used = count - at < block ? count - at : block;
    // Counting vectorises with every compiler, which finding the nearest point does not.
    double within_10 = 0;
    double within_50 = 0;
#pragma omp simd reduction(+ : within_10, within_50)
    for (std::size_t i = at; i < at + used; ++i) {
      within_10 += re[i] * re[i] + im * im < 100 ? 1 : 0;
      within_50 += re[i] * re[i] + im * im < 2500 ? 1 : 0;
    }
    const Planes w{.re = value.re + at, .im = value.im + at};
    const Planes slope{.re = derivative.re + at, .im = derivative.im + at};
    if (within_10 > 0) {
      faddeeva_near(re + at, im, used, series, w, slope);
    } else if (within_50 > 0) {
      faddeeva_far<11>(re + at, im, used, w, slope);
    } else {
      faddeeva_far<5>(re + at, im, used, w, slope);
    }
  }
}

}  // namespace specsift::SPECSIFT_LEVEL
