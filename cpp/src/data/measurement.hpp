#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "specsift/observations.hpp"

namespace specsift {

/// Checked data with their noise and mask, as every fit, search for lines and Bayesian background
/// takes them.
struct Measurement {
  /// In the caller's units.
  explicit Measurement(const Observations& observations);
  /// The cells of a matrix, which have no `x`.
  static Measurement of_matrix(const Observations& observations);
  /// In units of the noise: counts, or Gaussian values of about unit variance, on an axis from 0
  /// with a mean step of 1. It always has a `pattern`. `excess` multiplies the variance.
  static Measurement standard(const NoisySpectrum& spectrum, double excess = 1);

  /// So many channels from `first` on.
  Measurement part(std::size_t first, std::size_t count) const;
  Measurement part(std::span<const std::size_t> channels) const;

  std::size_t size() const { return y.size(); }
  double span() const { return x.back() - x.front(); }
  double mean_step() const { return span() / static_cast<double>(size() - 1); }
  /// The step of the finer stretches of an uneven axis, which gaps do not enter.
  double fine_step() const;
  double caller_x(double own) const { return origin + step * own; }

  /// The variance of a channel, but for the factor of its mean that counts have.
  double noise_factor(std::size_t channel) const {
    return pattern.empty() ? dispersion : dispersion * pattern[channel];
  }
  double variance(std::size_t channel, double mean) const {
    return noise_factor(channel) * (counts ? mean : 1);
  }
  /// Standard data on a scale on which the noise is 1 everywhere.
  double stabilised(std::size_t i) const {
    return counts ? 2 * std::sqrt(y[i] + 0.375) : y[i] / std::sqrt(pattern[i]);
  }

  /// The means of the first and of the last few channels, and the range of all.
  struct Levels {
    double low_end;
    double high_end;
    double lowest;
    double highest;
  };
  Levels levels() const;

  std::vector<double> x;
  std::vector<double> y;  ///< With straight lines across the channels that are left out.
  std::vector<std::uint8_t> used;
  std::size_t used_count = 0;

  Statistic statistic = Statistic::likelihood;
  bool counts = true;
  double dispersion = 1;
  std::vector<double> pattern;  ///< Empty stands for 1 everywhere.

  double origin = 0;  ///< The caller's x is origin + step × x,
  double step = 1;
  double unit = 1;  ///< and the caller's y is unit × y.

 private:
  Measurement() = default;
  Measurement(const Observations& observations, bool has_axis);
  template <class Select>
  Measurement reduced(const Select& select) const;
};

}  // namespace specsift
