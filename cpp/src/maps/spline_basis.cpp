#include "maps/spline_basis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "maps/trial.hpp"
#include "solve/bspline.hpp"

namespace specsift {
namespace {

using Curves = std::vector<std::vector<double>>;

// By chance a curve lowers χ² by 1. No single spectrum counts for more than the cap.
constexpr double least_gain_per_curve = 2;
constexpr double gain_cap = 10;
constexpr double least_counts_per_curve = 30;
// In the FWHM of the widest peak. A more pliant background would take from the peaks.
constexpr double least_knot_spacing = 3;

// Bernstein's polynomials for up to three curves, and otherwise cubic B-splines.
Curves smooth_factors(std::span<const double> x, std::size_t count) {
  Curves curves(count, std::vector<double>(x.size()));
  const std::size_t intervals = count < 4 ? 1 : count - 3;
  const std::vector<double> knots = even_knots(x.front(), x.back(), intervals + 1);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double place =
        (x[i] - x.front()) / (x.back() - x.front()) * static_cast<double>(intervals);
    const std::size_t interval = std::min(static_cast<std::size_t>(place), intervals - 1);
    const double u = place - static_cast<double>(interval);
    const std::array<Pieces, 3> bernstein{Pieces{{{1}}}, Pieces{{{1, -1}, {0, 1}}},
                                          Pieces{{{1, -2, 1}, {0, 2, -2}, {0, 0, 1}}}};
    const Pieces pieces = count < 4 ? bernstein[count - 1] : free_pieces(knots, interval);
    for (std::size_t k = 0; k < std::min(count, pieces.size()); ++k) {
      curves[interval + k][i] = cubic_at(pieces[k], u);
    }
  }
  return curves;
}

// A background that reaches zero has been subtracted, and has no shape to follow.
Curves modulated(std::span<const double> x, std::span<const double> background, bool counts,
                 std::size_t count) {
  const auto [lowest, highest] = std::ranges::minmax(background);
  const double size = std::max(highest, -lowest) > 0 ? std::max(highest, -lowest) : 1;
  const bool has_shape = highest > 0 && (counts || lowest > 0.01 * highest);
  Curves curves = smooth_factors(x, count);
  for (std::vector<double>& curve : curves) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      curve[i] *= has_shape ? std::max(background[i], 1e-9 * size) : size;
    }
  }
  return curves;
}

std::size_t most_curves(const Plan& plan, std::span<const double> background) {
  const Instance instance(plan.model, plan.layout.x);
  const MappedValues at = instance.checked_start();
  double widest = 0;
  for (const MappedPeak& peak : instance.peaks.peaks()) {
    widest = std::max(widest, at[peak.traits[trait::fwhm]]);
  }
  const double span = plan.layout.x.back() - plan.layout.x.front();
  double most = std::min(2 + span / (least_knot_spacing * widest),
                         static_cast<double>(plan.used_channels - plan.varying.size()) / 4);
  if (plan.counts) {
    const double total = std::reduce(background.begin(), background.end()) / plan.dispersion;
    most = std::min(most, total / least_counts_per_curve);
  }
  return static_cast<std::size_t>(std::max(most, 1.0));
}

// The mean fall in χ² for each added curve, against the noise that the richer fit shows.
double gain_per_curve(std::span<const float> poorer, std::span<const float> richer, double freedom,
                      double added) {
  double sum = 0;
  for (std::size_t k = 0; k < poorer.size(); ++k) {
    const double gain = ((freedom + added) * poorer[k] / richer[k] - freedom) / added;
    sum += std::isnan(gain) ? 0 : std::clamp(gain, -gain_cap, gain_cap);
  }
  return sum / static_cast<double>(poorer.size());
}

}  // namespace

Curves spline_basis(const StackRequest& request, Survey survey, std::span<const double> background,
                    std::span<const Pixel> pixels, const Execution& execution) {
  const TrialStack trial(request, pixels);
  const bool counts = survey.noise.kind != NoiseKind::gaussian;

  Curves best;
  std::vector<float> misfits;
  std::size_t most = 1;
  for (const std::size_t count : {1, 2, 3, 4, 6, 9, 13, 19}) {
    if (count > most) break;
    survey.basis = modulated(request.layout.x, background, counts, count);
    const StackFitter fitter(trial.request, survey);
    const Plan& plan = fitter.plan();
    if (count == 1) most = most_curves(plan, background);
    const Maps maps = trial.fit(fitter, execution);
    const auto freedom = static_cast<double>(plan.used_channels - plan.varying.size());
    const auto added = static_cast<double>(count - best.size());
    if (best.empty() ||
        gain_per_curve(misfits, maps.reduced_chi2(), freedom, added) > least_gain_per_curve) {
      best = survey.basis;
      misfits.assign(maps.reduced_chi2().begin(), maps.reduced_chi2().end());
    }
  }
  return best;
}

}  // namespace specsift
