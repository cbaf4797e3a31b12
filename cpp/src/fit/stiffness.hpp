// Chooses the weights of a spline's curvature penalties, knot by knot, from the data.
#pragma once

#include <span>
#include <vector>

#include "fit/problem.hpp"
#include "specsift/covariance.hpp"

namespace specsift {

/// For each penalty, the weight at which it holds its coefficients as firmly as the data do.
std::vector<double> balanced_weights(const Problem& problem, const Candidate& candidate);

/// For each penalty, how much of its combination the data decide: from 0 to 1.
std::vector<double> effective_freedom(std::span<const Penalty> penalties,
                                      const Covariance& covariance);

/// One step of the fixed-point iteration for the weights of greatest evidence.
void update_stiffness(std::span<Penalty> penalties, std::span<const double> parameters,
                      const Covariance& covariance, std::span<const double> balanced);

}  // namespace specsift
