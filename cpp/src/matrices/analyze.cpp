// The main job for a matrix. docs/methods.md describes its steps.
#include <algorithm>
#include <sstream>
#include <utility>

#include "data/projections.hpp"
#include "matrices/result.hpp"
#include "support/errors.hpp"
#include "support/threads.hpp"

namespace specsift::matrices {
namespace {

void check(const analysis::Request& request) {
  require(request.background == "spline", "background, for a matrix, must be 'auto', not '",
          request.background, "'");
  require(request.signal.value_or(Signal::positive) == Signal::positive,
          "signal, for a matrix, must be 'auto' or 'positive'");
  const Shape shape = request.shape.value_or(Shape::gaussian);
  require(shape == Shape::gaussian || shape == Shape::tailed,
          "shape, for a matrix, must be 'auto', 'gaussian' or 'tailed', not '", row_of(shape).name,
          "'");
  require(!request.like, "like is for a spectrum, and has no use with a matrix; leave it out");
}

// The peaks and their common shape are fitted in turn, until that hardly moves.
void settle_shape(Draft& draft, bool extend, double tolerance) {
  constexpr int most_steps = 8;
  refit_all_peaks(draft, tolerance);
  for (int step = 0; step < most_steps; ++step) {
    const double gain = learn_shape(draft, extend);
    refit_all_peaks(draft, tolerance);
    // The ridges were fitted under peaks of the wrong width.
    if (gain == unlimited && step % 2 == 1) fit_background(draft, 2);
    if (gain < tuning::settled_shape * (1 + static_cast<double>(draft.peaks.size()) / 20)) break;
  }
}

// Returns whether the peaks have changed enough to call for another round.
bool refine(Draft& draft, int round) {
  const bool is_learning = round <= tuning::learning_rounds;
  fit_peaks(draft, tuning::rough_tolerance);
  fit_background(draft, 1);
  if (is_learning) learn_noise(draft);
  settle_shape(draft, is_learning, tuning::rough_tolerance);
  drop_unsupported_peaks(draft);
  std::size_t gained = 0;
  for (Peak& peak : draft.peaks) gained += std::exchange(peak.is_new, false) ? 1 : 0;
  if (round > 0 && gained <= tuning::settled_peaks(draft.peaks.size())) return false;
  if (round == tuning::learning_rounds) draft.tried.clear();
  return add_demanded_peaks(draft) > 0 || round == 0;
}

std::vector<double> heights_of(const Draft& draft) {
  std::vector<double> heights(draft.peaks.size());
  std::ranges::transform(draft.peaks, heights.begin(), &Peak::height);
  return heights;
}

bool has_settled(const Draft& draft, std::span<const double> before) {
  if (before.size() != draft.peaks.size()) return false;
  double moved = 0;
  for (std::size_t k = 0; k < before.size(); ++k)
    moved += square((draft.peaks[k].height - before[k]) / draft.peaks[k].height_error());
  return moved <= square(tuning::settled_heights) * static_cast<double>(before.size());
}

void finish(Draft& draft) {
  fit_peaks(draft, tuning::rough_tolerance);
  drop_unsupported_peaks(draft);
  if (!draft.are_widths_held) free_misfits(draft);
  fit_peaks(draft, tuning::rough_tolerance);
  constexpr int most_turns = 6;
  for (int turn = 0; turn < most_turns; ++turn) {
    const std::vector<double> before = heights_of(draft);
    fit_background(draft, 2 + 2 * turn);
    settle_shape(draft, false, tuning::fine_tolerance);
    if (has_settled(draft, before)) break;
  }
  drop_unsupported_peaks(draft);
}

}  // namespace

MatrixAnalysis::State separate(std::span<const double> z, MatrixSize size,
                               PerAxis<std::span<const double>> axes,
                               const analysis::Request& request, const Execution& execution) {
  check(request);
  Draft draft = survey(make_cells(z, size, axes, request), request, standing_at(execution, 0));
  const bool was_noise_stated = !draft.cells.noise.estimated;
  first_guess(draft);
  for (int round = 0; round < tuning::most_rounds; ++round) {
    draft.execution = standing_at(execution, (round + 1.0) / (tuning::most_rounds + 2));
    if (!refine(draft, round)) break;
  }
  finish(draft);
  if (was_noise_stated && draft.cells.noise.estimated) {
    std::ostringstream text;
    text.precision(2);
    text << "the data scatter with " << draft.cells.noise.dispersion
         << " times the stated variance, which was raised to match";
    draft.cells.notices.push_back(text.str());
  }
  const double least =
      request.is_significance_given ? request.significance : draft.crossing_threshold;
  return report(std::move(draft), least);
}

std::vector<MatrixAnalysis::Row> fit_proposed(Cells cells, const MatrixWidths& widths,
                                              bool holds_widths, double threshold,
                                              const Proposal& propose, const Execution& execution) {
  Draft draft;
  draft.cells = std::move(cells);
  draft.cells.is_symmetric = false;
  draft.projections = projections(draft.cells.whole(), draft.cells.size);
  draft.execution = standing_at(execution, 0);
  draft.shape.widths = {widths.x, widths.y};
  draft.shape.is_free[CommonShape::width] = draft.shape.is_free[CommonShape::per_axis] =
      !holds_widths;
  draft.are_widths_held = true;
  draft.crossing_threshold = draft.threshold = threshold;
  first_guess(draft);
  auto& [net, variances] = draft.scratch;
  for (std::size_t cell = 0; cell < net.size(); ++cell) {
    net[cell] = std::isnan(draft.cells.z[cell]) ? 0 : draft.cells.z[cell] - draft.background[cell];
    variances[cell] = draft.cells.variance(cell, std::max(draft.background[cell], 0.1));
  }
  for (Peak& peak : draft.peaks) draft.erase(peak);
  draft.peaks.clear();
  Painter painter;
  for (const FoundPeak2d& proposed : propose(net, variances)) {
    draft.peaks.push_back(
        {.place = {proposed.x, proposed.y}, .height = proposed.height, .is_distinct = true});
    draft.redraw(draft.peaks.back(), painter);
  }
  finish(draft);
  return report(std::move(draft), threshold).rows;
}

}  // namespace specsift::matrices
