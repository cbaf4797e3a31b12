// The last fit, and the result in the caller's units and order.
#include <algorithm>
#include <cmath>
#include <limits>

#include "analysis/notices.hpp"
#include "analysis/result.hpp"
#include "analysis/spline.hpp"
#include "analysis/steps.hpp"
#include "analysis/table.hpp"
#include "background/classify.hpp"
#include "data/channels.hpp"

namespace specsift::analysis {
namespace {

// A polynomial or a Shirley step that is close to the draft's background.
BackgroundModel levels_of(const Draft& draft, const std::string& name) {
  const std::vector<std::string> by_count{"none", "constant", "linear", "quadratic"};
  const bool is_shirley = name == "shirley";
  const std::size_t count = is_shirley ? 2 : std::ranges::find(by_count, name) - by_count.begin();
  BackgroundModel model;
  model.kind = is_shirley ? BackgroundKind::shirley : BackgroundKind::polynomial;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t last = draft.background.size() - 1;
    const double level =
        count == 1 ? median(draft.background) : draft.background[k * last / (count - 1)];
    model.levels.push_back(
        draft.data().counts
            ? Parameter{.value = std::max(level, tuning::first_least_mean), .lower = 0}
            : Parameter{.value = level});
  }
  return model;
}

// Fits until every line that remains is supported.
ReportedFit fit_closely(Draft& draft, const BackgroundModel* background) {
  for (int pass = 1;; ++pass) {
    draft.sort_lines();
    WholeFit fit(draft, background);
    fit.settle(WholeFit::Precision::close);
    const std::vector<Line> fitted = draft.lines;
    if (pass < tuning::final_passes && (background != nullptr || has_unsound_lines(draft)))
      drop_unsupported_lines(draft);
    if (draft.lines.size() < fitted.size()) continue;
    // The trials have sorted the lines, and the fit has its own order.
    if (!std::ranges::is_sorted(fitted, {}, &Line::position)) draft.lines = fitted;
    return fit.report(background != nullptr ? background->offset_deviations
                                            : std::span<const std::vector<double>>());
  }
}

ReportedFit last_fit(Draft& draft, const std::string& background) {
  draft.shrinkage = 1;
  draft.width_slack = 0;
  if (background == "spline" || background == "bayes") return fit_closely(draft, nullptr);
  BackgroundModel model;
  if (background == "snip") {
    // The clipped curve is known no better than the spline, whose errors the lines keep.
    model.offset_deviations = {fit_closely(draft, nullptr).background_std};
    model.offset = clipped_background(draft, tuning::clipping_reach);
  } else {
    model = levels_of(draft, background);
  }
  return fit_closely(draft, &model);
}

// For each of the caller's channels, its place in the frame's data, or that of the nearest end.
std::vector<std::size_t> sources_of(const Frame& frame) {
  std::vector<std::size_t> sources(frame.x.size());
  const std::size_t last = frame.data.size() - 1;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    const std::size_t live = std::min(i - std::min(i, frame.first_live), last);
    sources[frame.order[i]] = frame.is_mirrored() ? last - live : live;
  }
  return sources;
}

std::vector<double> exported(std::span<const double> values, std::span<const std::size_t> sources,
                             double unit) {
  std::vector<double> result(values.empty() ? 0 : sources.size());
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = unit * values[sources[i]];
  return result;
}

// Below a threshold nothing was fitted, and the data are all background.
void follow_data_past_ends(const Frame& frame, Analysis::State& result) {
  const std::size_t end = frame.first_live + frame.data.size();
  for (const auto& [first, last] : {Channels{0, frame.first_live}, Channels{end, frame.x.size()}}) {
    const auto faults = std::span(frame.faults).subspan(first, last - first);
    const bool is_threshold = std::ranges::count(faults, Fault::dead) > tuning::stray_channels;
    for (std::size_t i = first; i < last; ++i) {
      const std::size_t own = frame.order[i];
      result.residuals[own] = std::numeric_limits<double>::quiet_NaN();
      if (!is_threshold || frame.faults[i] != Fault::dead) continue;
      for (std::vector<double>* curve : {&result.background, &result.model}) {
        if (std::abs(frame.y[i]) < std::abs((*curve)[own])) (*curve)[own] = frame.y[i];
      }
    }
  }
}

std::vector<double> probability_of(const Draft& draft) {
  if (!draft.probability.empty() || draft.is_two_sided()) return draft.probability;
  const double middle = draft.data().x[draft.data().size() / 2];
  const double channels = draft.widths.fwhm(middle) / draft.frame.pitch[draft.data().size() / 2];
  return classify(draft.data(), draft.background, Signal::positive,
                  tuning::base_per_fwhm * channels);
}

Noise noise_of(const Frame& frame) {
  Noise noise = frame.noise;
  if (frame.excess == 1) return noise;
  noise.dispersion *= frame.excess;
  noise.estimated = true;
  if (noise.kind == NoiseKind::poisson) noise.kind = NoiseKind::scaled_poisson;
  return noise;
}

}  // namespace

Analysis report(Draft draft, const Request& request) {
  auto result = std::make_shared<Analysis::State>();
  const ReportedFit& fit = result->fit = last_fit(draft, request.background);
  const Frame& frame = draft.frame;
  const Measurement& data = frame.data;
  const std::vector<double> residuals = residuals_of(draft);
  const std::vector<std::size_t>& sources = result->sources = sources_of(frame);
  result->unit = data.unit;
  result->x.resize(frame.x.size());
  result->y.resize(frame.x.size());
  for (std::size_t i = 0; i < frame.x.size(); ++i) {
    result->x[frame.order[i]] = frame.x[i];
    result->y[frame.order[i]] = frame.y[i];
  }
  result->model = exported(fit.model, sources, data.unit);
  result->background = exported(fit.background, sources, data.unit);
  result->residuals = exported(residuals, sources, std::copysign(1.0, data.unit));
  if (request.background != "snip")
    result->background_std = exported(fit.background_std, sources, std::abs(data.unit));
  if (request.background == "spline" || request.background == "bayes") {
    result->probability = exported(probability_of(draft), sources, 1);
    for (const double edge : edges_of(draft)) result->edges.push_back(data.caller_x(edge));
    std::ranges::sort(result->edges);
  }
  follow_data_past_ends(frame, *result);
  result->reduced_chi2 = Misfit(data)(fit.model) / fit.freedom;

  result->noise = noise_of(frame);
  result->has_even_noise =
      std::ranges::all_of(data.pattern, [&](double value) { return value == data.pattern[0]; });
  result->signal = signal_names[static_cast<std::size_t>(frame.signal)];
  result->response =
      transformed({.shape = draft.shape, .widths = draft.widths}, data.origin, data.step);
  result->shape = shape_names()[static_cast<std::size_t>(nearest_shape(draft.shape))];
  tabulate(draft, residuals, request.significance, *result);
  for (std::size_t i = 0; i < frame.x.size(); ++i) {
    const bool is_inside = i >= frame.first_live && i < frame.first_live + data.size();
    if (frame.faults[i] == Fault::spike || (is_inside && frame.faults[i] == Fault::dead))
      result->spikes.push_back(frame.x[i]);
  }
  result->notices = notices_of(draft, *result);
  return Analysis(std::move(result));
}

}  // namespace specsift::analysis
