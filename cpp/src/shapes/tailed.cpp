// A Gaussian with an exponential tail on either side and a step, for semiconductor detectors.
#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "shapes/shape.hpp"

namespace specsift::shapes::tailed {
namespace {

using enum TraitRow::Kind;
using std::numbers::inv_sqrtpi;

// A shorter tail is a second Gaussian, and a longer one a step.
constexpr Interval slopes{.low = 0.3, .high = 50};
constexpr std::array<TraitRow, 5> own_traits{{
    {.name = "tail", .slot = trait::tail, .start = 0.1, .limits = {0, unlimited}},
    {.name = "tail_slope",
     .slot = trait::tail_slope,
     .start = 1.5,
     .limits = slopes,
     .kind = length,
     .needs = trait::tail},
    {.name = "high_tail",
     .slot = trait::high_tail,
     .start = 0,
     .limits = {0, unlimited},
     .kind = optional},
    {.name = "high_tail_slope",
     .slot = trait::high_tail_slope,
     .start = 1.5,
     .limits = slopes,
     .kind = length,
     .needs = trait::high_tail},
    {.name = "step", .slot = trait::step, .start = 0, .limits = {-1, 1}, .kind = step},
}};

double quick_erfc(double z) {
  // Beyond this it is 0 or 2 to rounding.
  constexpr double erfc_reach = 6;
  if (std::abs(z) < erfc_reach) return std::erfc(z);
  return z < 0 ? 2 : 0;
}

Interval support(const Traits& traits, double reach) {
  // In decay lengths. A tail falls to 1e-8; one of size zero needs its derivative only to start.
  const auto extent = [&](trait::Index size, trait::Index slope) {
    const double decays = traits[size] != 0 ? 18 : 3;
    return std::max(gaussian_reach, std::min(decays * traits[slope] / v_per_u, reach));
  };
  return {.low = -extent(trait::tail, trait::tail_slope),
          .high = extent(trait::high_tail, trait::high_tail_slope)};
}

// (T/2) exp(v/B) erfc(v + 1/2B), mirrored if `side` is −1.
void add_tail(const Traits& traits, trait::Index size, trait::Index slope, double side,
              std::span<const double> u, const ProfileBlock& gaussian, const UnitCurves& curves) {
  const double t = traits[size];
  const double per_b = 1 / traits[slope];
  const double onset = inv_sqrtpi * std::exp(-0.25 * square(per_b));
  double* const tail = curves.by_trait[size];
  for (std::size_t i = 0; i < u.size(); ++i) tail[i] = side * v_per_u * u[i] * per_b;
  kernels().math.exp(tail, u.size());
  for (std::size_t i = 0; i < u.size(); ++i) {
    const double v = side * v_per_u * u[i];
    tail[i] *= 0.5 * quick_erfc(v + 0.5 * per_b);
    const double core = onset * gaussian[i];
    curves.value[i] += t * tail[i];
    curves.slope[i] += t * side * v_per_u * (tail[i] * per_b - core);
    curves.by_trait[slope][i] = t * square(per_b) * (0.5 * core - v * tail[i]);
  }
}

// (S/2) erfc(v)
void add_step(double size, std::span<const double> u, const ProfileBlock& gaussian,
              const UnitCurves& curves) {
  double* const fall = curves.by_trait[trait::step];
  for (std::size_t i = 0; i < u.size(); ++i) {
    fall[i] = 0.5 * quick_erfc(v_per_u * u[i]);
    curves.value[i] += size * fall[i];
    curves.slope[i] -= size * v_per_u * inv_sqrtpi * gaussian[i];
  }
}

void profile(const Traits& traits, double /*reach*/, std::span<const double> u,
             const UnitCurves& curves) {
  ProfileBlock gaussian;
  kernels().lines.gaussian(u.data(), u.size(), gaussian.data(), curves.slope);
  std::copy_n(gaussian.begin(), u.size(), curves.value);
  add_tail(traits, trait::tail, trait::tail_slope, 1, u, gaussian, curves);
  // A caller who has no use for one of these two gives it no curve.
  if (curves.by_trait[trait::high_tail] != nullptr)
    add_tail(traits, trait::high_tail, trait::high_tail_slope, -1, u, gaussian, curves);
  if (curves.by_trait[trait::step] != nullptr) add_step(traits[trait::step], u, gaussian, curves);
}

double area(const Traits& traits) {
  return gaussian_area + (tail_area(traits[trait::tail], traits[trait::tail_slope]) +
                          tail_area(traits[trait::high_tail], traits[trait::high_tail_slope])) /
                             v_per_u;
}

}  // namespace

extern const ShapeRow row{
    .name = "tailed", .traits = own_traits, .support = support, .profile = profile, .area = area};

}  // namespace specsift::shapes::tailed

double specsift::tail_area(double size, double slope) {
  return size * slope * std::exp(-0.25 / square(slope));
}
