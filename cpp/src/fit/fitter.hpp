#pragma once

#include <span>
#include <vector>

#include "fit/normal_equations.hpp"
#include "fit/problem.hpp"
#include "solve/newton.hpp"
#include "specsift/fit.hpp"

namespace specsift {

/// Takes a model to its optimum. It keeps its memory from one step and one fit to the next, and a
/// fit pays for a covariance only if it asks for one.
class Fitter final : private NewtonProblem {
 public:
  /// From the unknowns' own values. `problem` must outlive the fit.
  void start(const Problem& problem);
  /// From where it is, after the problem's penalties or weights have changed.
  void restart() { problem_->evaluate(current_); }

  Descent descend(const SolverOptions& options, const Execution& execution);

  const Problem& problem() const { return *problem_; }
  const Candidate& current() const { return current_; }

  /// Of all that is not fixed: a parameter on a bound is as uncertain as any other.
  Covariance covariance(const Execution& execution);
  /// The quick variances of a spectrum's movable parameters, which hold until the fitter moves.
  const NormalEquations& curvature(const Execution& execution);
  /// The same of all that is not fixed.
  const NormalEquations& whole_curvature(const Execution& execution);
  /// As the last covariance() or curvature() took it.
  const Linearization& linearization() const { return at_; }

 private:
  void linearize_whole();

  void linearize() override;
  double propose(double damping) override;
  double try_step() override;
  void accept() override;

  const Problem* problem_ = nullptr;
  const Execution* execution_ = nullptr;
  Candidate current_;
  Candidate trial_;
  Linearization at_;
  NormalEquations equations_;
  std::vector<double> step_;
  std::vector<double> last_step_;
  // Damping for single parameters. Among hundreds of peaks a few always overshoot, and one damping
  // for all would hold the rest back for their sake.
  std::vector<double> brakes_;
};

}  // namespace specsift
