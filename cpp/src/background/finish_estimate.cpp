#include <algorithm>
#include <cmath>

#include "background/estimation.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {

void finish_estimate(BackgroundEstimate& estimate, const Measurement& spectrum,
                     const Ensemble::Moments& moments, bool logarithmic, double inflation) {
  const double unit = spectrum.unit;
  Ensemble& ensemble = estimate.ensemble;
  for (std::size_t i = 0; i < spectrum.size(); ++i) {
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
  for (double& knot : estimate.knots) knot = spectrum.caller_x(knot);
}

}  // namespace specsift
