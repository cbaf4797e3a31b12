#include <algorithm>
#include <cmath>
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
    const std::size_t start = fit.background_jacobian.size();
    fit.background_jacobian.resize(start + run.values.size());
    for (std::size_t i = 0; i < run.values.size(); ++i) {
      fit.background_jacobian[start + i] = {
          .row = run.first + i, .column = run.parameter, .value = run.values[i]};
    }
  }
  fit.background_std = curve_errors(fit, std::move(jacobian));
  for (std::size_t edge = 0; model.spline() != nullptr && edge < edges; ++edge) {
    fit.edges.push_back(estimate_edge(fit, model.spline()->edge_parameter(edge)));
  }
}

}  // namespace

Peak make_peak(double position, double height, double fwhm) {
  Peak peak;
  for (Parameter& trait : peak.traits) trait.fixed = true;
  peak.traits[trait::position] = {.value = position};
  peak.traits[trait::height] = {
      .value = height, .lower = height < 0 ? -unlimited : 0, .upper = height < 0 ? 0 : unlimited};
  peak.traits[trait::fwhm] = {.value = fwhm};
  peak.traits[trait::mixing] = {.value = 0.3};
  peak.traits[trait::tail_slope].value = peak.traits[trait::high_tail_slope].value = 1.5;
  return peak;
}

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
  Fit fit;
  const Linearization at =
      summarize(fit, problem, minimize(problem, std::move(start), options.solver, execution),
                options, execution);
  fit.shifts = offset_shifts(model.background, at, fit.covariance);
  for (const Penalty& penalty : problem.penalties) fit.stiffness.push_back(penalty.weight);
  fit.peaks = estimate_peaks(fit, spectrum.peaks(), unknowns);
  report_background(fit, spectrum, model.background.edges.size());
  return fit;
}

}  // namespace specsift
