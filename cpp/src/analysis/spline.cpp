#include "analysis/spline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/doubt.hpp"
#include "data/channels.hpp"
#include "kernels/kernels.hpp"
#include "solve/local_stiffness.hpp"
#include "solve/penalised_spline.hpp"
#include "specsift/background.hpp"

namespace specsift::analysis {
namespace {

// The distance of each channel from the first, in units of the spacing. A gap counts as one.
std::vector<double> distances_in(std::span<const double> x, std::span<const double> spacing) {
  std::vector<double> distance(x.size());
  for (std::size_t i = 1; i < x.size(); ++i) {
    distance[i] =
        distance[i - 1] + std::min(2 * (x[i] - x[i - 1]) / (spacing[i - 1] + spacing[i]), 1.0);
  }
  return distance;
}

std::vector<double> evenly_up_to(double end, std::size_t intervals) {
  return even_knots(0, end, intervals + 1);
}

std::vector<double> knots_spaced(std::span<const double> x, std::span<const double> spacing) {
  const Polyline place{.x = distances_in(x, spacing), .y = {x.begin(), x.end()}};
  return place.on(
      evenly_up_to(place.x.back(), static_cast<std::size_t>(std::ceil(place.x.back()))));
}

// The mean of the values within so many FWHM of each channel.
std::vector<double> smoothed(const Draft& draft, std::span<const double> values, double reach) {
  const std::vector<double>& x = draft.data().x;
  std::vector<double> low = draft.widths.fwhm.on(x);
  std::vector<double> high(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    high[i] = x[i] + reach * low[i];
    low[i] = x[i] - reach * low[i];
  }
  return window_means(x, values, low, high);
}

// What each channel tells about the spline, for each unit of x.
std::vector<double> information_density(const Draft& draft, const Measurement& doubted) {
  std::vector<double> density(doubted.size());
  for (std::size_t i = 0; i < density.size(); ++i) {
    const double gain = doubted.counts ? draft.background[i] : 1;
    density[i] =
        square(gain) / (doubted.variance(i, std::max(draft.model[i], gain)) * draft.frame.pitch[i]);
  }
  return density;
}

// A spline of stiffness λ on data of density w smooths over (λ/w)^¼, and needs no closer knots.
std::vector<double> knot_spacing(const Draft& draft, const Measurement& doubted) {
  std::vector<double> spacing = draft.stiffness.on(doubted.x);
  kernels().math.exp(spacing.data(), spacing.size());
  const std::vector<double> density = information_density(draft, doubted);
  const std::vector<double> fwhm = draft.widths.fwhm.on(doubted.x);
  const double widest = static_cast<double>(doubted.size()) / tuning::fewest_knots;
  for (std::size_t i = 0; i < spacing.size(); ++i) {
    const double pitch = draft.frame.pitch[i];
    const double wanted = tuning::knot_spacing * std::sqrt(std::sqrt(spacing[i] / density[i]));
    spacing[i] = std::max(std::min({wanted, tuning::sparsest_knots * fwhm[i], widest * pitch}),
                          tuning::closest_knots_channels * pitch);
  }
  for (std::size_t i = 0; i < spacing.size() && draft.is_two_sided(); ++i) {
    spacing[i] = std::max(spacing[i], tuning::lobe_knots * fwhm[i]);
  }
  for (const Line& line : draft.lines) {
    const Channels under = draft.around(line, tuning::line_reach);
    for (std::size_t i = under.first; i < under.end; ++i) {
      spacing[i] = std::max(spacing[i], tuning::knots_under_line * line.fwhm());
    }
  }
  return spacing;
}

// The level of the background on the lower side of a line's step.
double level_beside(const Draft& draft, const Line& line) {
  return 2 * draft.background[draft.channel_of(line.position())] /
         (1 + std::exp(std::abs(line.step_size)));
}

Edge step_under(const Draft& draft, const Line& line) {
  const auto size_of = [&](double deviations) {
    const double step = (draft.shape.step + deviations * draft.shape.step_spread) * line.height();
    if (!draft.data().counts) return step;
    return std::copysign(
        std::min(std::log1p(std::abs(step) / level_beside(draft, line)), tuning::largest_step),
        step);
  };
  // Without limits, a step and the spline beside it could take up a tail or a whole neighbour.
  const Parameter size{
      .value = line.step_size,
      .lower = size_of(-tuning::step_limit),
      .upper = size_of(tuning::step_limit),
      .expected = size_of(0),
      .spread = std::max((size_of(1) - size_of(-1)) / 2, tuning::least_size_spread)};
  return {.position = {.value = line.position(), .fixed = true},
          .fwhm = {.value = line.fwhm(), .fixed = true},
          .size = size};
}

// The background has no reason to bend where a tall line happens to be. If it could, it would take
// up the line's tails, and they would never be learnt.
double least_stiffness_under(const Draft& draft, const Line& line, double x) {
  const double distance = std::abs(line.u(x));
  if (distance > tuning::towering_reach + tuning::most_towering_growth) return 0;
  // The clearer a line, the further its tails show.
  const double clearness = draft.clearness(line);
  const double growth =
      std::clamp(clearness / tuning::towering_growth, 0.0, tuning::most_towering_growth);
  if (clearness < tuning::towering || distance > tuning::towering_reach + growth) return 0;
  const double far = (tuning::towering_far + growth) * line.fwhm();
  const auto level_at = [&](double place) { return draft.background[draft.channel_of(place)]; };
  const double level = std::max(level_at(line.position() - far), level_at(line.position() + far));
  const double contrast =
      draft.data().counts ? line.height() / level : clearness / tuning::contrast_sigmas;
  if (contrast < tuning::towering_height) return 0;
  const double most =
      information_at(draft, x) * whole_power(tuning::towering_smoothing * line.fwhm(), 4);
  // A line of unknown kind may have wings.
  if (draft.round < tuning::learning_rounds && draft.widths.is_vague(x)) return most;
  const double share = contrast / (contrast + tuning::towering_share);
  const double own =
      (draft.round < tuning::own_rounds ? 1 : tuning::own_later) * most * square(share);
  if (draft.stiffness.x.empty()) return own;
  const double around = std::exp(
      std::min(draft.stiffness(line.position() - far), draft.stiffness(line.position() + far)));
  return std::max(std::min(around * share, most), own);
}

// Their sum, and which channels none of them reaches.
std::pair<std::vector<double>, std::vector<std::uint8_t>> cores_of_lines(const Draft& draft) {
  std::vector<double> sum(draft.data().size());
  std::vector<std::uint8_t> is_free(sum.size(), 1);
  for (const Line& line : draft.lines) {
    const Channels near = draft.around(line, tuning::line_reach);
    for (std::size_t i = near.first; i < near.end; ++i) {
      sum[i] += line.gaussian_at(draft.data().x[i]);
      is_free[i] = 0;
    }
  }
  return {std::move(sum), std::move(is_free)};
}

std::vector<double> first_knot_spacing(const Draft& draft) {
  std::vector<double> spacing = draft.widths.fwhm.on(draft.data().x);
  const double most_channels = std::max(static_cast<double>(spacing.size()) / tuning::first_knots,
                                        tuning::first_knots_channels);
  for (std::size_t i = 0; i < spacing.size(); ++i) {
    const double pitch = draft.frame.pitch[i];
    spacing[i] = draft.is_two_sided()
                     ? tuning::lobe_knots * spacing[i]
                     : pitch * std::clamp(tuning::first_spacing * spacing[i] / pitch,
                                          tuning::first_knots_channels, most_channels);
  }
  return spacing;
}

// Moves `curve` to what the data ask of it. Counts are fitted on the tangent of the exponential.
void linearise(const Draft& draft, std::span<const double> signal, std::span<const double> doubt,
               std::span<double> weights, std::span<double> curve) {
  const Measurement& data = draft.data();
  for (std::size_t i = 0; i < data.size(); ++i) {
    const double gain = data.counts ? draft.background[i] : 1;
    const double change = (data.y[i] - signal[i] - draft.background[i]) / gain;
    const double weight = square(gain) / (data.variance(i, gain + signal[i]) + doubt[i]);
    weights[i] = data.used[i] != 0 ? weight : tuning::masked_weight * weight;
    curve[i] += data.counts ? std::max(change, -tuning::first_log_step) : change;
  }
}

}  // namespace

double step_of_size(const Draft& draft, const Line& line, double size) {
  if (!draft.data().counts) return size / line.height();
  return std::copysign(std::expm1(std::abs(size)), size) * level_beside(draft, line) /
         line.height();
}

SplineLayout lay_out_background(const Draft& draft, const Measurement& doubted) {
  SplineLayout layout;
  BackgroundModel& model = layout.model;
  model.kind = BackgroundKind::spline;
  model.logarithmic = doubted.counts;
  model.start = draft.background;
  for (double& level : model.start)
    level = doubted.counts ? std::max(level, tuning::least_level) : level;
  model.guide = draft.guide;
  model.guide_spread = draft.guide_spread;
  if (model.guide.empty() && draft.shape.is_natural() && doubted.counts) {
    // Overlapping wings can stand in for any part of a smooth background. Unguided, it could sink.
    model.guide = clipped_background(draft, tuning::valley_reach);
    model.guide_spread.assign(model.guide.size(), tuning::valley_spread);
  }
  model.knots = knots_spaced(doubted.x, knot_spacing(draft, doubted));
  model.stiffness = draft.stiffness.on(model.knots);
  kernels().math.exp(model.stiffness.data(), model.stiffness.size());
  for (std::size_t k = 0; k < model.knots.size(); ++k) {
    model.stiffness[k] = std::max(model.stiffness[k], least_stiffness_at(draft, model.knots[k]));
  }

  const double step = std::max(std::abs(draft.shape.step), tuning::first_step_spread);
  for (std::size_t j = 0;
       j < draft.lines.size() && !draft.is_two_sided() && draft.shape.step_spread > 0; ++j) {
    const Line& line = draft.lines[j];
    const bool is_inside = line.position() - line.fwhm() > doubted.x.front() &&
                           line.position() + line.fwhm() < doubted.x.back();
    if (!is_inside || step * draft.strength(line) < tuning::faint_step) continue;
    model.edges.push_back(step_under(draft, line));
    layout.stepped.push_back(j);
  }
  return layout;
}

double information_at(const Draft& draft, double x) {
  const std::size_t i = draft.channel_of(x);
  const double gain = draft.data().counts ? draft.background[i] : 1;
  return square(gain) / (draft.data().variance(i, gain) * draft.frame.pitch[i]);
}

double least_stiffness_at(const Draft& draft, double x) {
  if (draft.is_two_sided()) return 0;
  if (draft.shape.is_natural()) {
    const double easing = std::pow(tuning::natural_easing, std::max(draft.natural_rounds - 1, 0));
    const double reach = std::max(tuning::natural_smoothing * easing, tuning::natural_least);
    return information_at(draft, x) * whole_power(reach * draft.widths.fwhm(x), 4);
  }
  double least = 0;
  for (const Line& line : draft.neighbours(draft.lines_in(x, x).first)) {
    least = std::max(least, least_stiffness_under(draft, line, x));
  }
  return least;
}

std::vector<double> edges_of(const Draft& draft) {
  const std::vector<double>& x = draft.data().x;
  const auto rise = [&](double place, double reach) {
    return interpolate(x, draft.background, place + reach) -
           interpolate(x, draft.background, place - reach);
  };
  std::vector<double> edges;
  double steepest = 0;
  for (double place = x.front(); place < x.back();) {
    const std::size_t i = draft.channel_of(place);
    const double fwhm = draft.widths.fwhm(place);
    const double reach = tuning::edge_reach * fwhm;
    const double step = rise(place, reach);
    const bool is_edge = square(step) > square(tuning::edge_sigmas) * draft.variance(i) &&
                         std::abs(rise(place, 3 * reach) - step) < std::abs(step) / 2 &&
                         place - 3 * reach > x.front() && place + 3 * reach < x.back() &&
                         draft.lines_in(place - reach - fwhm, place + reach + fwhm).size() == 0;
    if (is_edge && (edges.empty() || place - edges.back() > 3 * reach)) {
      edges.push_back(place);
      steepest = 0;
    }
    if (is_edge && std::abs(rise(place, fwhm / 2)) > steepest) {
      edges.back() = place;
      steepest = std::abs(rise(place, fwhm / 2));
    }
    place = std::max(place + fwhm / 2, i + 1 < x.size() ? x[i + 1] : unlimited);
  }
  return edges;
}

std::vector<double> clipped_background(const Draft& draft, int reach) {
  const Measurement& data = draft.data();
  const Polyline level{.x = distances_in(data.x, draft.widths.fwhm.on(data.x)),
                       .y = smoothed(draft, data.y, tuning::clipping_smoothing)};
  constexpr int per_fwhm = 4;
  const auto intervals = std::max(static_cast<int>(per_fwhm * level.x.back()), 6);
  Polyline clipped{.x = evenly_up_to(level.x.back(), intervals), .y = {}};
  clipped.y = level.on(clipped.x);
  // The offset keeps empty channels from dragging the logarithm down.
  for (double& value : clipped.y) value = data.counts ? std::log1p(std::max(value, 0.0)) : value;
  const int window = std::min(reach * per_fwhm, intervals / 2);
  snip<double>(clipped.y, clipped.y, clipped.y.size(), {.window = window, .smoothing = 5},
               {.threads = 1, .progress = {}});
  for (double& value : clipped.y) {
    value = data.counts ? std::max(std::expm1(value), tuning::least_mean) : value;
  }
  return clipped.on(level.x);
}

void start_background(Draft& draft) {
  const Measurement& data = draft.data();
  const std::size_t size = data.size();
  const auto [signal, is_free] = cores_of_lines(draft);
  std::vector<double> level = data.y;
  bridge_gaps(data.x, is_free, level);
  draft.background = smoothed(draft, level, 1);
  std::vector<double> curve = draft.background;
  for (std::size_t i = 0; i < size && data.counts; ++i) {
    curve[i] = std::log(draft.background[i] = std::max(curve[i], tuning::first_least_mean));
  }

  const std::vector<double> spacing = first_knot_spacing(draft);
  PenalisedSpline spline(data.x, knots_spaced(data.x, spacing));
  const std::vector<double>& knots = spline.knots();
  const std::vector<double> doubt = doubt_of(draft);
  std::vector<double> weights(size);
  std::vector<double> balanced(knots.size() - 1);
  std::vector<double> stiffness(balanced.size());
  std::vector<double> least(balanced.size());
  for (int pass = 0; pass < tuning::first_passes; ++pass) {
    draft.execution.report(0);
    linearise(draft, signal, doubt, weights, curve);
    for (std::size_t k = 0; k < balanced.size(); ++k) {
      const std::size_t i = draft.channel_of(knots[k]);
      const double gain = data.counts ? draft.background[i] : 1;
      balanced[k] = square(gain) / (data.variance(i, gain) * draft.frame.pitch[i]) *
                    whole_power(spacing[i], 4);
      if (pass == 0) stiffness[k] = tuning::first_stiffness * balanced[k];
      stiffness[k] = std::clamp(stiffness[k], tuning::least_stiffness * balanced[k],
                                tuning::most_stiffness * balanced[k]);
      if (pass == 0) least[k] = least_stiffness_at(draft, knots[k]) / balanced[k];
      stiffness[k] = std::max(stiffness[k], least[k] * balanced[k]);
    }
    spline.set_data(weights, curve);
    spline.set_profile(stiffness);
    draft.background = curve = spline.curve(spline.solve().coefficients);
    if (data.counts) {
      for (double& value : curve)
        value = std::clamp(value, std::log(tuning::least_level), std::log(tuning::largest_value));
      draft.background = curve;
      kernels().math.exp(draft.background.data(), size);
    }
    if (pass + 1 == tuning::first_passes) break;
    const auto [freedom, bending] = spline.roughness();
    stiffness = sharp_stiffness(freedom, bending, tuning::stiffness_window);
  }

  for (std::size_t k = 0; k < stiffness.size(); ++k) {
    draft.stiffness.x.push_back(std::midpoint(knots[k], knots[k + 1]));
    draft.stiffness.y.push_back(std::log(stiffness[k]));
  }
  draft.model = draft.background;
  for (std::size_t i = 0; i < size; ++i) draft.model[i] += signal[i];
}

}  // namespace specsift::analysis
