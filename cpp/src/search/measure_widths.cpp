// A Gaussian of standard deviation σ responds most to the filter of scale √2 σ. So the widths are
// read from the maxima of the response over both position and scale.
#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <optional>

#include "search/second_difference.hpp"
#include "specsift/search.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

constexpr double scale_step = std::numbers::sqrt2;
constexpr double fwhm_per_scale = fwhm_per_sigma / std::numbers::sqrt2;
// Noise reaches this about once in a hundred spectra, over all positions and scales.
constexpr double clear = 5;

// Whether something much sharper stands within the feature: an edge, or narrow lines.
bool has_detail(const SecondDifference& filter, const Response& feature) {
  const double scale = feature.scale / 4;
  for (int k = -10; k <= 10; ++k) {
    const Response fine = filter.at(feature.position + 0.8 * k * scale, scale);
    // At this scale a Gaussian gives 0.27 of its best response, and a Lorentzian 0.4.
    if (std::abs(fine.value) > 0.45 * feature.value + 3 * fine.error) return true;
  }
  return false;
}

// The maximum over scale near a maximum over position, if there is one.
std::optional<Response> best_scale(const SecondDifference& filter, const Response& maximum) {
  const double finer = filter.at(maximum.position, maximum.scale / scale_step).value;
  const double coarser = filter.at(maximum.position, maximum.scale * scale_step).value;
  if (finer >= maximum.value || coarser > maximum.value) return {};
  const double shift = 0.5 * (coarser - finer) / (2 * maximum.value - coarser - finer);
  const Response best = filter.at(maximum.position, maximum.scale * std::pow(scale_step, shift));
  if (best.significance() < clear) return {};
  return best;
}

bool is_single_line(const SecondDifference& filter, const Response& feature) {
  return !filter.is_one_sided(feature, feature.scale / std::numbers::sqrt2) &&
         !has_detail(filter, feature);
}

// Whether `other` shows that the scale of `feature` is not the width of one line.
bool discredits(const Response& other, const Response& feature) {
  const double distance = std::abs(other.position - feature.position);
  const bool is_multiplet = other.scale < 0.6 * feature.scale && distance < 1.5 * feature.scale &&
                            other.value > 0.4 * feature.value;
  // On a stronger line, or in its trough, a feature is noise or looks too narrow.
  const bool is_overshadowed = other.value > 3 * feature.value && distance < 4 * other.scale &&
                               (other.scale < 4 * feature.scale || feature.significance() < 7);
  return is_multiplet || is_overshadowed;
}

// Beside narrow lines, a feature that takes up much of the axis belongs to the continuum.
void drop_humps(std::vector<MeasuredWidth>& widths, double span) {
  if (widths.empty()) return;
  const double narrowest = std::ranges::min(widths, {}, &MeasuredWidth::fwhm).fwhm;
  const auto is_hump = [&](const MeasuredWidth& width) {
    return width.fwhm > std::max(span / 40, 10 * narrowest);
  };
  // One sharp line or spike must not disqualify a spectrum of broad ones.
  const auto humps = std::ranges::count_if(widths, is_hump);
  if (humps <= 2 && 2 * humps <= std::ssize(widths)) std::erase_if(widths, is_hump);
}

// The means of pairs of channels. A coarse filter finds the same in them, at half the cost.
struct Halved {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> variance;

  explicit Halved(const Samples& fine) {
    for (std::size_t i = 1; i < fine.x.size(); i += 2) {
      const std::size_t a = std::isnan(fine.y[i - 1]) ? i : i - 1;
      const std::size_t b = std::isnan(fine.y[i]) ? a : i;
      x.push_back((fine.x[a] + fine.x[b]) / 2);
      y.push_back((fine.y[a] + fine.y[b]) / 2);
      variance.push_back((fine.variance[a] + fine.variance[b]) / (a == b ? 2 : 4));
    }
  }
};

// Features below the finest scale may be spikes. Where they are in the majority, they are the lines
// of a coarse spectrum.
void add_unresolved(std::vector<Response>& features, std::span<const Response> unresolved) {
  if (unresolved.size() >= 2 && unresolved.size() > features.size())
    features.insert(features.end(), unresolved.begin(), unresolved.end());
}

// The features of every scale. Scales are in units of the local step of the axis.
std::vector<Response> features_of(const Samples& samples, bool lobes, const Execution& execution) {
  constexpr double least_halved_scale = 1.6;
  constexpr std::size_t fewest_halved = 64;
  const SecondDifference filter(samples);
  const double widest = widest_peak(static_cast<double>(samples.x.size()));
  std::unique_ptr<Halved> halved;
  Samples coarse = samples;
  SecondDifference coarse_filter = filter;
  std::vector<double> steps = channel_widths(samples.x);
  double merged = 1;
  std::vector<Response> features;
  std::vector<Response> unresolved;
  for (int k = 0; std::pow(scale_step, k) * fwhm_per_scale < widest; ++k) {
    const double factor = 1.15 * std::pow(scale_step, k);
    if (factor > 2 * least_halved_scale * merged && coarse.x.size() >= 2 * fewest_halved) {
      halved = std::make_unique<Halved>(coarse);
      coarse = {.x = halved->x, .y = halved->y, .variance = halved->variance};
      coarse_filter = SecondDifference(coarse);
      for (std::size_t i = 0; i < coarse.x.size(); ++i) steps[i] = steps[2 * i] + steps[2 * i + 1];
      steps.resize(coarse.x.size());
      merged *= 2;
    }
    for (const Response& maximum :
         coarse_filter.maxima(steps, factor / merged, 0.9 * clear, execution)) {
      const auto feature = best_scale(filter, filter.at(maximum.position, maximum.scale));
      if (feature && (lobes || is_single_line(filter, *feature))) features.push_back(*feature);
      if (k > 0 || feature) continue;
      const Response finer = filter.at(maximum.position, maximum.scale / scale_step);
      if (finer.value >= maximum.value && finer.significance() > 2 * clear)
        unresolved.push_back(finer);
    }
  }
  add_unresolved(features, unresolved);
  return features;
}

}  // namespace

// A short spectrum is usually a cut around a few peaks.
double widest_peak(double channels) {
  return std::max(channels / 12, std::min(channels / 3, 80.0));
}

std::vector<MeasuredWidth> measure_widths(const Samples& samples, bool lobes,
                                          const Execution& execution) {
  std::vector<Response> features = features_of(samples, lobes, execution);
  std::ranges::sort(features, {}, &Response::position);

  std::vector<bool> doubtful(features.size());
  for (std::size_t j = 0; j < features.size(); ++j) {
    const Response& wide = features[j];
    const auto from =
        std::ranges::lower_bound(features, wide.position - 4 * wide.scale, {}, &Response::position);
    for (auto near = from; near != features.end(); ++near) {
      if (near->position > wide.position + 4 * wide.scale) break;
      if (discredits(*near, wide)) doubtful[j] = true;
      if (discredits(wide, *near)) doubtful[near - features.begin()] = true;
    }
  }

  std::vector<MeasuredWidth> widths;
  for (std::size_t j = 0; j < features.size(); ++j) {
    if (doubtful[j]) continue;
    // Neighbours and the continuum's curvature shift the best scale by some per cent.
    widths.push_back({.position = features[j].position,
                      .fwhm = fwhm_per_scale * features[j].scale,
                      .relative_error = std::hypot(1.5 / features[j].significance(), 0.04)});
  }
  drop_humps(widths, samples.x.back() - samples.x.front());
  return widths;
}

}  // namespace specsift
