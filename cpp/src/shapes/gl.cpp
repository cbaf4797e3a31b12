// CasaXPS's GL(m): the product of a Gaussian and a Lorentzian, with the mixing m/100. It is up to
// 4 % narrower than its FWHM.
#include <algorithm>
#include <cmath>

#include "kernels/compiler.hpp"
#include "kernels/fade.hpp"
#include "kernels/kernels.hpp"
#include "shapes/shape.hpp"
#include "support/special.hpp"

namespace specsift::shapes::gl {
namespace {

constexpr double four_ln2 = square(v_per_u);

void profile(const Traits& traits, double reach, std::span<const double> u,
             const UnitCurves& curves) {
  const double p = traits[trait::mixing];
  // Far out, the floor keeps later products clear of denormal numbers, which are slow.
  constexpr double least_exponent = -100;
  ProfileBlock gaussian;
  for (std::size_t i = 0; i < u.size(); ++i) {
    gaussian[i] = std::max(-four_ln2 * (1 - p) * u[i] * u[i], least_exponent);
  }
  kernels().math.exp(gaussian.data(), u.size());

  double* const by_mixing = curves.by_trait[trait::mixing];
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < u.size(); ++i) {
    const Fade fade = fade_at(u[i], 1 / reach);
    const double lorentzian = 1 / (1 + 4 * p * u[i] * u[i]);
    const double unit = gaussian[i] * lorentzian;
    const double fall = 2 * u[i] * (four_ln2 * (1 - p) + 4 * p * lorentzian);
    curves.value[i] = fade.value * unit;
    curves.slope[i] = (fade.slope - fall * fade.value) * unit;
    by_mixing[i] = curves.value[i] * u[i] * u[i] * (four_ln2 - 4 * lorentzian);
  }
}

double area(const Traits& traits) {
  const double p = traits[trait::mixing];
  // The closed form is 0/0 for a Gaussian, and beside it this line is exact to rounding.
  if (p < 1e-8) return gaussian_area * (1 + p * (1 - 1 / std::numbers::ln2) / 2);
  return std::numbers::pi / (2 * std::sqrt(p)) * erfcx(std::sqrt(std::numbers::ln2 * (1 - p) / p));
}

}  // namespace

extern const ShapeRow row{.name = "gl",
                          .traits = mixing_alone,
                          .support = winged_support,
                          .profile = profile,
                          .area = area};

}  // namespace specsift::shapes::gl
