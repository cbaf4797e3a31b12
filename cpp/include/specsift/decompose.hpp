// How many peaks a spectrum holds, and how sure that is: a search ranked by BIC, and exchange Monte
// Carlo. docs/decomposition.md has the formulas.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "specsift/fit.hpp"
#include "specsift/runtime.hpp"

#pragma GCC visibility push(default)
namespace specsift {

/// Its levels are those at the lowest and the highest x, and then, for a sloped Shirley step, the
/// part of the rise between them that is a straight line.
enum class Baseline : std::uint8_t { none, linear, shirley, sloped_shirley };

/// How far the size of the noise is known from the observations' dispersion.
enum class NoiseScale : std::uint8_t { known, at_least, unknown };

struct LineModel {
  Shape shape = Shape::pseudo_voigt;  ///< Or Shape::voigt.
  Baseline background = Baseline::shirley;
  std::optional<double> least_fwhm;  ///< Two mean steps of x by default.
  std::optional<double> most_fwhm;   ///< The span of x by default.
  bool shared_fwhm = false;
  bool shared_mixing = false;
  std::optional<double> fixed_mixing;
};

struct BicOptions {
  LineModel model;
  NoiseScale scale = NoiseScale::unknown;
  int max_peaks = 12;
  int explore_to = 0;  ///< Fit every number of peaks up to this one, however hopeless.
  bool moves = true;   ///< Add, split, drop and merge peaks.
  bool smoothed_starts =
      false;  ///< Start from successively smoothed data, as Shinotsuka et al. do.
};

/// Its peaks ascend in position.
struct RankedFit : Fit {
  double bic = 0;
  std::vector<double> components;  ///< The curve of each peak, end to end.
};

struct Decomposition {
  std::vector<RankedFit> fits;  ///< The best of each number of peaks that was tried, fewest first.
  std::size_t best = 0;         ///< The index of the one with the lowest BIC.
  /// Those of its peaks that `richer_model` does as well without.
  std::vector<std::size_t> patches;
  LineModel richer_model;
};

/// The statistic must be the likelihood of counts, or Gaussian.
Decomposition decompose_bic(const Observations& observations, const BicOptions& options = {},
                            const Execution& execution = {});

/// The distribution of location + scale × z, where z is standard normal, gamma of this shape, or
/// uniform from 0 to 1.
struct Prior {
  enum class Kind : std::uint8_t { normal, gamma, uniform };
  Kind kind = Kind::uniform;
  double location = 0;
  double scale = 1;
  double shape = 1;
};

/// They are cut to positive heights and widths, and to a mixing from 0 to 1.
struct Priors {
  std::array<Prior, 4> peak;  ///< By trait: position, height, FWHM and mixing.
  std::array<Prior, 3> levels;
};

/// Priors on the scale of the data.
Priors default_priors(const Observations& observations, Baseline background);

struct ExchangeOptions {
  Baseline background = Baseline::shirley;
  /// Integrate the size of Gaussian noise out, against dσ/σ.
  bool unknown_sigma = false;
  int replicas = 0;  ///< 0 chooses enough for about half of the exchanges to succeed.
  int burn_in = 1024;
  int sweeps = 4096;
  /// The ratio of neighbouring β in a fixed geometric ladder; without it the ladder adapts.
  std::optional<double> ladder_ratio;
  std::uint64_t seed = 0;
};

/// The posterior for one number of pseudo-Voigt peaks.
struct ExchangeRun {
  Estimate free_energy;        ///< By bridge sampling.
  double stepping_stones = 0;  ///< Another estimate of it, which agrees if the run has converged.
  std::vector<double> betas;
  std::vector<double> exchange_rates;  ///< Between each β and the next.
  int round_trips = 0;                 ///< Of any replica, from β = 0 to 1 and back.

  /// A row for each sweep: position, height, FWHM and mixing of each peak, then the levels.
  std::vector<double> samples;
  std::vector<double> areas;    ///< A row for each sweep, with a value for each peak.
  std::vector<double> counts;   ///< Likewise, summed over the channels.
  std::vector<double> misfits;  ///< χ² or the deviance of each sweep.

  std::vector<double> components;  ///< The mean curve of each peak, end to end.
  std::vector<double> background;  ///< The mean background.
};

/// `start` is like a row of the samples, and sets the number of peaks. The parameters of the fit
/// with that many from decompose_bic() are the one to use.
ExchangeRun exchange_monte_carlo(const Observations& observations, std::span<const double> start,
                                 const Priors& priors, const ExchangeOptions& options = {},
                                 const Execution& execution = {});

}  // namespace specsift
#pragma GCC visibility pop
