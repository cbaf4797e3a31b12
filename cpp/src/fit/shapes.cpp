#include "fit/shapes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/fade.hpp"
#include "kernels/independent.hpp"
#include "kernels/kernels.hpp"
#include "support/numbers.hpp"
#include "support/special.hpp"

namespace specsift {
namespace {

using std::numbers::inv_sqrtpi;
using std::numbers::pi;

// v = (x − position)/(σ√2) is this times u, and the Gaussian is exp(−v²).
constexpr double v_per_u = fwhm_per_sigma / std::numbers::sqrt2;
// In FWHM; the Gaussian has fallen to 1e-10 there.
constexpr double gaussian_reach = 2.9;
// In decay lengths; a tail has fallen to 1e-8.
constexpr double tail_reach = 18;
// Beyond this argument erfc is 0 or 2 to rounding.
constexpr double erfc_reach = 6;

double quick_erfc(double z) {
  if (std::abs(z) < erfc_reach) return std::erfc(z);
  return z < 0 ? 2 : 0;
}

// A Voigt profile of unit FWHM is Re w(scale × (u + i mixing/2)). Its Gaussian width follows from
// Olivero and Longbothum, J. Quant. Spectrosc. Radiat. Transfer 17, 233 (1977), good to 2e-4.
struct VoigtWidths {
  double scale;
  double log_scale_slope;  // ∂ ln scale/∂mixing

  static VoigtWidths of(double mixing) {
    constexpr double c = 2 * 0.5346 - 1;
    return {.scale = v_per_u / std::sqrt((1 - mixing) * (1 - c * mixing)),
            .log_scale_slope = 0.5 / (1 - mixing) + 0.5 * c / (1 - c * mixing)};
  }
};

// A pure Lorentzian has no Gaussian width to divide by; this differs from one by 1e-6.
constexpr double most_voigt_mixing = 1 - 1e-6;

}  // namespace

double tail_area(double size, double slope) {
  return size * slope * std::exp(-0.25 / square(slope));
}

std::span<const trait::Index> traits_of(Shape shape) {
  using namespace trait;  // NOLINT(google-build-using-namespace)
  static constexpr std::array mixed{position, height, fwhm, mixing};
  static constexpr std::array tailed{position,  height,          fwhm, tail, tail_slope,
                                     high_tail, high_tail_slope, step};
  if (shape == Shape::tailed) return tailed;
  return std::span(mixed).first(shape == Shape::gaussian ? 3 : 4);
}

Interval support(Shape shape, const Traits& traits, double reach) {
  double below = gaussian_reach;
  double above = gaussian_reach;
  if (shape == Shape::tailed) {
    // A tail of size zero is kept short; the fit needs its derivative only to get started.
    const auto length = [&](trait::Index size, trait::Index slope) {
      return std::min((traits[size] != 0 ? tail_reach : 3) * traits[slope] / v_per_u, reach);
    };
    below = std::max(below, length(trait::tail, trait::tail_slope));
    above = std::max(above, length(trait::high_tail, trait::high_tail_slope));
  } else if (shape != Shape::gaussian) {
    below = above = std::max(reach, gaussian_reach);
  }
  return {.low = traits[trait::position] - below * traits[trait::fwhm],
          .high = traits[trait::position] + above * traits[trait::fwhm]};
}

void Profile::evaluate(Shape shape, const Traits& traits, double reach, std::span<const double> x) {
  for (const trait::Index index : traits_of(shape)) derivatives_[index].resize(x.size());
  if (shape == Shape::gaussian || shape == Shape::pseudo_voigt) {
    set_by_kernel(shape, traits, reach, x);
    return;
  }
  const double per_fwhm = 1 / traits[trait::fwhm];
  u_.resize(x.size());
  slope_.resize(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) u_[i] = (x[i] - traits[trait::position]) * per_fwhm;

  if (shape == Shape::voigt) {
    set_voigt(std::min(traits[trait::mixing], most_voigt_mixing), reach);
  } else {
    add_gaussian();
    add_tail(traits, trait::tail, trait::tail_slope, 1);
    add_tail(traits, trait::high_tail, trait::high_tail_slope, -1);
    add_step(traits[trait::step]);
  }

  // So far everything was for a peak of unit height, as a function of u.
  const double height = traits[trait::height];
  for (std::size_t i = 0; i < x.size(); ++i) {
    derivatives_[trait::position][i] = -height * per_fwhm * slope_[i];
    derivatives_[trait::fwhm][i] = -height * per_fwhm * slope_[i] * u_[i];
  }
  for (const trait::Index index : traits_of(shape).subspan(3)) {
    for (double& value : derivatives_[index]) value *= height;
  }
}

void Profile::add_gaussian() {
  // Far out, the floor keeps later products clear of denormal numbers, which are slow.
  constexpr double least_exponent = -100;
  gaussian_.resize(u_.size());
  for (std::size_t i = 0; i < u_.size(); ++i) {
    gaussian_[i] = std::max(-square(v_per_u * u_[i]), least_exponent);
  }
  kernels().math.exp(gaussian_.data(), gaussian_.size());
  derivatives_[trait::height] = gaussian_;
  for (std::size_t i = 0; i < u_.size(); ++i)
    slope_[i] = -2 * square(v_per_u) * u_[i] * gaussian_[i];
}

// (T/2) exp(v/B) erfc(v + 1/2B), mirrored if `side` is −1.
void Profile::add_tail(const Traits& traits, trait::Index size, trait::Index slope, double side) {
  const double t = traits[size];
  const double per_b = 1 / traits[slope];
  const double onset = inv_sqrtpi * std::exp(-0.25 * square(per_b));
  std::vector<double>& tail = derivatives_[size];
  for (std::size_t i = 0; i < u_.size(); ++i) tail[i] = side * v_per_u * u_[i] * per_b;
  kernels().math.exp(tail.data(), tail.size());
  for (std::size_t i = 0; i < u_.size(); ++i) {
    const double v = side * v_per_u * u_[i];
    tail[i] *= 0.5 * quick_erfc(v + 0.5 * per_b);
    const double core = onset * gaussian_[i];
    derivatives_[trait::height][i] += t * tail[i];
    slope_[i] += t * side * v_per_u * (tail[i] * per_b - core);
    derivatives_[slope][i] = t * square(per_b) * (0.5 * core - v * tail[i]);
  }
}

// (S/2) erfc(v)
void Profile::add_step(double size) {
  std::vector<double>& step = derivatives_[trait::step];
  for (std::size_t i = 0; i < u_.size(); ++i) {
    step[i] = 0.5 * quick_erfc(v_per_u * u_[i]);
    derivatives_[trait::height][i] += size * step[i];
    slope_[i] -= size * v_per_u * inv_sqrtpi * gaussian_[i];
  }
}

void Profile::set_by_kernel(Shape shape, const Traits& traits, double reach,
                            std::span<const double> x) {
  const LineKernels& lines = kernels().lines;
  const auto kernel = shape == Shape::gaussian ? lines.gaussian : lines.pseudo_voigt;
  kernel(x.data(), x.size(),
         {.position = traits[trait::position],
          .height = traits[trait::height],
          .fwhm = traits[trait::fwhm],
          .mixing = traits[trait::mixing],
          .reach = reach},
         {.by_position = derivatives_[trait::position].data(),
          .by_height = derivatives_[trait::height].data(),
          .by_fwhm = derivatives_[trait::fwhm].data(),
          .by_mixing = derivatives_[trait::mixing].data()});
}

void Profile::set_voigt(double mixing, double reach) {
  const VoigtWidths widths = VoigtWidths::of(mixing);
  // The point after the last is the top.
  const std::size_t count = u_.size();
  for (auto& plane : faddeeva_) plane.resize(count + 1);
  auto& [z_re, w_re, w_im, slope_re, slope_im] = faddeeva_;
  std::ranges::transform(u_, z_re.begin(), [&](double u) { return widths.scale * u; });
  z_re.back() = 0;
  const double z_im = widths.scale * mixing / 2;
  faddeeva(z_re, z_im, {.re = w_re.data(), .im = w_im.data()},
           {.re = slope_re.data(), .im = slope_im.data()});

  const double z_im_by_mixing = z_im * widths.log_scale_slope + widths.scale / 2;
  const double per_top = 1 / w_re.back();
  const double top_by_mixing = -slope_im.back() * z_im_by_mixing;
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < count; ++i) {
    const Fade fade = fade_at(u_[i], 1 / reach);
    const double unit = w_re[i] * per_top;
    const double by_mixing =
        slope_re[i] * z_re[i] * widths.log_scale_slope - slope_im[i] * z_im_by_mixing;
    derivatives_[trait::height][i] = fade.value * unit;
    slope_[i] = fade.value * widths.scale * slope_re[i] * per_top + fade.slope * unit;
    derivatives_[trait::mixing][i] = fade.value * (by_mixing - unit * top_by_mixing) * per_top;
  }
}

double area(Shape shape, const Traits& traits) {
  const double gaussian = 1 / (inv_sqrtpi * v_per_u);
  double unit_area = gaussian;
  if (shape == Shape::tailed) {
    unit_area += (tail_area(traits[trait::tail], traits[trait::tail_slope]) +
                  tail_area(traits[trait::high_tail], traits[trait::high_tail_slope])) /
                 v_per_u;
  } else if (shape == Shape::pseudo_voigt) {
    unit_area += traits[trait::mixing] * (pi / 2 - gaussian);
  } else if (shape == Shape::voigt) {
    const double mixing = std::min(traits[trait::mixing], most_voigt_mixing);
    const double scale = VoigtWidths::of(mixing).scale;
    unit_area = 1 / (inv_sqrtpi * scale * erfcx(scale * mixing / 2));
  }
  return traits[trait::height] * traits[trait::fwhm] * unit_area;
}

Traits area_gradient(Shape shape, const Traits& traits) {
  Traits gradient{};
  const auto area_with = [&](trait::Index index, double value) {
    Traits changed = traits;
    changed[index] = value;
    return area(shape, changed);
  };
  gradient[trait::height] = area_with(trait::height, 1);
  gradient[trait::fwhm] = area_with(trait::fwhm, 1);
  // The other traits are pure numbers of order 1, and an error needs few digits.
  constexpr double nudge = 1e-5;
  for (const trait::Index index : traits_of(shape).subspan(3)) {
    const double value =
        std::min(traits[index], index == trait::mixing ? 1 - 2 * nudge : unlimited);
    gradient[index] =
        (area_with(index, value + nudge) - area_with(index, value - nudge)) / (2 * nudge);
  }
  return gradient;
}

}  // namespace specsift
