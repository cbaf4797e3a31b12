// What the caller of an analysis knows, in the caller's units.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "analysis/line_shape.hpp"
#include "specsift/analysis.hpp"
#include "specsift/background.hpp"

namespace specsift {

struct AnalysisOptions::State {
  std::vector<double> fwhm;
  std::vector<double> sigma;
  double significance = analysis::tuning::significance;
  bool is_significance_given = false;
  std::string background = "spline";
  std::optional<NoiseKind> noise;
  std::optional<Signal> signal;
  std::optional<Shape> shape;
  std::optional<analysis::Response> like;

  bool allows_both_signs() const {
    return background == "spline" && shape.value_or(Shape::gaussian) == Shape::gaussian;
  }
};

namespace analysis {

using Request = AnalysisOptions::State;

/// In the order of their enumerations.
inline constexpr std::array noise_names{"poisson", "scaled_poisson", "gaussian"};
inline constexpr std::array signal_names{"positive", "negative", "both"};

}  // namespace analysis
}  // namespace specsift
