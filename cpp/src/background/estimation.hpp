// The steps that the Bayesian estimators share. They all take a standard `Measurement`.
#pragma once

#include <optional>
#include <vector>

#include "data/measurement.hpp"
#include "specsift/background.hpp"

namespace specsift {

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
PeakScale peak_scale(const Measurement& spectrum, Signal signal, std::optional<double> fwhm,
                     const Execution& execution);

/// A rough background that passes under the multiplets. The fits are local, so it decides which
/// optimum they find.
std::vector<double> start_curve(const Measurement& spectrum, Signal signal, const PeakScale& scale);

/// Completes an estimate that has its `ensemble`, `probability` and `knots`, in the caller's units.
/// `inflation` multiplies the errors.
void finish_estimate(BackgroundEstimate& estimate, const Measurement& spectrum,
                     const Ensemble::Moments& moments, bool logarithmic, double inflation);

}  // namespace specsift
