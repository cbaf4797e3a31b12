#pragma once

#include <complex>

namespace specsift {

/// exp(z²) erfc(z), without the overflow and underflow of its factors for large z.
double erfcx(double z);

struct Faddeeva {
  std::complex<double> value;
  std::complex<double> derivative;
};

/// w(z) = exp(−z²) erfc(−iz) and w′(z) for Im z ≥ 0, to about 1e-14.
Faddeeva faddeeva(std::complex<double> z);

}  // namespace specsift
