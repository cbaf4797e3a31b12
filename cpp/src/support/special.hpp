#pragma once

#include <span>

#include "kernels/kernels.hpp"

namespace specsift {

/// exp(z²) erfc(z), without the overflow and underflow of its factors for large z.
double erfcx(double z);

/// The kernel of that name, with its series.
void faddeeva(std::span<const double> re, double im, Planes value, Planes derivative);

}  // namespace specsift
