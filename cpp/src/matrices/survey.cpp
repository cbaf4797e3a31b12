// What the projections and a first search say of a matrix.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/result.hpp"
#include "data/projections.hpp"
#include "matrices/draft.hpp"
#include "support/errors.hpp"
#include "support/moving_mean.hpp"
#include "support/threads.hpp"

namespace specsift::matrices {
namespace {

// The analysis of a projection, if that has enough lines to learn from.
std::optional<Analysis> analysed_projection(const Draft& draft, std::span<const double> sums,
                                            std::span<const double> fwhm) {
  if (sums.size() < tuning::shortest_projection) return {};
  AnalysisOptions options;
  options.signal("positive").noise(draft.cells.are_counts() ? "poisson" : "gaussian");
  if (!fwhm.empty()) options.fwhm(fwhm);
  Analysis found = analyze({}, sums, options, draft.execution);
  const auto is_clear = [](const Analysis::Row& row) {
    return row.significance >= tuning::clear_line;
  };
  if (std::cmp_less(std::ranges::count_if(found.peaks(), is_clear), tuning::fewest_lines))
    return {};
  return found;
}

void learn_from(Draft& draft, std::size_t axis, const Analysis& projection) {
  const auto& [shape, widths] = projection.state().response;
  for (const Analysis::Row& row : projection.peaks())
    draft.lines[axis].push_back(row.position.value);
  draft.shape.widths[axis].resize(draft.cells.channels(axis));
  for (std::size_t i = 0; i < draft.cells.channels(axis); ++i)
    draft.shape.widths[axis][i] = widths.fwhm(static_cast<double>(i));
  if (const std::span<const double> continuum = projection.background();
      std::ranges::max(continuum) > 0) {
    // Its steps under the lines are rough, and would show in every ridge.
    const auto reach =
        static_cast<std::size_t>(tuning::continuum_smoothing * median(draft.shape.widths[axis]));
    const double least = tuning::least_continuum * std::ranges::max(continuum);
    draft.continua[axis] = moving_mean(moving_mean(continuum, reach), reach);
    for (double& value : draft.continua[axis]) value = std::max(value, least);
  }
  const Traits traits = nearest_traits(shape, shape.traits, shape.correction);
  if (draft.may_have_tails && nearest_shape(shape) == Shape::tailed && traits[trait::tail] > 0) {
    draft.shape.free_tails(axis, traits[trait::tail], traits[trait::tail_slope]);
  }
}

void find_widths(Draft& draft, const analysis::Request& request) {
  const Cells& cells = draft.cells;
  CommonShape& shape = draft.shape;
  require(request.fwhm.size() <= 2, "fwhm, for a matrix, is one number or one for each axis");
  std::optional<Analysis> projection;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    if (!request.fwhm.empty())
      shape.widths[axis] =
          width_in_channels(request.fwhm[axis % request.fwhm.size()], cells.axes[axis]);
    if (axis == 0 || !cells.is_symmetric)
      projection = analysed_projection(draft, axis == 0 ? draft.projections.x : draft.projections.y,
                                       shape.widths[axis]);
    if (projection) learn_from(draft, axis, *projection);
    if (request.shape == Shape::tailed &&
        !shape.is_free[axis * CommonShape::per_axis + CommonShape::tail]) {
      shape.free_tails(axis, analysis::tuning::first_tail, tuning::first_tail_slope);
    }
  }
  if (shape.widths[0].empty() || shape.widths[1].empty()) {
    const MatrixWidths seen = learn_widths(cells.samples(), draft.execution);
    if (shape.widths[0].empty()) shape.widths[0] = seen.x;
    if (shape.widths[1].empty()) shape.widths[1] = seen.y;
  }
  if (cells.is_symmetric) shape.widths[1] = shape.widths[0];
}

// A curve that a search has suggested is rough. It must earn its place in the fit, or if it is
// steep, it is only the start.
void free_widths(Draft& draft) {
  for (std::size_t axis = 0; axis < 2; ++axis) {
    std::vector<double>& widths = draft.shape.widths[axis];
    const std::size_t first = axis * CommonShape::per_axis;
    const double rise = widths[3 * widths.size() / 4] / widths[widths.size() / 4];
    const bool is_steep = std::max(rise, 1 / rise) > tuning::steep_widths;
    const bool is_projections = !draft.lines[axis].empty();
    std::fill_n(&draft.shape.is_free[first], is_steep || is_projections ? CommonShape::tail : 1,
                true);
    if (is_projections) continue;
    std::ranges::fill(widths, median(widths));
    if (is_steep) draft.shape.coefficients[first + CommonShape::width_trend] = std::log(rise);
  }
}

}  // namespace

std::vector<double> continuum_of(std::span<const double> projection, double fwhm) {
  const auto [lowest, highest] = std::ranges::minmax(projection);
  if (lowest < 0 || highest == 0) return std::vector<double>(projection.size(), 1);
  const auto reach = [&](double share) {
    return static_cast<std::size_t>(std::max(share * fwhm, 1.0));
  };
  std::vector<double> curve = moving_mean(projection, reach(0.5));
  // The highest of the lowest values in each window. Unlike clipping, this reaches the ends.
  for (const double sign : {1.0, -1.0}) {
    const std::vector<double> before = curve;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const auto window = std::span(before)
                              .first(std::min(i + reach(4) + 1, curve.size()))
                              .subspan(i - std::min(i, reach(4)));
      curve[i] = std::ranges::min(window, {}, [=](double value) { return sign * value; });
    }
  }
  curve = moving_mean(moving_mean(curve, reach(tuning::continuum_smoothing)),
                      reach(tuning::continuum_smoothing));
  const double least = tuning::least_continuum * highest;
  for (double& value : curve) value = std::max(value, least);
  return curve;
}

Draft survey(Cells cells, const analysis::Request& request, const Execution& execution) {
  Draft draft;
  draft.cells = std::move(cells);
  draft.projections = projections(draft.cells.whole(), draft.cells.size);
  draft.execution = execution;
  draft.may_have_tails = request.shape != Shape::gaussian;
  find_widths(draft, request);
  draft.crossing_threshold = draft.threshold = default_threshold(draft.shape.all_widths());
  if (const std::size_t crossings = draft.lines[0].size() * draft.lines[1].size(); crossings > 0) {
    draft.crossing_threshold = std::min(
        std::max(threshold_for(static_cast<double>(crossings)), tuning::least_crossing_threshold),
        draft.threshold);
  }
  if (request.is_significance_given) {
    draft.threshold = std::min(draft.threshold, request.significance);
    draft.crossing_threshold = std::min(draft.crossing_threshold, request.significance);
  }
  return draft;
}

void first_background(Draft& draft) {
  const Cells& cells = draft.cells;
  PerAxis<std::vector<double>> means = draft.projections;
  for (double& sum : means.x) sum /= static_cast<double>(cells.size.y);
  for (double& sum : means.y) sum /= static_cast<double>(cells.size.x);
  // Half a count in the whole matrix is as little as data can show.
  const double least = 0.5 / static_cast<double>(cells.z.size());
  const double mean = std::max(
      std::reduce(means.x.begin(), means.x.end()) / static_cast<double>(cells.size.x), least);
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const double fwhm = median(draft.shape.widths[axis]);
    std::vector<double>& continuum = draft.continua[axis];
    if (continuum.empty()) continuum = continuum_of(axis == 0 ? means.x : means.y, fwhm);
    const double scale = std::sqrt(mean) * static_cast<double>(continuum.size()) /
                         std::reduce(continuum.begin(), continuum.end());
    for (double& value : continuum) value *= scale;
    draft.ridges.emplace_back(RidgeCurves::Layout{
        .runs_along_x = axis == 0,
        .count = cells.channels(1 - axis),
        .continuum = continuum,
        .spacing = tuning::node_spacing * fwhm,
        .pooled =
            static_cast<std::size_t>(std::max(median(draft.shape.widths[1 - axis]) / 2, 1.0))});
  }
  draft.background.reserve(cells.z.size());
  for (const double x : means.x) {
    for (const double y : means.y) draft.background.push_back(x * y / mean + least);
  }
  for (std::vector<double>* values : {&draft.signal, draft.scratch.data(), &draft.scratch[1]})
    values->resize(cells.z.size());
}

void first_guess(Draft& draft) {
  const Cells& cells = draft.cells;
  const std::vector<FoundPeak2d> found =
      find_unmasked_peaks(cells.samples(), draft.shape.all_widths(),
                          {.significance = 0.9 * draft.threshold}, draft.execution);
  if (!draft.are_widths_held) free_widths(draft);
  first_background(draft);
  Painter painter;
  for (const FoundPeak2d& seen : found) {
    Peak peak{.place = {seen.x, seen.y}, .height = seen.height, .is_distinct = true};
    const auto [x, y] = draft.shape_of(peak).lines;
    const Pair<double> stretch{seen.fwhm_x / x.fwhm, seen.fwhm_y / y.fwhm};
    if (stretch[0] > tuning::wide && stretch[1] > tuning::wide &&
        seen.significance > 2 * draft.threshold) {
      peak.has_own_widths = true;
      peak.stretch = stretch;
      peak.widest *= std::ranges::min(stretch);
    }
    draft.redraw(draft.peaks.emplace_back(peak), painter);
  }
  fit_background(draft, tuning::first_turns, tuning::first_doubt);
}

}  // namespace specsift::matrices
