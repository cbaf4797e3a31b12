// Chooses the weights of a spline's curvature penalties, knot by knot, from the data.
#pragma once

#include <span>
#include <vector>

#include "fit/fitter.hpp"
#include "fit/spline_background.hpp"

namespace specsift {

/// Gives the problem the spline's penalties, and starts the fitter on it. The weights are the
/// model's or a default, moved towards those of greatest evidence as often as the model asks.
void start_with_spline(Fitter& fitter, Problem& problem, const SplineBackground& spline,
                       const BackgroundModel& model, SolverOptions options,
                       const Execution& execution);

/// For each penalty of a spline, what decides the weight that the evidence favours.
struct Roughness {
  std::vector<double> freedom;   ///< How much of its combination the data decide: from 0 to 1.
  std::vector<double> bending;   ///< The square of that combination.
  std::vector<double> balanced;  ///< The weight at which it holds as firmly as the data do.
};
Roughness roughness(std::span<const Penalty> penalties, const Fitter& fitter,
                    const NormalEquations& curvature);

/// For each penalty, how much of its combination the data decide: from 0 to 1.
std::vector<double> effective_freedom(std::span<const Penalty> penalties,
                                      const Covariance& covariance);

}  // namespace specsift
