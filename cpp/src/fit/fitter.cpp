#include "fit/fitter.hpp"

#include <cmath>
#include <utility>

#include "fit/line_search.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

void validate(const SolverOptions& options) {
  require(options.max_iterations >= 1, "max_iterations must be at least 1, not ",
          options.max_iterations);
  require(options.tolerance >= 0, "tolerance must not be negative, not ", options.tolerance);
  require(options.alpha > 0 && options.alpha <= 1, "alpha must be above 0 and at most 1, not ",
          options.alpha);
  require(options.power >= 2 && options.power <= 12 && options.power % 2 == 0,
          "power must be 2, 4, 6, 8, 10 or 12, not ", options.power);
  require(options.taylor_order == 1 || options.taylor_order == 2,
          "taylor_order must be 1 or 2, not ", options.taylor_order);
}

}  // namespace

void Fitter::start(const Problem& problem) {
  problem_ = &problem;
  current_.parameters = problem.function->map.starts();
  restart();
}

Descent Fitter::descend(const SolverOptions& options, const Execution& execution) {
  validate(options);
  require(std::isfinite(current_.objective), "the model is not finite at the starting values");
  if (options.solver != Solver::levenberg) {
    return descend_by_line_search(*problem_, current_, options, execution);
  }
  execution_ = &execution;
  brakes_.assign(current_.parameters.size(), 0);
  last_step_ = brakes_;
  return damped_newton(
      *this, {.max_iterations = options.max_iterations, .tolerance = options.tolerance}, execution);
}

void Fitter::linearize_whole() {
  problem_->linearize(current_, at_);
  for (std::size_t k = 0; k < at_.movable.size(); ++k) {
    at_.movable[k] = !problem_->unknowns()[k].fixed;
  }
  at_.pressed_ties.clear();
}

Covariance Fitter::covariance(const Execution& execution) {
  linearize_whole();
  return Covariance(equations_.curvature(at_, problem_->penalties, execution));
}

const NormalEquations& Fitter::curvature(const Execution& execution) {
  problem_->linearize(current_, at_);
  equations_.assign(at_, problem_->penalties, execution);
  equations_.invert();
  return equations_;
}

const NormalEquations& Fitter::whole_curvature(const Execution& execution) {
  linearize_whole();
  equations_.assign(at_, problem_->penalties, execution);
  equations_.invert();
  return equations_;
}

void Fitter::linearize() {
  problem_->linearize(current_, at_);
  for (std::size_t k = 0; k < brakes_.size(); ++k) at_.prior_curvature[k] += brakes_[k];
  equations_.assign(at_, problem_->penalties, *execution_);
}

double Fitter::propose(double damping) {
  step_ = equations_.solve(damping);
  return promised_gain(at_, step_);
}

double Fitter::try_step() {
  problem_->move(current_, step_, 1, trial_);
  return current_.objective - trial_.objective;
}

// A parameter is braked if its step turned back, or was cut short by a limit.
void Fitter::accept() {
  for (std::size_t k = 0; k < step_.size() && trial_.objective < current_.objective; ++k) {
    const double step = step_[k];
    const double moved = trial_.parameters[k] - current_.parameters[k];
    const bool turned = step * last_step_[k] < 0 && 2 * std::abs(step) > std::abs(last_step_[k]);
    if (step != 0 && (turned || std::abs(moved) < 0.9 * std::abs(step))) {
      brakes_[k] = 2 * brakes_[k] + std::abs(at_.descent[k] / step) / 2;
    } else {
      brakes_[k] /= 3;
    }
    last_step_[k] = step;
  }
  std::swap(current_, trial_);
}

}  // namespace specsift
