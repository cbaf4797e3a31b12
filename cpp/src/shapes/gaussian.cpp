// exp(−4 ln 2 u²)
#include "kernels/kernels.hpp"
#include "shapes/shape.hpp"

namespace specsift::shapes::gaussian {
namespace {

Interval support(const Traits& /*traits*/, double /*reach*/) {
  return {.low = -gaussian_reach, .high = gaussian_reach};
}

void profile(const Traits& /*traits*/, double /*reach*/, std::span<const double> u,
             const UnitCurves& curves) {
  kernels().lines.gaussian(u.data(), u.size(), curves.value, curves.slope);
}

double area(const Traits& /*traits*/) { return gaussian_area; }

}  // namespace

extern const ShapeRow row{
    .name = "gaussian", .traits = {}, .support = support, .profile = profile, .area = area};

}  // namespace specsift::shapes::gaussian
