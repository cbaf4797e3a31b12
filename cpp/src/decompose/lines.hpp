// What the search and the sampler both know of the data and of the model.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "data/measurement.hpp"
#include "shapes/table.hpp"
#include "specsift/decompose.hpp"

namespace specsift {

struct Line {
  double position;
  double height;
  double fwhm;
  Traits own;  ///< The shape's own traits, in their slots.
};

/// Where the shape's own traits start.
Traits starting_traits(const ShapeRow& shape);

/// A peak of a decomposition. It has no step, for that is the background's part.
Peak stepless_peak(Shape shape, const Line& line);

/// A model with its parameters.
struct Lines {
  std::vector<Line> peaks;
  std::vector<double> levels;
};

constexpr std::size_t level_count(Baseline background) {
  if (background == Baseline::none) return 0;
  return background == Baseline::sloped_shirley ? 3 : 2;
}

/// Without peaks yet. Its levels are free, and at 0.
PeakModel line_model(Shape shape, Baseline background);

/// The data, with the scales that starts, bounds and priors are set by.
struct Window : Measurement {
  Window(const Observations& observations, Baseline background);

  double range = 0;    ///< Of y, or without a background its maximum; positive.
  double low_end = 0;  ///< The means of the first and of the last few channels.
  double high_end = 0;
};

}  // namespace specsift
