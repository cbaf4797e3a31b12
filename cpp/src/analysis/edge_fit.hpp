#pragma once

#include <span>
#include <vector>

#include "specsift/parameter.hpp"
#include "support/numbers.hpp"

namespace specsift::analysis {

/// A parabola with one smooth step.
struct EdgeFit {
  double chi2 = unlimited;
  double position = 0;
  /// That of the line whose integral the step is.
  double fwhm = 0;
  std::vector<double> curve = {};
};

/// The best with its step in `places`, and of a width in `widths`.
EdgeFit fit_edge(std::span<const double> x, std::span<const double> y,
                 std::span<const double> weights, Interval places, Interval widths);

}  // namespace specsift::analysis
