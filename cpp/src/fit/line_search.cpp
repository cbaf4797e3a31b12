#include "fit/line_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fit/normal_equations.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// The step of Morháč's algorithm without matrix inversion: each parameter as if it were alone.
// A higher power weights a parameter's own channels more, which decouples overlapping peaks.
std::vector<double> awmi_direction(const Problem& problem, const Candidate& current,
                                   const Linearization& at, int power, int taylor_order) {
  const std::size_t count = problem.unknowns().size();
  std::vector<double> step =
      power == 2 ? at.descent : project(at.jacobian, at.slopes.pull, count, power - 1);
  std::vector<double> curvature = project(at.jacobian, at.slopes.curvature, count, power);
  if (taylor_order == 2) {
    const std::vector<double> first_order = project(at.jacobian, at.slopes.curvature, count, 2);
    const std::vector<double> bending =
        project(problem.function->second_derivatives(current.values), at.slopes.pull, count);
    for (std::size_t k = 0; k < count; ++k) {
      // Far from the optimum the true curvature may vanish or turn negative.
      if (first_order[k] > 0) curvature[k] *= std::max(1 - bending[k] / first_order[k], 0.5);
    }
  }
  if (power == 2) {
    for (std::size_t k = 0; k < count; ++k) curvature[k] += at.prior_curvature[k];
    for (const Penalty& penalty : problem.penalties) {
      for (const Term& term : penalty.terms) {
        curvature[term.parameter] += penalty.weight * square(term.factor);
      }
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    const double ratio = step[k] / curvature[k];
    step[k] = at.movable[k] && std::isfinite(ratio) ? ratio : 0;
  }
  return step;
}

// The best of the steps 0.1 α, 0.2 α … before the objective rises again.
void scan(const Problem& problem, const Candidate& from, std::span<const double> step, double alpha,
          Candidate& best) {
  constexpr int most_tenths = 1000;
  problem.move(from, step, alpha / 10, best);
  Candidate next;
  for (int tenths = 2; tenths <= most_tenths; ++tenths) {
    problem.move(from, step, alpha * tenths / 10, next);
    if (!(next.objective < best.objective)) break;
    std::swap(best, next);
  }
}

void search_along(const Problem& problem, Candidate& current, std::span<const double> step,
                  const SolverOptions& options) {
  constexpr int attempts = 40;
  const bool halving = options.step_control == StepControl::halving;
  double alpha = options.alpha;
  Candidate trial;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (halving) {
      problem.move(current, step, alpha, trial);
    } else {
      scan(problem, current, step, alpha, trial);
    }
    if (trial.objective < current.objective) {
      current = std::move(trial);
      return;
    }
    alpha /= halving ? 2 : 10;
    if (alpha < 1e-12) return;
  }
}

}  // namespace

Descent descend_by_line_search(const Problem& problem, Candidate& current, SolverOptions options,
                               const Execution& execution) {
  const bool is_awmi = options.solver == Solver::awmi;
  Linearization at;
  NormalEquations equations;
  Descent descent;
  for (bool goes_on = true; goes_on && descent.iterations < options.max_iterations;) {
    execution.report(static_cast<double>(descent.iterations++) / options.max_iterations);
    problem.linearize(current, at);
    if (!is_awmi) equations.assign(at, problem.penalties, execution);
    const std::vector<double> step =
        is_awmi ? awmi_direction(problem, current, at, options.power, options.taylor_order)
                : equations.solve_iteratively(least_damping);
    const double before = current.objective;
    search_along(problem, current, step, options);

    // Near the optimum the higher powers no longer point downhill; power 2 finishes for them.
    if (options.power > 2) {
      if (before - current.objective < 1) options.power = 2;
      continue;
    }
    // Where parameters are correlated, AWMI's step promises a small part of what is left.
    goes_on = current.objective < before &&
              promised_gain(at, step) > (is_awmi ? 1e-3 : 1) * options.tolerance;
  }

  // Short steps do not prove that these solvers have arrived; the full Newton step does. A fit that
  // can gain no more than this is within a thirtieth of an error of its optimum.
  constexpr double negligible_gain = 1e-3;
  problem.linearize(current, at);
  equations.assign(at, problem.penalties, execution);
  descent.converged = promised_gain(at, equations.solve(least_damping)) <=
                      std::max(options.tolerance, negligible_gain);
  return descent;
}

}  // namespace specsift
