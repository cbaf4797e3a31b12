// Background estimation.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "specsift/ensemble.hpp"
#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/noise.hpp"
#include "specsift/photoelectron.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

struct SnipOptions {
  int window = 20;         ///< The largest clipping half-width, in channels.
  int order = 2;           ///< 2, 4, 6 or 8. Higher orders follow more curvature.
  bool decreasing = true;  ///< Go from the largest window down to 1.
  bool compton = false;    ///< Put a step under each peak that joins two levels.
  int smoothing = 0;       ///< Odd length of a moving mean applied at each pass; 0 for none.
};

/// Clips the peaks from each of the spectra in `y`, which are `channels` long and lie end to end.
/// `background` has the size of `y` and may be the same array. T is float or double.
template <class T>
SPECSIFT_EXPORT void snip(std::span<const T> y, std::span<T> background, std::size_t channels,
                          const SnipOptions& options, const Execution& execution = {});

/// What belongs to the background of a matrix, besides the continuum.
enum class Ridges : std::uint8_t {
  rectangular,  ///< Ridges along both axes, and their crossings.
  skew,         ///< Those, and straight ridges along the diagonals.
  nonlinear,    ///< Ridges of any course.
  x,            ///< Only those that run along x: each line of constant y is clipped on its own.
  y
};

struct Snip2dOptions {
  PerAxis<int> window{.x = 10, .y = 10};  ///< The largest clipping half-widths, in channels.
  Ridges ridges = Ridges::rectangular;
  int order = 2;
  bool decreasing = true;
  bool one_step = false;  ///< Rectangular ridges: a linear filter, not successive comparisons.
};

/// Clips the peaks from a matrix. `background` is another array of the same size.
template <class T>
SPECSIFT_EXPORT void snip2d(std::span<const T> z, std::span<T> background, MatrixSize size,
                            const Snip2dOptions& options, const Execution& execution = {});

struct RollingBallOptions {
  double first_window = 20;  ///< The ball's half-width in channels, at the first channel
  double last_window = 20;   ///< and at the last.
  double height = 0;         ///< Its half-height, in units of y; 0 is a flat ruler.
  int smoothing = 0;         ///< Odd length of a moving mean applied first; 0 for none.
};

/// The upper envelope of a ball pushed against each spectrum from below. Arrays are as for snip().
template <class T>
SPECSIFT_EXPORT void rolling_ball(std::span<const T> y, std::span<T> background,
                                  std::size_t channels, const RollingBallOptions& options,
                                  const Execution& execution = {});

/// At the lowest and at the highest x.
struct ShirleyLevels {
  double low;
  double high;
};

/// The step that rises in proportion to the area of the data above it; `x` ascends. Without a peak
/// there is none: the background is then a straight line, and the result is false.
SPECSIFT_EXPORT bool shirley(std::span<const double> x, std::span<const double> y,
                             ShirleyLevels levels, std::span<double> background);

/// Tougaard's background of the data, as CasaXPS takes it: the losses of whatever stands above the
/// level at low binding energy, times the factor B that joins the two levels. Returns B, which is
/// not positive if the data do not rise towards higher binding energy.
SPECSIFT_EXPORT double tougaard(std::span<const double> x, std::span<const double> y,
                                ShirleyLevels levels, EnergyAxis axis, std::span<double> background,
                                const LossFunction& function = {});

// The Bayesian estimators. docs/background.md has their formulas.

enum class Signal : std::uint8_t { positive, negative, both };

struct BackgroundEstimate {
  std::vector<double> values;
  std::vector<double> std;
  std::vector<double> probability;  ///< That a channel holds background only.
  std::vector<double> knots;        ///< Of one typical spline.
  Ensemble ensemble;                ///< The covariance.
};

struct BayesOptions {
  Signal signal = Signal::positive;
  std::optional<double> fwhm;  ///< Of the wider peaks, in units of x; learnt if not given.
  bool fast = false;           ///< Keep the knots evenly spaced, and draw no random numbers.
  std::uint64_t seed = 0;
};

struct BayesEstimate : BackgroundEstimate {
  double fwhm = 0;
  /// The factor by which the data's variance exceeds the stated one, and was raised; else 1.
  double excess_variance = 1;
  double tail_share = 0;  ///< The Lorentzian share of the peaks' far tails.
  /// Bumps much wider than `fwhm`, which were taken for peaks, and for background.
  std::vector<double> broad_peaks;
  std::vector<double> broad_bumps;
};

/// The recommended estimator, which needs no tuning.
SPECSIFT_EXPORT BayesEstimate bayes(const NoisySpectrum& spectrum, const BayesOptions& options = {},
                                    const Execution& execution = {});

/// The same for many spectra, across threads. Each gets the result that it would get alone, but
/// without the `ensemble`.
SPECSIFT_EXPORT std::vector<BayesEstimate> bayes(std::span<const NoisySpectrum> spectra,
                                                 const BayesOptions& options = {},
                                                 const Execution& execution = {});

/// The prior of the signal in each channel, for the two published estimators.
struct MixtureOptions {
  Signal signal = Signal::positive;
  /// Each is inferred from the data if it is not given.
  std::optional<double> background_fraction;
  std::optional<double> positive_scale;  ///< The mean size of a signal, in units of y.
  std::optional<double> negative_scale;
  bool logarithmic = false;  ///< The basis describes the logarithm of the background.
  bool broadening = true;    ///< Also approach the optimum from a broadened noise.
};

/// The logarithm of the evidence for one number of basis functions, in parts.
struct Evidence {
  std::size_t size;
  double likelihood;
  double coefficients;  ///< The Ockham factor of the coefficients,
  double knots;         ///< and that of the knots.
  double probability;
};

struct MixtureEstimate : BackgroundEstimate {
  std::vector<Evidence> evidence;  ///< By ascending size.
  std::size_t size = 0;            ///< The most probable one.
  double background_fraction = 0;
  double positive_scale = 0;
  double negative_scale = 0;
};

struct AdaptiveSplineOptions {
  MixtureOptions mixture;
  double min_spacing = 0;  ///< Between knots, in units of x.
  /// The numbers of knots to compare; empty searches upwards until the evidence has fallen.
  std::vector<std::size_t> sizes;
  bool average = false;  ///< Over the numbers of knots, in place of taking the best.
  int annealing_sweeps = 40;
  int sweeps = 60;  ///< Of the sampler, after a third as many of training.
  std::uint64_t seed = 0;
};

struct AdaptiveSplineEstimate : MixtureEstimate {
  /// The two parts of `std`, which add in squares.
  std::vector<double> coefficient_std;
  std::vector<double> knot_std;
  /// For each inner knot of the most probable size; the lengths are in sweeps.
  std::vector<double> acceptance;
  std::vector<double> correlation_length;
};

/// Fischer, Hanson, Dose and von der Linden, Phys. Rev. E 61, 1152 (2000).
SPECSIFT_EXPORT AdaptiveSplineEstimate adaptive_spline(const NoisySpectrum& spectrum,
                                                       const AdaptiveSplineOptions& options,
                                                       const Execution& execution = {});

struct FixedBasisOptions {
  MixtureOptions mixture;
  Basis basis = Basis::natural_spline;  ///< Or Legendre polynomials.
  /// The numbers of functions to compare; empty searches upwards until the evidence has fallen.
  std::vector<std::size_t> sizes;
  std::optional<double> fwhm;  ///< Knots stay a base width apart; learnt if not given.
};

/// Von der Linden, Dose, Padayachee and Prozesky, Phys. Rev. E 59, 6527 (1999).
SPECSIFT_EXPORT MixtureEstimate fixed_basis(const NoisySpectrum& spectrum,
                                            const FixedBasisOptions& options,
                                            const Execution& execution = {});

}  // namespace specsift
