#pragma once

#include <cmath>

#include "kernels/compiler.hpp"

namespace specsift {

struct Fade {
  double value;
  double slope;
};

/// Takes wings to zero with a continuous slope, so that they have an end and the fit meets no jump.
/// Static, because the vector loops use it too.
SPECSIFT_INLINE static Fade fade_at(double u, double per_reach) {
  double t = 2 * std::fabs(u) * per_reach - 1;
  t = t < 0 ? 0 : t;
  t = t > 1 ? 1 : t;
  return {.value = 1 - t * t * (3 - 2 * t),
          .slope = -std::copysign(12 * t * (1 - t) * per_reach, u)};
}

}  // namespace specsift
