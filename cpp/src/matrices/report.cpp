// From the settled draft to the result, in the caller's units.
#include <algorithm>
#include <cmath>
#include <sstream>

#include "data/channels.hpp"
#include "fit/flags.hpp"
#include "kernels/typed.hpp"
#include "matrices/chance.hpp"
#include "matrices/learn_shape.hpp"
#include "matrices/result.hpp"

namespace specsift::matrices {
namespace {

using Row = MatrixAnalysis::Row;

bool is_cut(const Draft& draft, const PeakShape& shape) {
  Pair<ChannelRange> core;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const LineProfile& line = shape.lines[axis];
    if (line.place < line.fwhm ||
        line.place + line.fwhm > static_cast<double>(draft.cells.channels(axis) - 1))
      return true;
    core[axis].first = static_cast<std::size_t>(std::ceil(line.place - line.fwhm));
    core[axis].count = static_cast<std::size_t>(line.place + line.fwhm) + 1 - core[axis].first;
  }
  bool has_masked = false;
  draft.for_cells({.x = core[0], .y = core[1]}, [&](std::size_t, std::size_t cell) {
    has_masked = has_masked || std::isnan(draft.cells.z[cell]);
  });
  return has_masked;
}

// In channels, and with chance coincidences.
Row row_of(const Draft& draft, const Peak& peak, const ShapeVariances& common, bool is_unresolved) {
  const PeakShape shape = draft.shape_of(peak);
  const auto [chi2, cells] = draft.local_misfit(peak);
  // Where the model is plainly wrong, the errors grow until the misfit would be ordinary.
  const bool misfits = is_poor(chi2, cells);
  const auto estimate = [&, misfit = misfits ? chi2 / cells : 1](double value, double own,
                                                                 double shared) {
    return Estimate{.value = value,
                    .error = std::sqrt(misfit * (own * (1 + peak.background_share) + shared))};
  };
  const auto width = [&](std::size_t axis) {
    const double fwhm = shape.lines[axis].fwhm;
    const std::size_t k = layer::fwhm_x + axis;
    return estimate(fwhm, square(fwhm) * peak.covariance[k][k],
                    square(fwhm) * common.log_fwhm[axis]);
  };
  const auto slopes = shape.volume_slopes();
  double volume_variance = 0;
  for (std::size_t a = 0; a < peak.covariance.size(); ++a) {
    for (std::size_t b = 0; b < peak.covariance.size(); ++b)
      volume_variance += slopes[a] * peak.covariance[a][b] * slopes[b];
  }
  const auto is_on_end = [&](std::size_t axis) {
    return peak.place[axis] <= -0.5 ||
           peak.place[axis] >= static_cast<double>(draft.cells.channels(axis)) - 0.5;
  };
  const std::array<std::pair<const char*, bool>, 5> doubts{
      {{"edge", is_cut(draft, shape)},
       {"unresolved", is_unresolved},
       {"bound", is_on_end(0) || is_on_end(1)},
       {"poor_fit", misfits},
       {"wide", std::ranges::max(peak.stretch) > tuning::flagged_width}}};
  const double in_tails =
      slopes[layer::tail_x] * shape.lines[0].tail + slopes[layer::tail_y] * shape.lines[1].tail;
  const Estimate counts = estimate(peak.height * slopes[layer::height], volume_variance,
                                   common.volume + square(tuning::tail_doubt * in_tails));
  return {.x = estimate(peak.place[0], peak.covariance[layer::x][layer::x], common.place[0]),
          .y = estimate(peak.place[1], peak.covariance[layer::y][layer::y], common.place[1]),
          .fwhm_x = width(0),
          .fwhm_y = width(1),
          .height = estimate(peak.height, peak.covariance[0][0], common.height),
          .volume = counts,
          .counts = counts,
          .significance = peak.significance(),
          .flags = joined_flags(doubts)};
}

std::vector<Row> rows_of(const Draft& draft) {
  std::vector<bool> is_unresolved(draft.peaks.size());
  for (const Neighbours& pair : close_pairs(draft, draft.peaks, unresolved_distance)) {
    is_unresolved[pair.peaks[0]] = is_unresolved[pair.peaks[1]] = true;
  }
  const std::vector<ShapeVariances> common = shape_variances(draft);
  std::vector<Row> rows;
  rows.reserve(common.size());
  for (std::size_t k = 0; k < common.size(); ++k)
    rows.push_back(row_of(draft, draft.peaks[k], common[k], is_unresolved[k]));
  return rows;
}

// Moves the chance coincidences into the background, and all of a peak if too little of it is left.
void subtract_chance(Draft& draft, std::vector<Row>& rows, std::vector<std::string>& notices) {
  const auto [chance, unseen] = find_chance(draft);
  Painter painter;
  std::vector<double> values;
  for (const PeakShape& peak : unseen) {
    const Box box = draft.box_of(peak);
    painter.draw(peak, box, 1, values);
    add_on_box(box, values, peak.height, draft.cells.size.y, draft.background);
  }
  double before = 0;
  double moved = 0;
  for (std::size_t k = 0; k < chance.size(); ++k) {
    Row& row = rows[k];
    Peak& peak = draft.peaks[k];
    const double share = chance[k].value / row.counts.value;
    const double doubt = chance[k].error / row.counts.value;
    row.significance = (1 - share) / std::hypot(1 / row.significance, doubt);
    const double kept = row.significance >= draft.threshold_of(peak) ? 1 - share : 0;
    before += row.counts.value;
    moved += (1 - kept) * row.counts.value;
    for (Estimate* size : {&row.height, &row.volume, &row.counts}) {
      *size = {.value = kept * size->value, .error = std::hypot(size->error, doubt * size->value)};
    }
    add_on_box(peak.box, peak.drawn, 1 - kept, draft.cells.size.y, draft.background);
    add_on_box(peak.box, peak.drawn, kept - 1, draft.cells.size.y, draft.signal);
    peak.height *= kept;
  }
  if (moved == 0) return;
  std::ostringstream text;
  text.precision(2);
  text << "the lines are in chance coincidence too; that part of the peaks, "
       << 100 * moved / before << " %, counts as background";
  notices.push_back(text.str());
}

void to_callers_units(const Cells& cells, std::vector<Row>& rows) {
  const Pair<std::vector<double>> steps{channel_widths(cells.axes[0]),
                                        channel_widths(cells.axes[1])};
  const auto scale = [](Estimate& estimate, double factor) {
    estimate = {.value = factor * estimate.value, .error = factor * estimate.error};
  };
  for (Row& row : rows) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      Estimate& place = axis == 0 ? row.x : row.y;
      const std::vector<double>& centres = cells.axes[axis];
      const std::size_t below =
          std::min(static_cast<std::size_t>(std::max(place.value, 0.0)), centres.size() - 2);
      const double share = place.value - static_cast<double>(below);
      const double step =
          std::lerp(steps[axis][below], steps[axis][below + 1], std::clamp(share, 0.0, 1.0));
      place = {.value = std::lerp(centres[below], centres[below + 1], share),
               .error = step * place.error};
      scale(axis == 0 ? row.fwhm_x : row.fwhm_y, step);
      scale(row.volume, step);
    }
    for (Estimate* size : {&row.height, &row.volume, &row.counts}) scale(*size, cells.unit);
  }
}

// They go into the draft's own arrays, for a large matrix has no memory to spare.
void find_curves(Draft& draft, MatrixAnalysis::State& result) {
  const Cells& cells = draft.cells;
  auto& [errors, residuals] = draft.scratch;
  std::ranges::fill(errors, 0);
  for (const RidgeCurves& curves : draft.ridges) curves.add_variances(errors, draft.execution);
  double chi2 = 0;
  double freedom = -draft.ridges[0].freedom() - draft.ridges[1].freedom() -
                   3 * static_cast<double>(draft.peaks.size());
  for (std::size_t first = 0; first < cells.z.size(); first += cells.size.y) {
    const auto row = [&](auto& values) { return std::span(values).subspan(first, cells.size.y); };
    add_multiple(&draft.background[first], 1.0, &draft.signal[first], cells.size.y);
    if (cells.are_counts())
      std::ranges::copy(deviance_residuals(row(cells.z), row(draft.signal), cells.noise.dispersion),
                        &residuals[first]);
    for (std::size_t cell = first; cell < first + cells.size.y; ++cell) {
      if (!cells.are_counts())
        residuals[cell] = (cells.z[cell] - draft.signal[cell]) / std::sqrt(cells.variance(cell, 0));
      chi2 += std::isnan(residuals[cell]) ? 0 : square(residuals[cell]);
      freedom += std::isnan(residuals[cell]) ? 0 : 1;
      errors[cell] = cells.unit * std::sqrt(std::abs(errors[cell]));
      draft.background[cell] *= cells.unit;
      draft.signal[cell] *= cells.unit;
      draft.cells.z[cell] *= cells.unit;
    }
  }
  result.reduced_chi2 = chi2 / std::max(freedom, 1.0);
  if (result.reduced_chi2 > 1.5 + 10 / std::sqrt(std::max(freedom, 1.0))) {
    result.notices.emplace_back(
        "the model does not describe this matrix, so some peaks may be false: look at the "
        "residuals for skew ridges, or for peaks of other shapes");
  }
  result.background = std::move(draft.background);
  result.background_std = std::move(errors);
  result.model = std::move(draft.signal);
  result.residuals = std::move(residuals);
}

}  // namespace

MatrixAnalysis::State report(Draft draft, double least_significance) {
  Cells& cells = draft.cells;
  MatrixAnalysis::State result;
  result.notices = cells.notices;
  result.rows = rows_of(draft);
  subtract_chance(draft, result.rows, result.notices);
  result.significance = least_significance;
  std::erase_if(result.rows, [&](const Row& row) {
    return row.height.value == 0 || !(row.significance >= least_significance);
  });
  to_callers_units(cells, result.rows);
  std::ranges::sort(result.rows, {},
                    [](const Row& row) { return std::pair(row.x.value, row.y.value); });

  for (const Peak& peak : draft.peaks) {
    if (peak.height > 0) result.shapes.emplace_back(draft.shape_of(peak)).height *= cells.unit;
  }
  for (std::size_t axis = 0; axis < 2; ++axis) {
    for (std::size_t i = 0; i < cells.channels(axis); ++i)
      result.profiles[axis].push_back(draft.shape.line(axis, static_cast<double>(i)));
  }
  result.shape = draft.shape.has_tails() ? "tailed" : "gaussian";
  result.correlation = draft.shape.coefficients[CommonShape::correlation];
  result.is_symmetric = cells.is_symmetric;
  result.noise = cells.noise;
  result.noise.dispersion *= cells.are_counts() ? cells.unit : square(cells.unit);
  find_curves(draft, result);
  result.axes = std::move(cells.axes);
  result.z = std::move(cells.z);
  result.pattern = std::move(cells.pattern);
  return result;
}

}  // namespace specsift::matrices
