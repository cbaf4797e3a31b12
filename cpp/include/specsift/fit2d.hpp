// Fitting peaks, ridges and a plane to a matrix. Places and widths are in channels.
// docs/methods.md has the formulas.
#pragma once

#include <span>
#include <vector>

#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/fit.hpp"

namespace specsift {

inline constexpr Parameter fixed_at(double value) { return {.value = value, .fixed = true}; }

struct Peak2d {
  Parameter x;
  Parameter y;
  Parameter height;
  /// Its own FWHM over the one that each axis has at its place.
  Parameter stretch_x = fixed_at(1);
  Parameter stretch_y = fixed_at(1);
};

/// A peak on one axis that is constant along the other.
struct Ridge {
  Parameter position;
  Parameter height;
};

/// What belongs to one axis.
struct AxisModel {
  /// One FWHM for all, or one at each of the `nodes`; FWHM² is the polynomial through them.
  std::vector<Parameter> fwhm;
  std::vector<double> nodes;
  std::vector<Ridge> ridges;  ///< Their positions are on this axis.
  Parameter tail_slope = fixed_at(1);
  Parameter ridge_tail = fixed_at(0);
  Parameter ridge_step = fixed_at(0);
  Parameter slope = fixed_at(0);  ///< Of the plane.
  double origin = 0;              ///< Where the plane has its `level`.
};

struct PeakModel2d {
  std::vector<Peak2d> peaks;
  AxisModel x;
  AxisModel y;
  Parameter correlation = fixed_at(0);
  Parameter tail = fixed_at(0);
  Parameter step = fixed_at(0);
  Parameter level = fixed_at(0);
  std::span<const double> offset;  ///< A known background that is added; may be empty.
};

struct FittedPeak2d {
  Estimate x;
  Estimate y;
  Estimate height;
  Estimate fwhm_x;
  Estimate fwhm_y;
  Estimate volume;        ///< The integral, with the tail and without the step.
  bool on_bound = false;  ///< Its place or height ended on a bound.
};

/// The background is the ridges, the plane and the offset.
struct Fit2d : FitSummary {
  std::vector<FittedPeak2d> peaks;
};

/// `observations.y` is the matrix; its `x` is not read.
SPECSIFT_EXPORT Fit2d fit_peaks2d(const Observations& observations, MatrixSize size,
                                  const PeakModel2d& model, const FitOptions& options = {},
                                  const Execution& execution = {});

}  // namespace specsift
