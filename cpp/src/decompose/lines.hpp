// What the search and the sampler both know of the data and of the model.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "specsift/decompose.hpp"

namespace specsift {

/// The traits that a peak of a decomposition has.
inline constexpr std::size_t line_traits = 4;

struct Line {
  double position;
  double height;
  double fwhm;
  double mixing;
};

/// A model with its parameters.
struct Lines {
  std::vector<Line> peaks;
  std::vector<double> levels;
};

constexpr std::size_t level_count(Baseline background) {
  if (background == Baseline::none) return 0;
  return background == Baseline::sloped_shirley ? 3 : 2;
}

/// The scales that starts, bounds and priors are set by.
struct Window {
  /// Checks the observations.
  Window(const Observations& observations, Baseline background);

  std::span<const double> x;
  std::vector<double> filled;  ///< y, with straight lines across the masked channels.
  std::size_t used = 0;        ///< The number of the other channels.
  bool counts;
  double span = 0;
  double step = 0;
  double range = 0;    ///< Of y, or without a background its maximum; positive.
  double low_end = 0;  ///< The means of the first and of the last few channels.
  double high_end = 0;
};

}  // namespace specsift
