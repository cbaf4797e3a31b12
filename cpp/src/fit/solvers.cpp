#include "fit/solvers.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "fit/normal_equations.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Enough damping to step over an exactly singular direction, too little to slow any other.
constexpr double least_damping = 1e-10;
// A fit that can gain no more χ² than this is within a thirtieth of an error of its optimum.
constexpr double negligible_gain = 1e-3;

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

double promised_gain(const Linearization& at, std::span<const double> step) {
  return std::inner_product(step.begin(), step.end(), at.descent.begin(), 0.0);
}

Candidate take_step(const Problem& problem, const Candidate& from, std::span<const double> step,
                    double share) {
  std::vector<double> parameters = from.parameters;
  for (std::size_t k = 0; k < step.size(); ++k) {
    const double limit = problem.unknowns[k].largest_step;
    parameters[k] += std::clamp(share * step[k], -limit, limit);
  }
  return problem.evaluate(std::move(parameters));
}

// Damping for single parameters. Among hundreds of peaks a few always overshoot, and one damping
// for all would hold the rest back for their sake.
class Brakes {
 public:
  void apply(Linearization& at) {
    extra_.resize(at.descent.size());
    last_step_.resize(extra_.size());
    for (std::size_t k = 0; k < extra_.size(); ++k) at.prior_curvature[k] += extra_[k];
  }

  // A parameter is braked if its step turned back, or was cut short by a limit.
  void update(const Linearization& at, std::span<const double> step, const Candidate& from,
              const Candidate& to) {
    for (std::size_t k = 0; k < step.size(); ++k) {
      const double moved = to.parameters[k] - from.parameters[k];
      const bool turned =
          step[k] * last_step_[k] < 0 && 2 * std::abs(step[k]) > std::abs(last_step_[k]);
      if (step[k] != 0 && (turned || std::abs(moved) < 0.9 * std::abs(step[k]))) {
        extra_[k] = 2 * extra_[k] + std::abs(at.descent[k] / step[k]) / 2;
      } else {
        extra_[k] /= 3;
      }
      last_step_[k] = step[k];
    }
  }

 private:
  std::vector<double> extra_;
  std::vector<double> last_step_;
};

// Each stepper's `advance` moves to a better candidate and returns false once there is no more to
// gain.
class LevenbergMarquardt {
 public:
  LevenbergMarquardt(const SolverOptions& options, const Execution& execution)
      : tolerance_(options.tolerance), execution_(&execution) {}

  bool advance(const Problem& problem, Candidate& current) {
    Linearization at = problem.linearize(current);
    brakes_.apply(at);
    equations_.assign(at, problem.penalties, *execution_);
    while (damping_ < most_damping) {
      const std::vector<double> step = equations_.solve(damping_);
      const double promised = promised_gain(at, step);
      Candidate candidate = take_step(problem, current, step, 1);
      const double gain = current.objective - candidate.objective;
      if (gain > 0) brakes_.update(at, step, current, candidate);
      if (gain >= 0) current = std::move(candidate);
      if (promised <= tolerance_) return false;
      // A gain far below the promise means overshooting, as with weak peaks and sparse counts.
      damping_ = gain > promised / 4 ? std::max(damping_ / 8, least_damping)
                                     : std::max(damping_ * (gain > 0 ? 3 : 8), retreat_damping);
      if (gain > 0) return true;
    }
    return false;
  }

 private:
  static constexpr double retreat_damping = 1e-4;
  static constexpr double most_damping = 1e12;
  double tolerance_;
  const Execution* execution_;
  double damping_ = retreat_damping;
  Brakes brakes_;
  NormalEquations equations_;
};

// The step of Morháč's algorithm without matrix inversion: each parameter as if it were alone.
// A higher power weights a parameter's own channels more, which decouples overlapping peaks.
std::vector<double> awmi_direction(const Problem& problem, const Candidate& current,
                                   const Linearization& at, int power, int taylor_order) {
  const std::size_t count = problem.unknowns.size();
  std::vector<double> step =
      power == 2 ? at.descent : project(at.jacobian, at.slopes.pull, count, power - 1);
  std::vector<double> curvature = project(at.jacobian, at.slopes.curvature, count, power);
  if (taylor_order == 2) {
    const std::vector<double> first_order = project(at.jacobian, at.slopes.curvature, count, 2);
    const std::vector<double> bending =
        project(problem.model->second_derivatives(current.parameters), at.slopes.pull, count);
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

// AWMI and Stiefel–Hestenes: a direction, then a search along it.
class LineSearch {
 public:
  LineSearch(const SolverOptions& options, const Execution& execution)
      : options_(options), execution_(&execution) {}

  bool advance(const Problem& problem, Candidate& current) {
    const Linearization at = problem.linearize(current);
    const std::vector<double> step =
        options_.solver == Solver::awmi
            ? awmi_direction(problem, current, at, options_.power, options_.taylor_order)
            : NormalEquations(at, problem.penalties, *execution_).solve_iteratively(least_damping);
    const double before = current.objective;
    if (auto better = search(problem, current, step)) current = std::move(*better);

    // Near the optimum the higher powers no longer point downhill; power 2 finishes for them.
    if (options_.power > 2) {
      if (before - current.objective < 1) options_.power = 2;
      return true;
    }
    // Where parameters are correlated, AWMI's step promises a small part of what is left.
    const double share = options_.solver == Solver::awmi ? 1e-3 : 1;
    return current.objective < before && promised_gain(at, step) > share * options_.tolerance;
  }

 private:
  std::optional<Candidate> search(const Problem& problem, const Candidate& from,
                                  std::span<const double> step) const {
    constexpr int attempts = 40;
    const bool halving = options_.step_control == StepControl::halving;
    double alpha = options_.alpha;
    for (int attempt = 0; attempt < attempts; ++attempt) {
      Candidate candidate =
          halving ? take_step(problem, from, step, alpha) : scan(problem, from, step, alpha);
      if (candidate.objective < from.objective) return candidate;
      alpha /= halving ? 2 : 10;
      if (alpha < 1e-12) break;
    }
    return {};
  }

  // The best of the steps 0.1 α, 0.2 α … before the objective rises again.
  static Candidate scan(const Problem& problem, const Candidate& from, std::span<const double> step,
                        double alpha) {
    constexpr int most_tenths = 1000;
    Candidate best = take_step(problem, from, step, alpha / 10);
    for (int tenths = 2; tenths <= most_tenths; ++tenths) {
      Candidate next = take_step(problem, from, step, alpha * tenths / 10);
      if (!(next.objective < best.objective)) break;
      best = std::move(next);
    }
    return best;
  }

  SolverOptions options_;
  const Execution* execution_;
};

template <class Stepper>
Minimum iterate(const Problem& problem, Candidate start, const SolverOptions& options,
                const Execution& execution) {
  Stepper stepper(options, execution);
  Minimum minimum{.candidate = std::move(start)};
  while (!minimum.converged && minimum.iterations < options.max_iterations) {
    execution.report(static_cast<double>(minimum.iterations) / options.max_iterations);
    minimum.converged = !stepper.advance(problem, minimum.candidate);
    ++minimum.iterations;
  }
  return minimum;
}

}  // namespace

Minimum minimize(const Problem& problem, Candidate start, const SolverOptions& options,
                 const Execution& execution) {
  validate(options);
  require(std::isfinite(start.objective), "the model is not finite at the starting values");
  if (options.solver == Solver::levenberg) {
    return iterate<LevenbergMarquardt>(problem, std::move(start), options, execution);
  }
  Minimum minimum = iterate<LineSearch>(problem, std::move(start), options, execution);
  // Short steps do not prove that these solvers have arrived; the full Newton step does.
  const Linearization at = problem.linearize(minimum.candidate);
  const double left =
      promised_gain(at, NormalEquations(at, problem.penalties, execution).solve(least_damping));
  minimum.converged = left <= std::max(options.tolerance, negligible_gain);
  return minimum;
}

}  // namespace specsift
