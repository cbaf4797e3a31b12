// A Gaussian convolved with a Lorentzian, whose FWHM is the mixing times that of the whole.
#include <algorithm>
#include <cmath>

#include "kernels/compiler.hpp"
#include "kernels/fade.hpp"
#include "kernels/kernels.hpp"
#include "shapes/shape.hpp"
#include "support/special.hpp"

namespace specsift::shapes::voigt {
namespace {

WeidemanSeries weideman_series() {
  constexpr int terms = WeidemanSeries::terms;
  constexpr int nodes = 2 * terms;
  WeidemanSeries series{.scale = std::sqrt(terms / std::numbers::sqrt2), .coefficients = {}};
  for (int k = 1 - nodes; k < nodes; ++k) {
    const double angle = std::numbers::pi * k / nodes;
    const double t = series.scale * std::tan(angle / 2);
    const double sample = std::exp(-t * t) * (series.scale * series.scale + t * t) / (2 * nodes);
    for (int n = 0; n < terms; ++n)
      series.coefficients[n] += sample * std::cos((terms - n) * angle);
  }
  return series;
}

// The profile is Re w(scale × (u + i mixing/2)).
struct Argument {
  double scale;
  double log_scale_slope;  // ∂ ln scale/∂mixing
  double imaginary;

  static Argument of(const Traits& traits) {
    // A pure Lorentzian has no Gaussian width to divide by; this differs from one by 1e-6.
    const double mixing = std::min(traits[trait::mixing], 1 - 1e-6);
    const double scale = v_per_u / gaussian_share(mixing);
    return {.scale = scale,
            .log_scale_slope = 0.5 / (1 - mixing) + 0.5 * voigt_bend / (1 - voigt_bend * mixing),
            .imaginary = scale * mixing / 2};
  }
};

void profile(const Traits& traits, double reach, std::span<const double> u,
             const UnitCurves& curves) {
  static const WeidemanSeries series = weideman_series();
  const Argument z = Argument::of(traits);
  ProfileBlock z_re;
  ProfileBlock w_re;
  ProfileBlock w_im;
  ProfileBlock slope_re;
  ProfileBlock slope_im;
  const auto faddeeva = [&](std::size_t count) {
    kernels().lines.faddeeva(z_re.data(), z.imaginary, count, series,
                             {.re = w_re.data(), .im = w_im.data()},
                             {.re = slope_re.data(), .im = slope_im.data()});
  };

  z_re[0] = 0;
  faddeeva(1);
  const double z_im_by_mixing = z.imaginary * z.log_scale_slope + z.scale / 2;
  const double per_top = 1 / w_re[0];
  const double top_by_mixing = -slope_im[0] * z_im_by_mixing;

  std::ranges::transform(u, z_re.begin(), [&](double value) { return z.scale * value; });
  faddeeva(u.size());
  double* const by_mixing = curves.by_trait[trait::mixing];
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < u.size(); ++i) {
    const Fade fade = fade_at(u[i], 1 / reach);
    const double unit = w_re[i] * per_top;
    const double w_by_mixing =
        slope_re[i] * z_re[i] * z.log_scale_slope - slope_im[i] * z_im_by_mixing;
    curves.value[i] = fade.value * unit;
    curves.slope[i] = fade.value * z.scale * slope_re[i] * per_top + fade.slope * unit;
    by_mixing[i] = fade.value * (w_by_mixing - unit * top_by_mixing) * per_top;
  }
}

double area(const Traits& traits) {
  const Argument z = Argument::of(traits);
  return 1 / (std::numbers::inv_sqrtpi * z.scale * erfcx(z.imaginary));
}

}  // namespace

extern const ShapeRow row{.name = "voigt",
                          .traits = mixing_alone,
                          .support = winged_support,
                          .profile = profile,
                          .area = area,
                          .is_convolved_lorentzian = true};

}  // namespace specsift::shapes::voigt
