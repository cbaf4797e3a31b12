// Complex numbers that vectorise, as the standard library's with their checks for NaN do not.
#pragma once

#include "kernels/compiler.hpp"
#include "kernels/kernels.hpp"

namespace specsift::SPECSIFT_LEVEL {

struct Complex {
  double re;
  double im;

  friend Complex operator+(Complex a, Complex b) { return {.re = a.re + b.re, .im = a.im + b.im}; }
  friend Complex operator-(Complex a, Complex b) { return {.re = a.re - b.re, .im = a.im - b.im}; }
  friend Complex operator*(Complex a, Complex b) {
    return {.re = a.re * b.re - a.im * b.im, .im = a.re * b.im + a.im * b.re};
  }
};

SPECSIFT_INLINE Complex reciprocal(Complex z) {
  const double factor = 1 / (z.re * z.re + z.im * z.im);
  return {.re = z.re * factor, .im = -z.im * factor};
}

SPECSIFT_INLINE Complex get(Planes planes, std::size_t at) {
  return {.re = planes.re[at], .im = planes.im[at]};
}

SPECSIFT_INLINE void put(Planes planes, std::size_t at, Complex value) {
  planes.re[at] = value.re;
  planes.im[at] = value.im;
}

}  // namespace specsift::SPECSIFT_LEVEL
