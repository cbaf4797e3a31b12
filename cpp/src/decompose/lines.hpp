// What the search and the sampler both know of the data and of the model.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "data/measurement.hpp"
#include "shapes/table.hpp"
#include "specsift/decompose.hpp"

namespace specsift {

struct Line {
  double position;
  double height;
  double fwhm;
  Traits own;             ///< The shape's own traits, in their slots.
  bool is_metal = false;  ///< It is a chemical state with the asymmetric line of a metal.
};

/// Where the shape's own traits start.
Traits starting_traits(const ShapeRow& shape);

/// A peak of a decomposition. It has no step, for that is the background's part.
Peak stepless_peak(Shape shape, const Line& line);

/// What ties chemical states and their minor lines. An option that is set is a free parameter.
struct Couplings {
  double splitting = 0;
  std::optional<double> broadening = {};  ///< The Lorentzian FWHM that only minor lines have.
  std::optional<double> ratio = {};
  std::optional<double> metal_splitting = {};
  bool own_widths = false;
  std::string_view background = {};  ///< Its name in the table of a model's backgrounds.
};

/// A model with its parameters. In a search for chemical states, a peak is a state's major line.
struct Lines {
  std::vector<Line> peaks;
  std::vector<double> levels;
  Couplings couplings = {};
};

/// What is shared starts from the lines' mean, weighted by their size.
Line mean_line(std::span<const Line> lines);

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

/// By default from two steps of x to its span.
Interval width_limits(std::optional<double> least, std::optional<double> most,
                      const Window& window);

}  // namespace specsift
