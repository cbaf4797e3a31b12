// The options and the result of exchange Monte Carlo, for decompositions and for models.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "specsift/parameter.hpp"

namespace specsift {

/// Its levels are those at the lowest and the highest x, and then, for a sloped Shirley step, the
/// part of the rise between them that is a straight line.
enum class Baseline : std::uint8_t { none, linear, shirley, sloped_shirley };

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

/// The posterior for one model.
struct ExchangeRun {
  Estimate free_energy;        ///< By bridge sampling.
  double stepping_stones = 0;  ///< Another estimate of it, which agrees if the run has converged.
  std::vector<double> betas;
  std::vector<double> exchange_rates;  ///< Between each β and the next.
  int round_trips = 0;                 ///< Of any replica, from β = 0 to 1 and back.

  /// A row for each sweep: position, height, FWHM and the shape's own traits of each peak, then
  /// the levels.
  std::vector<double> samples;
  std::vector<double> areas;    ///< A row for each sweep, with a value for each peak.
  std::vector<double> counts;   ///< Likewise, summed over the channels.
  std::vector<double> misfits;  ///< χ² or the deviance of each sweep.

  std::vector<double> components;  ///< The mean curve of each peak, end to end.
  std::vector<double> background;  ///< The mean background.
};

}  // namespace specsift
