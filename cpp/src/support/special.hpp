#pragma once

namespace specsift {

/// exp(z²) erfc(z), without the overflow and underflow of its factors for large z.
double erfcx(double z);

}  // namespace specsift
