// The line of a metal under a Gaussian: Doniach and Šunjić, J. Phys. C 3, 285 (1970). Its FWHM and
// mixing are those of the Voigt profile that it is without asymmetry.
#include <algorithm>
#include <cmath>
#include <complex>

#include "kernels/compiler.hpp"
#include "kernels/fade.hpp"
#include "kernels/kernels.hpp"
#include "shapes/photoelectron.hpp"

namespace specsift::shapes::doniach_sunjic {
namespace {

using std::numbers::pi;

constexpr std::array<TraitRow, 4> own_traits{
    {mixing_alone[0],
     {.name = "asymmetry", .slot = asymmetry, .start = 0.1, .limits = {0, 0.5}, .is_strict = true},
     constant_trait("cutoff", cutoff, 10, {1e-100, 1e100}),
     loss_side_trait}};

EdgeLine with_weights() {
  EdgeLine line{};
  for (int k = 0; k < EdgeLine::nodes; ++k) {
    const std::complex node(EdgeLine::node_step * (k - (EdgeLine::nodes - 1) / 2.0),
                            -EdgeLine::shift);
    const auto weight = EdgeLine::node_step * std::exp(-node * node / 2.0) / std::sqrt(2 * pi);
    line.weights[k][0] = weight.real();
    line.weights[k][1] = weight.imag();
  }
  return line;
}

// In units of the FWHM, and not yet divided by its value at the position.
struct Line {
  explicit Line(const Traits& traits) {
    static const EdgeLine blank = with_weights();
    const double mixing = traits[trait::mixing];
    edge = blank;
    edge.alpha = traits[asymmetry];
    edge.gamma = mixing / 2;
    edge.sigma = gaussian_share(mixing) / fwhm_per_sigma;
    variance_by_mixing = (2 * voigt_bend * mixing - 1 - voigt_bend) / square(fwhm_per_sigma);
    edge.series[0] = 1;
    for (int k = 1; k < EdgeLine::terms; ++k) {
      const double a = edge.alpha - 2 * k;
      edge.series[k] = -edge.series[k - 1] * a * (a + 1) / (2 * k);
      edge.series_by_alpha[k] =
          -(edge.series_by_alpha[k - 1] * a * (a + 1) + edge.series[k - 1] * (2 * a + 1)) / (2 * k);
    }

    const double centre = 0;
    double slope = 0;
    double by_gamma = 0;
    double by_variance = 0;
    double by_alpha = 0;
    kernels().lines.doniach_sunjic(&centre, 1, edge,
                                   {&top, &slope, &by_gamma, &by_variance, &by_alpha});
    log_top_by_mixing = by_mixing(by_gamma, by_variance) / top;
    log_top_by_alpha = by_alpha / top;
  }

  double by_mixing(double by_gamma, double by_variance) const {
    return by_gamma / 2 + by_variance * variance_by_mixing;
  }

  EdgeLine edge;
  double variance_by_mixing;
  double top = 0;
  double log_top_by_mixing;
  double log_top_by_alpha;
};

void profile(const Traits& traits, double reach, std::span<const double> u,
             const UnitCurves& curves) {
  const Line line(traits);
  const double side = traits[loss_side];
  ProfileBlock t;
  ProfileBlock by_variance;
  std::ranges::transform(u, t.begin(), [&](double value) { return side * value; });
  double* const by_mixing = curves.by_trait[trait::mixing];
  double* const by_alpha = curves.by_trait[asymmetry];
  kernels().lines.doniach_sunjic(
      t.data(), u.size(), line.edge,
      {curves.value, curves.slope, by_mixing, by_variance.data(), by_alpha});
  const double per_top = 1 / line.top;
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < u.size(); ++i) {
    const Fade fade = fade_at(u[i], 1 / reach);
    const double whole = curves.value[i];
    const double scale = fade.value * per_top;
    curves.value[i] = scale * whole;
    curves.slope[i] = scale * side * curves.slope[i] + fade.slope * per_top * whole;
    by_mixing[i] =
        scale * (line.by_mixing(by_mixing[i], by_variance[i]) - whole * line.log_top_by_mixing);
    by_alpha[i] = scale * (by_alpha[i] - whole * line.log_top_by_alpha);
  }
}

// The tail has no finite integral, so the area counts the electrons that lost less than the cutoff.
double area_with_slopes(const Traits& traits, Traits& slopes) {
  const Line line(traits);
  const double alpha = traits[asymmetry];
  const double angle = pi * alpha;
  const bool is_tiny = angle < 1e-4;
  const double sinc = is_tiny ? 1 - angle * angle / 6 : std::sin(angle) / angle;
  const double log_sinc_slope = is_tiny ? -pi * angle / 3 : pi / std::tan(angle) - 1 / alpha;
  const double log_reach = std::log(traits[cutoff] / traits[trait::fwhm]);
  const double area = pi * sinc * std::exp(alpha * log_reach) / line.top;
  slopes[trait::fwhm] = -area * alpha / traits[trait::fwhm];
  slopes[trait::mixing] = -area * line.log_top_by_mixing;
  slopes[asymmetry] = area * (log_sinc_slope + log_reach - line.log_top_by_alpha);
  return area;
}

double area(const Traits& traits) {
  Traits slopes;
  return area_with_slopes(traits, slopes);
}

}  // namespace

extern const ShapeRow row{.name = "doniach_sunjic",
                          .traits = own_traits,
                          .support = winged_support,
                          .profile = profile,
                          .area = area,
                          .area_with_slopes = area_with_slopes,
                          .is_convolved_lorentzian = true};

}  // namespace specsift::shapes::doniach_sunjic
