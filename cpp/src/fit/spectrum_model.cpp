#include "fit/spectrum_model.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "kernels/typed.hpp"
#include "support/errors.hpp"

namespace specsift {

SpectrumModel::SpectrumModel(const PeakModel& model, std::span<const double> x,
                             std::vector<Unknown>& unknowns)
    : peaks_(model, x, unknowns),
      background_(model.background.kind == BackgroundKind::spline
                      ? std::make_unique<SplineBackground>(model.background, x, unknowns)
                      : make_level_background(model.background, x, unknowns)),
      offset_(model.background.offset),
      channels_(x.size()),
      follows_peaks_(model.background.kind == BackgroundKind::shirley) {
  require(offset_.empty() || offset_.size() == x.size(),
          "the background needs one value for each channel");
  if (follows_peaks_ && model.shape == Shape::tailed && !model.peaks.empty()) {
    const Parameter& step = model.peaks[0].traits[trait::step];
    require(step.fixed && step.value == 0,
            "a Shirley background is a step already: the peaks' own step must be fixed at 0");
  }
}

std::vector<double> SpectrumModel::background_under(std::span<const double> parameters,
                                                    std::span<const double> peaks) const {
  std::vector<double> values = background_->evaluate(parameters, peaks);
  std::ranges::transform(offset_, values, values.begin(), std::plus{});
  return values;
}

std::vector<double> SpectrumModel::peaks_for_background(std::span<const double> parameters) const {
  return follows_peaks_ ? peaks_.evaluate(parameters) : std::vector<double>{};
}

std::vector<double> SpectrumModel::evaluate(std::span<const double> parameters) const {
  std::vector<double> values = peaks_.evaluate(parameters);
  add_multiple(background_under(parameters, values).data(), 1.0, values.data(), values.size());
  return values;
}

Derivatives SpectrumModel::jacobian(std::span<const double> parameters) const {
  std::vector<double> sum(follows_peaks_ ? channels_ : 0);
  Jacobian runs = peaks_.jacobian(parameters, sum);
  // The peaks' runs are in the order of their parameters.
  const std::size_t peak_parameters = runs.size();
  for (Run& run : background_->jacobian(parameters, sum, runs)) {
    if (run.parameter >= peak_parameters) {
      runs.push_back(std::move(run));
      continue;
    }
    // One run for each parameter makes a quarter as many products as two.
    Run& own = runs[run.parameter];
    add_multiple(own.values.data(), 1.0, run.values.data() + own.first, own.values.size());
    own = std::move(run);
  }
  return runs;
}

std::vector<double> SpectrumModel::background(std::span<const double> parameters) const {
  return background_under(parameters, peaks_for_background(parameters));
}

Jacobian SpectrumModel::background_jacobian(std::span<const double> parameters) const {
  return background_->jacobian(parameters, peaks_for_background(parameters),
                               follows_peaks_ ? peaks_.jacobian(parameters) : Jacobian{});
}

}  // namespace specsift
