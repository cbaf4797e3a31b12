// What a line shape must say of itself. Each is one file here, and one row in table.cpp.
//
// A shape is a function of u = (x − position)/FWHM, for a peak of unit height.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>

#include "specsift/parameter.hpp"
#include "specsift/photoelectron.hpp"
#include "specsift/shape.hpp"
#include "support/numbers.hpp"

namespace specsift {

using Traits = std::array<double, trait::count>;

/// One of a shape's own numbers, which it has besides position, height and FWHM.
struct TraitRow {
  enum class Kind : std::uint8_t {
    plain,
    length,    ///< It is positive, and changes by factors.
    optional,  ///< It stays at its start unless the user gives it.
    step,      ///< The level that the peak keeps on its low side.
    constant,  ///< It is never fitted, and the shape has no derivative for it.
  };

  const char* name;
  trait::Index slot;
  double start;
  Interval limits;
  Kind kind = Kind::plain;
  /// The shape is not defined beyond the limits. Otherwise they are only the usual ones.
  bool is_strict = false;
  /// It has no effect while the trait in this slot is 0.
  trait::Index needs = trait::height;

  bool is_constant() const { return kind == Kind::constant; }
};

/// Where a shape writes its values, ∂/∂u, and the derivative for the trait in each of its slots.
struct UnitCurves {
  double* value;
  double* slope;
  std::array<double*, trait::count> by_trait;
};

/// A shape is never given more points at once, so its working space fits on the stack.
inline constexpr std::size_t profile_block = 256;
using ProfileBlock = std::array<double, profile_block>;

struct ShapeRow {
  const char* name;
  std::span<const TraitRow> traits;
  /// In u. Beyond it the peak is zero, or has the level of its step. Tails end at `reach`, and
  /// wings fade to zero from half of it on.
  Interval (*support)(const Traits& traits, double reach);
  void (*profile)(const Traits& traits, double reach, std::span<const double> u,
                  const UnitCurves& curves);
  /// The integral over u, without the step.
  double (*area)(const Traits& traits);
  /// The values alone and without fading, at ascending u, if that is much quicker.
  /// The sampler needs no more.
  void (*values)(const Traits& traits, std::span<const double> u, double* value) = nullptr;
  /// The area, and its derivatives for the FWHM and the own traits. Without this they are taken
  /// numerically, and the area must not depend on the FWHM.
  double (*area_with_slopes)(const Traits& traits, Traits& slopes) = nullptr;
  /// It is a Lorentzian under a Gaussian, and its mixing is the Lorentzian's share of the FWHM.
  bool is_convolved_lorentzian = false;
};

// What several shapes have in common.

/// The Gaussian is exp(−v²), where v is this times u.
inline constexpr double v_per_u = fwhm_per_sigma / std::numbers::sqrt2;
inline constexpr double gaussian_area = 1 / (std::numbers::inv_sqrtpi * v_per_u);
/// The Gaussian has fallen to 1e-10 there.
inline constexpr double gaussian_reach = 2.9;

inline constexpr std::array<TraitRow, 1> mixing_alone{
    {{.name = "mixing", .slot = trait::mixing, .start = 0.3, .limits = {0, 1}, .is_strict = true}}};

/// A Voigt profile of this FWHM, of which the Lorentzian has the share r, has a Gaussian of
/// FWHM × √[(1 − r)(1 − bend r)]: Olivero and Longbothum, J. Quant. Spectrosc. Radiat. Transfer 17,
/// 233 (1977), good to 2e-4.
inline constexpr double voigt_bend = 2 * 0.5346 - 1;
inline double gaussian_share(double mixing) {
  return std::sqrt((1 - mixing) * (1 - voigt_bend * mixing));
}

inline Interval winged_support(const Traits& /*traits*/, double reach) {
  const double far = reach > gaussian_reach ? reach : gaussian_reach;
  return {.low = -far, .high = far};
}

/// The integral of an exponential tail, in units of the height times σ√2.
double tail_area(double size, double slope);

}  // namespace specsift
