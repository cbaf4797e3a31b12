// The likelihood of one channel, with its signal integrated out under an exponential prior.
#pragma once

namespace specsift {

/// ln p, and its first two derivatives with respect to the background b.
struct LogDensity {
  double value = 0;
  double slope = 0;
  double curvature = 0;
};

struct Datum {
  double value;
  double sigma;  ///< Of Gaussian noise; 0 stands for Poisson noise.
};

/// p₀: no signal.
LogDensity background_only(const Datum& datum, double b);

struct SignalDensity : LogDensity {
  double expected_size = 0;  ///< The posterior mean of the signal's magnitude.
};

/// p±: a signal of that mean size, with `sign` +1 or −1. A negative signal cannot take more counts
/// than the background has, and its density is normalised for that.
SignalDensity with_signal(const Datum& datum, double b, double scale, double sign);

/// ln(p₊/p₀) for Gaussian noise, with the residual and the scale in standard deviations.
double gaussian_log_ratio(double residual, double scale);

struct MixturePrior {
  double background_fraction = 0.5;
  double positive_share = 1;  ///< Of the channels with signal.
  double positive_scale = 1;
  double negative_scale = 1;
  double broadening = 1;  ///< A factor on the noise of the background-only part.
};

struct MixtureDensity : LogDensity {
  /// The curvature without the competition between the parts. It is never positive.
  double concave_curvature = 0;
  /// The posterior share of each part.
  double background = 0;
  double positive = 0;
  double negative = 0;
  double positive_size = 0;
  double negative_size = 0;
};

MixtureDensity mixture(const Datum& datum, double b, const MixturePrior& prior);

}  // namespace specsift
