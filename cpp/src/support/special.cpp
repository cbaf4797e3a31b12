#include "support/special.hpp"

#include <cmath>
#include <numbers>

namespace specsift {
double erfcx(double z) {
  if (z < 25) return std::exp(z * z) * std::erfc(z);
  const double y = 0.5 / (z * z);
  return (1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y * (1 - 9 * y))))) *
         std::numbers::inv_sqrtpi / z;
}

}  // namespace specsift
