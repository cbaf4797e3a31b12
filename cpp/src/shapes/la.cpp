// CasaXPS's LA(a, b, m), where a is the exponent of the tail, b that of the front, and m the
// smoothing.
#include "shapes/skewed_lorentzian.hpp"

namespace specsift::shapes::la {
namespace {

using Curve = SkewedLorentzian;

// At 1/2 the area is infinite.
constexpr Interval exponents{.low = 0.501, .high = 1000};
constexpr std::array<TraitRow, 4> own_traits{
    {constant_trait("tail_exponent", Curve::tail_exponent, 1.53, exponents),
     constant_trait("front_exponent", Curve::front_exponent, 1.53, exponents),
     constant_trait("smoothing", Curve::smoothing, 243, Curve::smoothings), loss_side_trait}};

const Curve& curve_of(const Traits& traits) {
  return Curve::of(
      {traits[Curve::tail_exponent], traits[Curve::front_exponent], traits[Curve::smoothing]});
}

void profile(const Traits& traits, double reach, std::span<const double> u,
             const UnitCurves& curves) {
  curve_of(traits).draw(traits[loss_side], reach, u, curves);
}

double area(const Traits& traits) { return curve_of(traits).area(); }

}  // namespace

extern const ShapeRow row{.name = "la",
                          .traits = own_traits,
                          .support = winged_support,
                          .profile = profile,
                          .area = area};

}  // namespace specsift::shapes::la
