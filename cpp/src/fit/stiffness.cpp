#include "fit/stiffness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solve/local_stiffness.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// With less, the spline starts to follow weak lines; with more, it rounds off backscatter peaks.
constexpr double window_freedom = 2.5;
// Relative to the balanced weight. The upper limit is a straight line over a hundred knots, and
// still leaves the data some digits in the normal equations.
constexpr double least_weight = 0.1;
constexpr double most_weight = 1e8;
// The spline starts by smoothing over a few knots.
constexpr double starting_weight = 30;

// For each penalty, the weight at which it holds its coefficients as firmly as the data do.
std::vector<double> balanced_weights(std::span<const Penalty> penalties, const Linearization& at) {
  const std::vector<double> information =
      project(at.jacobian, at.slopes.curvature, at.descent.size(), 2);
  std::vector<double> held;
  std::vector<double> norms;
  for (const Penalty& penalty : penalties) {
    held.push_back(0);
    norms.push_back(0);
    for (const Term& term : std::span(penalty.terms).first(4)) {
      held.back() += information[term.parameter] / 4;
      norms.back() += square(term.factor);
    }
  }
  // Where channels are masked or empty, the data hold nothing.
  const double least =
      1e-4 * std::reduce(held.begin(), held.end()) / static_cast<double>(held.size());
  for (std::size_t k = 0; k < held.size(); ++k) held[k] = std::max(held[k], least) / norms[k];
  return held;
}

}  // namespace

Roughness roughness(std::span<const Penalty> penalties, const Fitter& fitter,
                    const NormalEquations& curvature) {
  Roughness found{.freedom = {},
                  .bending = {},
                  .balanced = balanced_weights(penalties, fitter.linearization())};
  for (const Penalty& penalty : penalties) {
    found.freedom.push_back(
        std::clamp(1 - penalty.weight * curvature.variance(penalty.terms), 1e-9, 1.0));
    found.bending.push_back(square(penalty.combination(fitter.current().parameters)));
  }
  return found;
}

std::vector<double> effective_freedom(std::span<const Penalty> penalties,
                                      const Covariance& covariance) {
  std::vector<double> freedom(penalties.size());
  std::ranges::transform(penalties, freedom.begin(), [&](const Penalty& penalty) {
    return std::clamp(1 - penalty.weight * covariance.variance(penalty.terms), 1e-9, 1.0);
  });
  return freedom;
}

void start_with_spline(Fitter& fitter, Problem& problem, const SplineBackground& spline,
                       const BackgroundModel& model, SolverOptions options,
                       const Execution& execution) {
  problem.penalties = spline.curvature_penalties();
  fitter.start(problem);
  std::vector<double> weights = model.stiffness;
  if (weights.empty()) {
    Linearization at;
    problem.linearize(fitter.current(), at);
    weights = balanced_weights(problem.penalties, at);
    for (double& weight : weights) weight *= starting_weight;
  }
  require(weights.size() == problem.penalties.size(),
          "the stiffness needs one value for each knot");
  for (std::size_t k = 0; k < weights.size(); ++k) problem.penalties[k].weight = weights[k];
  fitter.restart();

  for (int update = 0; update < model.stiffness_updates; ++update) {
    fitter.descend(options, execution);
    const auto [freedom, bending, balanced] =
        roughness(problem.penalties, fitter, fitter.curvature(execution));
    weights = local_stiffness(freedom, bending, window_freedom);
    for (std::size_t k = 0; k < weights.size(); ++k) {
      problem.penalties[k].weight =
          std::clamp(weights[k], least_weight * balanced[k], most_weight * balanced[k]);
    }
    fitter.restart();
    options.max_iterations = 2;  // The spline is nearly linear, and the peaks are in place by now.
  }
}

}  // namespace specsift
