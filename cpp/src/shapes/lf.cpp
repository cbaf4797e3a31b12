// CasaXPS's LF(a, b, w, m): an LA whose exponents both go to 3 over the distance w, which ends the
// tail.
#include "shapes/skewed_lorentzian.hpp"

namespace specsift::shapes::lf {
namespace {

using Curve = SkewedLorentzian;

constexpr Interval exponents{.low = 0.1, .high = 1000};
constexpr std::array<TraitRow, 5> own_traits{
    {constant_trait("tail_exponent", Curve::tail_exponent, 1, exponents),
     constant_trait("front_exponent", Curve::front_exponent, 1.5, exponents),
     constant_trait("damping", Curve::damping, 50, {0.01, 1e5}),
     constant_trait("smoothing", Curve::smoothing, 100, Curve::smoothings), loss_side_trait}};

const Curve& curve_of(const Traits& traits) {
  return Curve::of({traits[Curve::tail_exponent], traits[Curve::front_exponent],
                    traits[Curve::smoothing], traits[Curve::damping]});
}

void profile(const Traits& traits, double reach, std::span<const double> u,
             const UnitCurves& curves) {
  curve_of(traits).draw(traits[loss_side], reach, u, curves);
}

double area(const Traits& traits) { return curve_of(traits).area(); }

}  // namespace

extern const ShapeRow row{.name = "lf",
                          .traits = own_traits,
                          .support = winged_support,
                          .profile = profile,
                          .area = area};

}  // namespace specsift::shapes::lf
