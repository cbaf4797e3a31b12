#include "analysis/line_shape.hpp"

#include <algorithm>
#include <utility>

namespace specsift::analysis {

Traits mirrored(Traits traits, Shape shape) {
  if (shape == Shape::tailed) {
    std::swap(traits[trait::tail], traits[trait::high_tail]);
    std::swap(traits[trait::tail_slope], traits[trait::high_tail_slope]);
  }
  return traits;
}

CommonShape given_shape(Shape base) {
  CommonShape shape{.base = base};
  for (const TraitRow& row : shape.row().traits) {
    const bool is_tail = row.slot == trait::tail || row.slot == trait::high_tail;
    shape.traits[row.slot] = base == Shape::tailed && is_tail ? tuning::first_tail : row.start;
  }
  return shape;
}

Response transformed(Response response, double origin, double step) {
  auto& [shape, widths] = response;
  for (double& fwhm : widths.fwhm.y) fwhm *= std::abs(step);
  for (Polyline* curve : {&widths.fwhm, &widths.uncertainty}) {
    for (double& x : curve->x) x = origin + step * x;
    if (step > 0) continue;
    std::ranges::reverse(curve->x);
    std::ranges::reverse(curve->y);
  }
  if (step < 0) {
    shape.traits = mirrored(shape.traits, shape.base);
    shape.spreads = mirrored(shape.spreads, shape.base);
    shape.correction = mirrored(shape.correction);
    shape.step = -shape.step;
  }
  return response;
}

Shape nearest_shape(const CommonShape& shape) {
  const double tails =
      tail_share(shape.correction, low_tail) + tail_share(shape.correction, high_tail);
  const double wings = shape.row().area(shape.traits) / gaussian_area - 1;
  return tails > std::max(wings, 0.0) && !shape.is_natural() ? Shape::tailed : shape.base;
}

Traits nearest_traits(const CommonShape& shape, Traits traits, const Correction& correction) {
  if (nearest_shape(shape) == shape.base) return traits;
  traits[trait::mixing] = 0;
  // One tail on either side has the area and the mean length of all that are there.
  for (const Part side : {low_tail, high_tail}) {
    const double share = tail_share(correction, side);
    double length = share > 0 ? 0 : 1;
    for (std::size_t k = 0; k < tails_per_side && share > 0; ++k) {
      length += tuning::tail_lengths[k] * correction[side * tails_per_side + k] / share;
    }
    const double slope = v_per_u * length;
    traits[side == low_tail ? trait::tail_slope : trait::high_tail_slope] = slope;
    traits[side == low_tail ? trait::tail : trait::high_tail] =
        share * gaussian_area * v_per_u / tail_area(1, slope);
  }
  return traits;
}

std::vector<double> unit_curve(Shape base, const Traits& traits, const Correction& correction,
                               std::span<const double> x) {
  const ShapeRow& row = row_of(base);
  const Interval support = row.support(traits, tuning::furthest);
  CorrectionTable table;
  table.assign(correction);
  std::vector<double> curve(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double u = (x[i] - traits[trait::position]) / traits[trait::fwhm];
    if (!(std::abs(u) < tuning::furthest)) continue;
    if (support.holds(u)) {
      Traits slopes;
      UnitCurves curves{.value = &curve[i], .slope = &slopes[trait::position], .by_trait = {}};
      for (const TraitRow& own : row.traits) curves.by_trait[own.slot] = &slopes[own.slot];
      row.profile(traits, unlimited, {&u, 1}, curves);
    }
    if (table.is_zero()) continue;
    for (const double part : table.at(TablePlace(u)).value) curve[i] += part;
  }
  return curve;
}

}  // namespace specsift::analysis
