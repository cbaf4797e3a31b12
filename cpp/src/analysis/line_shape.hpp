// What the lines of one spectrum have in common.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "analysis/correction.hpp"
#include "shapes/table.hpp"
#include "support/polyline.hpp"

namespace specsift::analysis {

/// The FWHM that a line is expected to have. Both spreads are those of the logarithm.
struct ExpectedWidths {
  Polyline fwhm;
  Polyline uncertainty;  ///< Of the curve.
  double scatter = 0;    ///< Of single lines about it.
  /// The curve is good enough to tell a close pair from one odd line.
  bool is_firm = false;

  double spread(double x) const { return std::hypot(uncertainty(x), scatter); }
  /// Whether the lines' widths are their own, or unknown, and not those of a detector.
  bool is_vague(double x) const { return spread(x) > tuning::vague_spread; }
};

struct CommonShape {
  Shape base = Shape::gaussian;
  Traits traits{};
  /// Of single lines about `traits`. Where it is 0, all lines have the same.
  Traits spreads{};
  Correction correction{};
  /// The spread of the prior for each bump of the correction; 0 if there are none.
  double bump_spread = 0;
  /// The step in the background under a line, from its high side to its low side, over its height.
  double step = 0;
  double step_spread = tuning::first_step_spread;

  const ShapeRow& row() const { return row_of(base); }
  bool has_wings() const { return row().support == winged_support; }
  bool has_mixing() const { return find_trait(row(), "mixing") != nullptr; }
  /// Whether the lines have a natural width, and not just a detector's imperfect Gaussian.
  bool is_natural() const { return has_wings() && traits[trait::mixing] >= tuning::natural_mixing; }
};

/// A shape of the table, with the traits from which a fit of it starts.
CommonShape given_shape(Shape base);

/// What one analysis passes on to another, in the caller's units.
struct Response {
  CommonShape shape;
  ExpectedWidths widths;
};

/// The same on the axis `origin` + `step` × x, where `step` may be negative.
Response transformed(Response response, double origin, double step);
Traits mirrored(Traits traits, Shape shape);

/// The shape of the table that comes closest, and a line's traits as that shape.
Shape nearest_shape(const CommonShape& shape);
Traits nearest_traits(const CommonShape& shape, Traits traits, const Correction& correction);

/// One line of height 1, with its wings at full length.
std::vector<double> unit_curve(Shape base, const Traits& traits, const Correction& correction,
                               std::span<const double> x);

}  // namespace specsift::analysis
