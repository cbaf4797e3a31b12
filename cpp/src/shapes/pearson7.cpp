// (1 + a u²)^−m with a = 4 (2^(1/m) − 1): a Lorentzian for the exponent m = 1, and a Gaussian as m
// grows.
#include <cmath>

#include "kernels/compiler.hpp"
#include "kernels/fade.hpp"
#include "kernels/kernels.hpp"
#include "shapes/shape.hpp"

namespace specsift::shapes::pearson7 {
namespace {

constexpr trait::Index exponent = trait::mixing;
// At 1/2 the area is infinite. At 100 it differs from a Gaussian by 0.2 % of the height.
constexpr std::array<TraitRow, 1> own_traits{{{.name = "exponent",
                                               .slot = exponent,
                                               .start = 2,
                                               .limits = {0.6, 100},
                                               .kind = TraitRow::Kind::length,
                                               .is_strict = true}}};

double narrowing(double m) { return 4 * std::expm1(std::numbers::ln2 / m); }

void profile(const Traits& traits, double reach, std::span<const double> u,
             const UnitCurves& curves) {
  const double m = traits[exponent];
  const double a = narrowing(m);
  const double a_by_m = -(a + 4) * std::numbers::ln2 / (m * m);
  ProfileBlock logarithm;
  ProfileBlock unit;
  for (std::size_t i = 0; i < u.size(); ++i) logarithm[i] = 1 + a * u[i] * u[i];
  kernels().math.log(logarithm.data(), u.size());
  for (std::size_t i = 0; i < u.size(); ++i) unit[i] = -m * logarithm[i];
  kernels().math.exp(unit.data(), u.size());

  double* const by_exponent = curves.by_trait[exponent];
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < u.size(); ++i) {
    const Fade fade = fade_at(u[i], 1 / reach);
    const double fall = m * u[i] / (1 + a * u[i] * u[i]);
    curves.value[i] = fade.value * unit[i];
    curves.slope[i] = (fade.slope - 2 * a * fall * fade.value) * unit[i];
    by_exponent[i] = -curves.value[i] * (logarithm[i] + fall * u[i] * a_by_m);
  }
}

double area(const Traits& traits) {
  const double m = traits[exponent];
  return std::sqrt(std::numbers::pi / narrowing(m)) * std::tgamma(m - 0.5) / std::tgamma(m);
}

}  // namespace

extern const ShapeRow row{.name = "pearson7",
                          .traits = own_traits,
                          .support = winged_support,
                          .profile = profile,
                          .area = area};

}  // namespace specsift::shapes::pearson7
