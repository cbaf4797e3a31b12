// (1 − r) exp(−4 ln 2 u²) + r/(1 + 4u²), where r is the mixing.
#include <cmath>

#include "kernels/kernels.hpp"
#include "shapes/shape.hpp"

namespace specsift::shapes::pseudo_voigt {
namespace {

void profile(const Traits& traits, double reach, std::span<const double> u,
             const UnitCurves& curves) {
  kernels().lines.pseudo_voigt(u.data(), u.size(), traits[trait::mixing], reach, curves.value,
                               curves.slope, curves.by_trait[trait::mixing]);
}

double area(const Traits& traits) {
  return std::lerp(gaussian_area, std::numbers::pi / 2, traits[trait::mixing]);
}

void values(const Traits& traits, std::span<const double> u, double* value) {
  const std::size_t first = index_from(u, -gaussian_reach);
  const std::size_t core = index_from(u, gaussian_reach) - first;
  kernels().lines.pseudo_voigt_values(u.data(), u.size(), first, core, traits[trait::mixing],
                                      value);
}

}  // namespace

extern const ShapeRow row{.name = "pseudo_voigt",
                          .traits = mixing_alone,
                          .support = winged_support,
                          .profile = profile,
                          .area = area,
                          .values = values};

}  // namespace specsift::shapes::pseudo_voigt

// CasaXPS's SGL(m) is the same curve, with the mixing m/100.
namespace specsift::shapes::sgl {

extern const ShapeRow row{.name = "sgl",
                          .traits = mixing_alone,
                          .support = winged_support,
                          .profile = pseudo_voigt::profile,
                          .area = pseudo_voigt::area,
                          .values = pseudo_voigt::values};

}  // namespace specsift::shapes::sgl
