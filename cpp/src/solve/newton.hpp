// The damped Newton loop. Every native minimisation is a `NewtonProblem` for it.
#pragma once

#include "specsift/runtime.hpp"

namespace specsift {

/// A point in a search, and a trial beside it. The objective is on the scale of a χ².
class NewtonProblem {
 public:
  NewtonProblem() = default;
  NewtonProblem(const NewtonProblem&) = delete;
  NewtonProblem& operator=(const NewtonProblem&) = delete;
  virtual ~NewtonProblem() = default;

  /// Takes the slope and the curvature at the point.
  virtual void linearize() = 0;
  /// Finds a step, the shorter the greater the damping, and returns the fall that it promises.
  virtual double propose(double damping) = 0;
  /// Evaluates the trial at the end of that step, and returns the fall that it brings.
  virtual double try_step() = 0;
  /// Moves to the trial.
  virtual void accept() = 0;
};

struct NewtonOptions {
  int max_iterations;
  double tolerance;  ///< Stop when a step promises less than this.
  double first_damping = 1e-4;
  double retreat_damping = 1e-4;  ///< The least damping after a step that fell short.
  /// Without the last step, the curvature that was taken last is that of the result.
  bool takes_last_step = true;
};

struct Descent {
  int iterations = 0;
  bool converged = false;
};

Descent damped_newton(NewtonProblem& problem, const NewtonOptions& options,
                      const Execution& execution = {});

/// Enough to step over an exactly singular direction, too little to slow any other.
inline constexpr double least_damping = 1e-10;

}  // namespace specsift
