#pragma once

#include <memory>
#include <span>
#include <vector>

#include "fit/problem.hpp"
#include "specsift/covariance.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// Finds the Gauss–Newton step.
class NormalEquations {
 public:
  NormalEquations();
  NormalEquations(const NormalEquations&) = delete;
  NormalEquations& operator=(const NormalEquations&) = delete;
  ~NormalEquations();

  /// The curvature of the objective for the movable parameters, in directions B that have unit
  /// information from the data and local support. Its size is linear in the number of peaks.
  const Covariance::Definition& curvature(const Linearization& linearization,
                                          std::span<const Penalty> penalties,
                                          const Execution& execution);

  /// Moves to another point.
  void assign(const Linearization& linearization, std::span<const Penalty> penalties,
              const Execution& execution);

  /// By Cholesky factors, with Marquardt's damping added to the unit diagonal.
  std::vector<double> solve(double damping);
  /// Prepares the next three, which give a spectrum's variances at a fraction of the cost of a
  /// `Covariance`. They hold until the next assign(), and count only what is movable.
  void invert();
  double variance(std::span<const Term> terms) const;
  /// By what factor the others raise a parameter's variance; 0 if the data say nothing of it.
  double inflation(std::size_t parameter) const;
  /// The covariance matrix times a value for each parameter.
  std::vector<double> multiply(std::span<const double> vector) const;

  /// By the conjugate gradients of Hestenes and Stiefel.
  std::vector<double> solve_iteratively(double damping) const;

 private:
  struct System;
  std::unique_ptr<System> system_;
};

}  // namespace specsift
