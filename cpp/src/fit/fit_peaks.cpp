#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "fit/estimates.hpp"
#include "fit/normal_equations.hpp"
#include "fit/solvers.hpp"
#include "fit/spectrum_model.hpp"
#include "fit/stiffness.hpp"
#include "kernels/typed.hpp"
#include "specsift/fit.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// Relative to the balanced weight: the spline starts by smoothing over a few knots.
constexpr double starting_stiffness = 30;

void validate(const Observations& observations) {
  require(observations.x.size() == observations.y.size(), "x has ", observations.x.size(),
          " values, but y has ", observations.y.size());
  require(observations.x.size() >= 2, "a fit needs at least 2 channels");
  require_ascending(observations.x);
}

// A parameter on a bound is as uncertain as any other, so only fixed ones are left out.
Linearization linearize_all(const Problem& problem, const Candidate& candidate) {
  Linearization at = problem.linearize(candidate);
  for (std::size_t k = 0; k < at.movable.size(); ++k) at.movable[k] = !problem.unknowns[k].fixed;
  return at;
}

void set_stiffness(Problem& problem, const Candidate& start, std::span<const double> stiffness) {
  require(stiffness.empty() || stiffness.size() == problem.penalties.size(),
          "the stiffness needs one value for each knot");
  const auto balanced =
      stiffness.empty() ? balanced_weights(problem, start) : std::vector<double>{};
  for (std::size_t k = 0; k < problem.penalties.size(); ++k) {
    problem.penalties[k].weight =
        stiffness.empty() ? starting_stiffness * balanced[k] : stiffness[k];
  }
}

Candidate adapt_stiffness(Problem& problem, Candidate candidate, int updates, SolverOptions options,
                          const Execution& execution) {
  for (int update = 0; update < updates; ++update) {
    candidate = minimize(problem, std::move(candidate), options, execution).candidate;
    const Covariance covariance(
        curvature_matrix(linearize_all(problem, candidate), problem.penalties, execution));
    update_stiffness(problem.penalties, candidate.parameters, covariance,
                     balanced_weights(problem, candidate));
    candidate = problem.evaluate(std::move(candidate.parameters));
    options.max_iterations = 2;  // The spline is nearly linear, and the peaks are in place by now.
  }
  return candidate;
}

double residual_freedom(const Problem& problem, const Covariance& covariance) {
  const std::vector<double> kept = effective_freedom(problem.penalties, covariance);
  const double held = static_cast<double>(kept.size()) - std::reduce(kept.begin(), kept.end());
  const auto parameters = static_cast<double>(covariance.definition().rank);
  return static_cast<double>(problem.misfit->used_channels()) - parameters + held;
}

// How each draw of the offset's error moves the optimum, scaled so that the squares sum to a
// variance.
std::vector<std::vector<double>> offset_shifts(const BackgroundModel& background,
                                               const Linearization& at,
                                               const Covariance& covariance) {
  const double scale = 1 / std::sqrt(static_cast<double>(background.offset_deviations.size()));
  std::vector<std::vector<double>> shifts;
  for (std::vector<double> pull : background.offset_deviations) {
    require(pull.size() == at.slopes.curvature.size(),
            "a deviation needs a value for each channel");
    for (std::size_t i = 0; i < pull.size(); ++i) pull[i] *= scale * at.slopes.curvature[i];
    shifts.push_back(covariance.multiply(project(at.jacobian, pull, at.movable.size())));
  }
  return shifts;
}

void report_background(Fit& fit, const SpectrumModel& model, std::size_t edges) {
  fit.background = model.background(fit.parameters);
  Jacobian jacobian = model.background_jacobian(fit.parameters);
  for (const Run& run : jacobian) {
    for (std::size_t i = 0; i < run.values.size(); ++i) {
      fit.background_jacobian.push_back(
          {.row = run.first + i, .column = run.parameter, .value = run.values[i]});
    }
  }
  fit.background_std = curve_errors(fit, std::move(jacobian));
  for (std::size_t edge = 0; model.spline() != nullptr && edge < edges; ++edge) {
    fit.edges.push_back(estimate_edge(fit, model.spline()->edge_parameter(edge)));
  }
}

}  // namespace

Fit fit_peaks(const Observations& observations, const PeakModel& model, const FitOptions& options,
              const Execution& execution) {
  validate(observations);
  std::vector<Unknown> unknowns;
  const SpectrumModel spectrum(model, observations.x, unknowns);
  const Misfit misfit(observations);
  Problem problem{.model = &spectrum, .misfit = &misfit, .unknowns = unknowns, .penalties = {}};

  Candidate start = problem.start();
  if (spectrum.spline() != nullptr) {
    problem.penalties = spectrum.spline()->curvature_penalties();
    set_stiffness(problem, start, model.background.stiffness);
    start = adapt_stiffness(problem, problem.start(), model.background.stiffness_updates,
                            options.solver, execution);
  }
  Minimum minimum = minimize(problem, std::move(start), options.solver, execution);
  const Linearization at = linearize_all(problem, minimum.candidate);

  Fit fit;
  fit.parameters = std::move(minimum.candidate.parameters);
  fit.model = std::move(minimum.candidate.model);
  fit.objective = minimum.candidate.objective;
  fit.iterations = minimum.iterations;
  fit.converged = minimum.converged;
  fit.misfit = misfit(fit.model);
  fit.covariance = Covariance(curvature_matrix(at, problem.penalties, execution));
  fit.freedom = std::max(residual_freedom(problem, fit.covariance), 1.0);
  // The floor keeps data without noise from giving errors of zero, which mean "fixed".
  if (options.rescale_errors) fit.variance_scale = std::max(fit.misfit / fit.freedom, 1e-12);
  fit.shifts = offset_shifts(model.background, at, fit.covariance);
  for (const Unknown& unknown : unknowns) fit.names.push_back(unknown.name);
  for (const Penalty& penalty : problem.penalties) fit.stiffness.push_back(penalty.weight);
  fit.peaks = estimate_peaks(fit, spectrum.peaks(), unknowns);
  report_background(fit, spectrum, model.background.edges.size());
  return fit;
}

}  // namespace specsift
