// How callers hand over their data and the noise. These are views, and own nothing.
#pragma once

#include <cstdint>
#include <span>

namespace specsift {

enum class NoiseKind : std::uint8_t { poisson, scaled_poisson, gaussian };

struct Noise {
  NoiseKind kind = NoiseKind::poisson;
  /// The variance of Gaussian noise; for counts, the variance divided by the mean.
  double dispersion = 1;
  /// False if the dispersion is known exactly, because the data are counts times one factor.
  bool estimated = false;
  /// Neighbouring channels share noise, and the dispersion is the one that sums of channels have.
  bool correlated = false;
};

/// `x` ascends strictly; NaN in `y` marks a channel that is left out.
struct NoisySpectrum {
  std::span<const double> x;
  std::span<const double> y;
  Noise noise;
  /// For Gaussian noise, each channel's variance over the dispersion; empty stands for 1.
  std::span<const double> pattern;
};

enum class Statistic : std::uint8_t { likelihood, chi2_counts, chi2_model, gaussian };

/// `x` ascends; NaN in `y` marks a channel that is left out.
struct Observations {
  std::span<const double> x;
  std::span<const double> y;
  Statistic statistic = Statistic::likelihood;
  /// The variance is this times the channel's `pattern`, and for counts times their mean as well.
  double dispersion = 1;
  std::span<const double> pattern;  ///< Empty stands for 1 everywhere.
};

}  // namespace specsift
