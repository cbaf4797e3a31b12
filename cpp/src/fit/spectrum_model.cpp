#include "fit/spectrum_model.hpp"

#include <algorithm>
#include <functional>
#include <iterator>

#include "support/errors.hpp"

namespace specsift {

SpectrumModel::SpectrumModel(const PeakModel& model, std::span<const double> x,
                             std::vector<Unknown>& unknowns)
    : peaks_(model, x, unknowns),
      background_(model.background.kind == BackgroundKind::spline
                      ? std::make_unique<SplineBackground>(model.background, x, unknowns)
                      : make_level_background(model.background, x, unknowns)),
      offset_(model.background.offset),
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
  std::ranges::transform(background_under(parameters, values), values, values.begin(), std::plus{});
  return values;
}

Derivatives SpectrumModel::jacobian(std::span<const double> parameters) const {
  Jacobian runs = peaks_.jacobian(parameters);
  std::ranges::move(background_->jacobian(parameters, peaks_for_background(parameters), runs),
                    std::back_inserter(runs));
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
