#include "solve/newton.hpp"

#include <algorithm>

namespace specsift {
namespace {

// Raises the damping until a step helps. Returns false once there is no more to gain.
bool step_downhill(NewtonProblem& problem, const NewtonOptions& options, double& damping) {
  constexpr double most_damping = 1e12;
  while (damping < most_damping) {
    const double promised = problem.propose(damping);
    const bool is_last = promised <= options.tolerance;
    if (is_last && !options.takes_last_step) return false;
    const double gain = problem.try_step();
    if (gain >= 0) problem.accept();
    if (is_last) return false;
    // A gain far below the promise means overshooting, as with weak peaks and sparse counts.
    damping = gain > promised / 4 ? std::max(damping / 8, least_damping)
                                  : std::max(damping * (gain > 0 ? 3 : 8), options.retreat_damping);
    if (gain > 0) return true;
  }
  return false;
}

}  // namespace

Descent damped_newton(NewtonProblem& problem, const NewtonOptions& options,
                      const Execution& execution) {
  Descent descent;
  double damping = options.first_damping;
  while (!descent.converged && descent.iterations < options.max_iterations) {
    execution.report(static_cast<double>(descent.iterations++) / options.max_iterations);
    problem.linearize();
    descent.converged = !step_downhill(problem, options, damping);
  }
  return descent;
}

}  // namespace specsift
