// The smooth background: a penalised spline whose stiffness and knots follow the data, with a step
// under each strong line.
#pragma once

#include <cstddef>
#include <vector>

#include "analysis/draft.hpp"
#include "specsift/fit.hpp"

namespace specsift::analysis {

/// Finds the first background and its stiffness, with the lines held where they are.
void start_background(Draft& draft);

struct SplineLayout {
  BackgroundModel model;
  /// For each of its edges, the line above it.
  std::vector<std::size_t> stepped;
};

/// `doubted` are the data with the weights that the fit will have.
SplineLayout lay_out_background(const Draft& draft, const Measurement& doubted);

/// How much the step under a line, over its height, grows with the size of the edge there.
double step_of_size(const Draft& draft, const Line& line, double size);

/// What the background alone tells about the spline, for each unit of x.
double information_at(const Draft& draft, double x);
/// The stiffness below which the spline would follow the lines.
double least_stiffness_at(const Draft& draft, double x);

/// The places where the background steps from one level to another, away from the lines.
std::vector<double> edges_of(const Draft& draft);

/// The smoothed data, with all that is no wider than about `reach` FWHM clipped off.
std::vector<double> clipped_background(const Draft& draft, int reach);

}  // namespace specsift::analysis
