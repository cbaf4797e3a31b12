#include "background/standard_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

constexpr std::size_t least_channels = 8;

void validate(const NoisySpectrum& spectrum) {
  require(spectrum.x.size() == spectrum.y.size() &&
              (spectrum.pattern.empty() || spectrum.pattern.size() == spectrum.y.size()),
          "x, y and the noise's pattern must have one length");
  const auto usable = std::ranges::count_if(spectrum.y, [](double v) { return !std::isnan(v); });
  require(static_cast<std::size_t>(usable) >= least_channels, "y needs at least ", least_channels,
          " channels that are not masked, not ", usable);
  require_ascending(spectrum.x);
  require(spectrum.noise.dispersion > 0 &&
              std::ranges::all_of(spectrum.pattern, [](double v) { return v > 0; }),
          "the noise's variance must be positive");
  const bool counts = spectrum.noise.kind != NoiseKind::gaussian;
  for (const double value : spectrum.y) {
    require(!std::isinf(value) && (!counts || std::isnan(value) || value >= 0), "y cannot be ",
            value);
  }
}

}  // namespace

StandardSpectrum::StandardSpectrum(const NoisySpectrum& spectrum, double excess)
    : counts(spectrum.noise.kind != NoiseKind::gaussian),
      x(spectrum.x.size()),
      y(x.size()),
      used(x.size()),
      pattern(spectrum.pattern.begin(), spectrum.pattern.end()) {
  validate(spectrum);
  pattern.resize(size(), 1);
  origin = spectrum.x.front();
  step = (spectrum.x.back() - origin) / static_cast<double>(size() - 1);
  unit =
      counts ? excess * spectrum.noise.dispersion : std::sqrt(excess * spectrum.noise.dispersion);

  std::size_t gap = 0;  // The first channel that has no value yet.
  for (std::size_t i = 0; i < size(); ++i) {
    x[i] = (spectrum.x[i] - origin) / step;
    if (std::isnan(spectrum.y[i])) continue;
    y[i] = spectrum.y[i] / unit;
    used[i] = 1;
    for (std::size_t k = gap; k < i; ++k) {
      y[k] =
          gap == 0 ? y[i] : std::lerp(y[gap - 1], y[i], (x[k] - x[gap - 1]) / (x[i] - x[gap - 1]));
    }
    gap = i + 1;
  }
  std::fill(y.begin() + static_cast<std::ptrdiff_t>(gap), y.end(), y[gap - 1]);
}

void StandardSpectrum::finish(BackgroundEstimate& estimate, const Ensemble::Moments& moments,
                              bool logarithmic, double inflation) const {
  Ensemble& ensemble = estimate.ensemble;
  for (std::size_t i = 0; i < size(); ++i) {
    const double value = unit * (logarithmic ? std::exp(moments.mean[i]) : moments.mean[i]);
    const double extra = ensemble.mode.empty() ? 0 : square(ensemble.mode[i]);
    estimate.values.push_back(value);
    ensemble.scale.push_back(inflation * (logarithmic ? value : unit));
    estimate.std.push_back(
        ensemble.scale[i] *
        std::sqrt(std::max(moments.within[i] + moments.between[i] + extra, 0.0)));
  }
  require(std::ranges::all_of(estimate.std, [](double value) { return std::isfinite(value); }),
          "the background overflows: the channels are too uneven to hold the curve");
  for (double& knot : estimate.knots) knot = caller_x(knot);
}

}  // namespace specsift
