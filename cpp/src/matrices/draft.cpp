#include "matrices/draft.hpp"

#include <algorithm>

namespace specsift::matrices {

PeakShape Draft::shape_of(const Peak& peak) const {
  PeakShape own{.lines = {shape.line(0, peak.place[0]), shape.line(1, peak.place[1])},
                .correlation = shape.coefficients[CommonShape::correlation],
                .height = peak.height};
  for (std::size_t axis = 0; axis < 2; ++axis) own.lines[axis].fwhm *= peak.stretch[axis];
  return own;
}

double Draft::threshold_of(const Peak& peak) const {
  const auto is_on_line = [&](std::size_t axis) {
    const double place = peak.place[axis];
    return line_near(lines[axis], place, tuning::on_line * shape.line(axis, place).fwhm)
        .has_value();
  };
  return is_on_line(0) && is_on_line(1) ? crossing_threshold : threshold;
}

void Draft::weigh(const Box& box, std::vector<double>& weights, std::vector<double>& pulls) const {
  weights.resize(box.x.count * box.y.count);
  pulls.resize(weights.size());
  for_cells(box, [&](std::size_t local, std::size_t cell) {
    const double residual = cells.z[cell] - model(cell);
    const bool is_masked = std::isnan(residual);
    weights[local] =
        is_masked ? 0 : 1 / cells.variance(cell, std::max(model(cell), background[cell]));
    pulls[local] = is_masked ? 0 : weights[local] * residual;
  });
}

Box Draft::box_of(const PeakShape& peak) const {
  const std::size_t cell = cells.nearest({peak.lines[0].place, peak.lines[1].place});
  // Among few counts, what matters is the background itself and not its noise.
  const double noise = std::sqrt(cells.variance(cell, background[cell]));
  const double least = cells.are_counts() ? std::min(noise, background[cell]) : noise;
  const double level = std::clamp(tuning::drawn_level * least / std::abs(peak.height), 1e-9, 1.0);
  return {.x = peak.lines[0].support(level, cells.size.x),
          .y = peak.lines[1].support(level, cells.size.y)};
}

void Draft::erase(Peak& peak) {
  add_on_box(peak.box, peak.drawn, -1, cells.size.y, signal);
  peak.box = {};
}

void Draft::redraw(Peak& peak, Painter& painter) {
  erase(peak);
  const PeakShape own = shape_of(peak);
  peak.box = box_of(own);
  painter.draw(own, peak.box, 1, peak.drawn);
  for (double& value : peak.drawn) value *= peak.height;
  add_on_box(peak.box, peak.drawn, 1, cells.size.y, signal);
}

std::pair<double, double> Draft::local_misfit(const Peak& peak) const {
  const PeakShape own = shape_of(peak);
  const auto is_near = [&](std::size_t axis, std::size_t channel) {
    return std::abs(static_cast<double>(channel) - peak.place[axis]) <=
           std::max(own.lines[axis].fwhm, 0.5);
  };
  double chi2 = 0;
  double count = 0;
  for_cells(peak.box, [&](std::size_t, std::size_t cell) {
    if (std::isnan(cells.z[cell]) || !is_near(0, cell / cells.size.y) ||
        !is_near(1, cell % cells.size.y))
      return;
    chi2 += square(cells.z[cell] - model(cell)) / cells.safe_variance(cell, model(cell));
    ++count;
  });
  return {chi2, std::max(count, 1.0)};
}

std::vector<Neighbours> close_pairs(const Draft& draft, std::span<const Peak> peaks, double reach) {
  struct Spot {
    Pair<double> place;
    Pair<double> fwhm;
    std::size_t index;
  };
  std::vector<Spot> spots;
  for (const Peak& peak : peaks) {
    const auto [x, y] = draft.shape_of(peak).lines;
    spots.push_back({peak.place, {x.fwhm, y.fwhm}, spots.size()});
  }
  // Two peaks are close only if their ranges along x overlap.
  const auto low = [&](const Spot& spot) { return spot.place[0] - reach * spot.fwhm[0] / 2; };
  std::ranges::stable_sort(spots, {}, low);
  std::vector<Neighbours> pairs;
  for (auto a = spots.begin(); a != spots.end(); ++a) {
    for (auto b = a + 1; b != spots.end() && low(*b) <= a->place[0] + reach * a->fwhm[0] / 2; ++b) {
      const auto apart = [&](std::size_t axis) {
        return 2 * (a->place[axis] - b->place[axis]) / (a->fwhm[axis] + b->fwhm[axis]);
      };
      const double squared = square(apart(0)) + square(apart(1));
      if (squared <= square(reach)) pairs.push_back({{a->index, b->index}, std::sqrt(squared)});
    }
  }
  return pairs;
}

std::optional<std::size_t> line_near(std::span<const double> lines, double place, double reach) {
  if (lines.empty()) return {};
  std::size_t nearest = std::min(index_from(lines, place), lines.size() - 1);
  if (nearest > 0 && place - lines[nearest - 1] < std::abs(lines[nearest] - place)) --nearest;
  return std::abs(lines[nearest] - place) <= reach ? std::optional(nearest) : std::nullopt;
}

}  // namespace specsift::matrices
