#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "specsift/background.hpp"

namespace specsift {

/// A spectrum in units of its noise: counts, or Gaussian values of about unit variance, on an axis
/// from 0 with a mean step of 1.
struct StandardSpectrum {
  /// `excess` multiplies the variance.
  explicit StandardSpectrum(const NoisySpectrum& spectrum, double excess = 1);

  std::size_t size() const { return x.size(); }
  double variance(std::size_t channel, double mean) const {
    return counts ? mean : pattern[channel];
  }
  /// The data on a scale on which the noise is 1 everywhere.
  double stabilised(std::size_t i) const {
    return counts ? 2 * std::sqrt(y[i] + 0.375) : y[i] / std::sqrt(pattern[i]);
  }

  double caller_x(double standard) const { return origin + step * standard; }
  /// Completes an estimate that has its `ensemble`, `probability` and `knots`, in the caller's
  /// units. `inflation` multiplies the errors.
  void finish(BackgroundEstimate& estimate, const Ensemble::Moments& moments, bool logarithmic,
              double inflation) const;

  bool counts;
  double origin = 0;
  double step = 1;
  double unit = 1;  ///< Of y.
  std::vector<double> x;
  std::vector<double> y;     ///< With straight lines across the channels that are left out.
  std::vector<double> used;  ///< 1 or 0.
  std::vector<double> pattern;
};

/// How wide the peaks are, in channels.
struct PeakScale {
  /// Six standard deviations of the wider peaks: the W of the formulas.
  double base_width = 0;

  struct Bump {
    double position;
    double fwhm;
    bool is_peak;
    bool is_ambiguous;  ///< The user might have decided otherwise.
  };
  /// Features several times wider than that, once a first fit has shown them.
  std::vector<Bump> broad;
};

/// `fwhm` is in the caller's units.
PeakScale peak_scale(const StandardSpectrum& spectrum, Signal signal, std::optional<double> fwhm,
                     const Execution& execution);

/// A rough background that passes under the multiplets. The fits are local, so it decides which
/// optimum they find.
std::vector<double> start_curve(const StandardSpectrum& spectrum, Signal signal,
                                const PeakScale& scale);

}  // namespace specsift
