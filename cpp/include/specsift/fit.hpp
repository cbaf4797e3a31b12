// Fitting peaks and their background to a one-dimensional spectrum. docs/methods.md has the
// formulas.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include "specsift/covariance.hpp"
#include "specsift/export.h"
#include "specsift/observations.hpp"
#include "specsift/parameter.hpp"
#include "specsift/runtime.hpp"
#include "specsift/shape.hpp"

namespace specsift {

struct Peak {
  std::array<Parameter, trait::count> traits;
  /// In FWHM. Tails end here, and Lorentzian wings fade to zero from half this distance on.
  double reach = 400;
};

/// A peak that starts from these values and keeps its sign. It has no tail or step, unless they are
/// given a value and freed; its mixing starts at 0.3.
SPECSIFT_EXPORT Peak make_peak(double position, double height, double fwhm);
/// The same for any shape, whose own traits take their usual starts and limits.
SPECSIFT_EXPORT Peak make_peak(Shape shape, double position, double height, double fwhm);

enum class Widths : std::uint8_t { shared, curve, free };

/// A smoothed step in a spline background.
struct Edge {
  Parameter position;
  Parameter fwhm;
  Parameter size;  ///< The low side's level minus the high side's, or the logarithm of their ratio.
};

enum class BackgroundKind : std::uint8_t { polynomial, shirley, spline };

struct BackgroundModel {
  BackgroundKind kind = BackgroundKind::polynomial;
  /// A polynomial's values at evenly spaced points from end to end (none, for no background), or
  /// the two end levels of a Shirley step, and perhaps the part of its rise that is a straight
  /// line.
  std::vector<Parameter> levels;

  /// A known curve that is added to the fitted one, and draws of its error. Either may be empty.
  std::vector<double> offset;
  std::vector<std::vector<double>> offset_deviations;

  // The rest describes a spline.
  std::vector<double> knots;
  std::vector<double> start;  ///< The curve to start from, one value a channel.
  /// If not empty, a prior draws the spline towards this curve, within `guide_spread` (of the
  /// logarithm, if that is what the spline is). Both have one value a channel.
  std::vector<double> guide;
  std::vector<double> guide_spread;
  bool logarithmic = false;  ///< The spline is the logarithm of the curve.
  std::vector<Edge> edges;
  std::vector<double> stiffness;  ///< The weight of curvature² at each knot; empty for a default.
  int stiffness_updates = 0;      ///< How often to move the stiffness towards its best evidence.
};

struct PeakModel {
  Shape shape = Shape::gaussian;
  std::vector<Peak> peaks;
  /// What is shared takes its start, bounds and prior from the first peak. The step always is.
  Widths widths = Widths::shared;
  bool shared_mixing = true;
  bool shared_tails = true;
  BackgroundModel background;
};

enum class Solver : std::uint8_t { levenberg, awmi, stiefel };
enum class StepControl : std::uint8_t { halving, optimal };

struct SolverOptions {
  Solver solver = Solver::levenberg;
  int max_iterations = 200;
  double tolerance = 1e-8;  ///< Stop when a step promises less than this fall in χ².
  double alpha = 1;         ///< AWMI and Stiefel: the share of each step that is tried first.
  StepControl step_control = StepControl::halving;
  int power = 2;         ///< AWMI: 2, 4 … 12.
  int taylor_order = 1;  ///< AWMI: 1 or 2.
};

struct FitOptions {
  SolverOptions solver;
  /// Scale the errors to the scatter of the residuals, for noise of unknown size.
  bool rescale_errors = false;
};

struct FittedPeak {
  std::array<Estimate, trait::count> traits;
  Estimate area;          ///< The integral over x, without the step.
  Estimate counts;        ///< The sum over the channels, without the step.
  bool on_bound = false;  ///< The position, height or width ended on a bound.
};

struct FittedEdge {
  Estimate position;
  Estimate fwhm;
  Estimate size;
};

/// What every fit reports.
struct FitSummary {
  std::vector<double> model;
  std::vector<double> background;

  double misfit = 0;     ///< χ², or the deviance.
  double objective = 0;  ///< With the priors and the spline's penalty.
  double freedom = 0;    ///< Channels less effective parameters.
  int iterations = 0;
  bool converged = false;

  std::vector<std::string> names;
  std::vector<double> parameters;
  std::vector<std::string> on_bound;  ///< The names of the free ones that ended on a limit.
  /// The parameters' covariance is variance_scale × covariance + Σ shift shiftᵀ. The shifts carry
  /// the uncertainty of the background's offset.
  Covariance covariance;
  double variance_scale = 1;
  std::vector<std::vector<double>> shifts;
};

struct Fit : FitSummary {
  std::vector<FittedPeak> peaks;
  std::vector<FittedEdge> edges;
  std::vector<double> stiffness;
  std::vector<double> background_std;      ///< Of the fitted part.
  std::vector<Entry> background_jacobian;  ///< Rows are channels, columns parameters.
};

SPECSIFT_EXPORT Fit fit_peaks(const Observations& observations, const PeakModel& model,
                              const FitOptions& options = {}, const Execution& execution = {});

}  // namespace specsift
