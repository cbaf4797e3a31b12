// The size of a line at a known position, with the characteristic limits of Currie (1968) and
// ISO 11929, for 5 % of both kinds of error. docs/calibration.md has the formulas.
#pragma once

#include <optional>
#include <vector>

#include "specsift/export.h"
#include "specsift/parameter.hpp"

namespace specsift {

/// The channels around a line. Their mean is known + area × line + Σ coefficient × free curve.
struct LineSite {
  std::vector<double> y;
  std::vector<double> line;   ///< Its sum over the whole spectrum is 1, or for a dip −1.
  std::vector<double> known;  ///< The best guess of all else. For counts it is positive.
  std::vector<std::vector<double>> free_curves = {};
  /// Of each channel, for Gaussian noise. If it is empty, the data are counts.
  std::vector<double> variance = {};
  double count_size = 1;
  /// What a background run says of the same line, scaled to this live time.
  Estimate blank = {};
  /// The area, blank included, if a better fit has measured it already.
  std::optional<Estimate> fitted = {};
};

struct LineLimits {
  Estimate counts;            ///< It may be negative.
  double decision_threshold;  ///< An estimate above it is a detection.
  double detection_limit;     ///< A line this large is detected in 95 % of measurements.
  double upper_limit;         ///< The true area lies below it with a probability of 95 %.
  /// Among few counts the likelihood ratio decides this, and not the threshold.
  bool detected;
};

/// All is NaN if the free curves can stand in for the line.
SPECSIFT_EXPORT LineLimits limits_of(const LineSite& site);

/// For a normal estimate of something that cannot be negative.
SPECSIFT_EXPORT double upper_limit(Estimate estimate);

}  // namespace specsift
