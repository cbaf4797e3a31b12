// How many peaks a spectrum holds, and how sure that is: a search ranked by BIC, and exchange Monte
// Carlo. docs/decomposition.md has the formulas.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "specsift/exchange.hpp"
#include "specsift/export.h"
#include "specsift/fit.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// How far the size of the noise is known from the observations' dispersion.
enum class NoiseScale : std::uint8_t { known, at_least, unknown };

struct LineModel {
  Shape shape = Shape::pseudo_voigt;
  Baseline background = Baseline::shirley;
  std::optional<double> least_fwhm;  ///< Two mean steps of x by default.
  std::optional<double> most_fwhm;   ///< The span of x by default.
  bool shared_fwhm = false;
  bool shared_mixing = false;  ///< Or whatever traits the shape has in its place.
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
SPECSIFT_EXPORT Decomposition decompose_bic(const Observations& observations,
                                            const BicOptions& options = {},
                                            const Execution& execution = {});

/// They are cut to positive heights and widths, and to a mixing from 0 to 1.
struct Priors {
  std::array<Prior, 4> peak;  ///< By trait: position, height, FWHM and mixing.
  std::array<Prior, 3> levels;
};

/// Priors on the scale of the data.
SPECSIFT_EXPORT Priors default_priors(const Observations& observations, Baseline background);

/// For pseudo-Voigt peaks. `start` is like a row of the samples, and sets the number of peaks. The
/// parameters of the fit with that many from decompose_bic() are the one to use.
SPECSIFT_EXPORT ExchangeRun exchange_monte_carlo(const Observations& observations,
                                                 std::span<const double> start,
                                                 const Priors& priors,
                                                 const ExchangeOptions& options = {},
                                                 const Execution& execution = {});

/// The same for peaks of any shape. An own trait other than the mixing has a broad prior within its
/// limits.
SPECSIFT_EXPORT ExchangeRun exchange_monte_carlo(const Observations& observations, Shape shape,
                                                 std::span<const double> start,
                                                 const Priors& priors,
                                                 const ExchangeOptions& options = {},
                                                 const Execution& execution = {});

}  // namespace specsift
