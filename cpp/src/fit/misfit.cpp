#include "fit/misfit.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// In counts. Far below anything measurable, and enough to keep ln f and 1/f finite.
constexpr double least_mean = 1e-6;

}  // namespace

Misfit::Misfit(const Observations& observations)
    : statistic_(observations.statistic),
      count_(observations.dispersion),
      floor_(least_mean * count_),
      y_(observations.y.size()),
      weight_(y_.size()) {
  const bool gaussian = statistic_ == Statistic::gaussian;
  const std::span<const double> pattern = observations.pattern;
  require(pattern.empty() || pattern.size() == size(),
          "the pattern needs a value for each channel");
  require(count_ > 0 && std::isfinite(count_), "dispersion must be positive, not ", count_);
  for (std::size_t i = 0; i < size(); ++i) {
    const double y = observations.y[i];
    if (std::isnan(y)) continue;
    require(std::isfinite(y) && (gaussian || y >= 0), "y cannot be ", y, ", as it is at channel ",
            i);
    y_[i] = y;
    ++used_channels_;
    require(pattern.empty() || pattern[i] > 0, "the variance is not positive at channel ", i);
    weight_[i] = 1 / count_ / (pattern.empty() ? 1 : pattern[i]);
    if (statistic_ == Statistic::chi2_counts) weight_[i] /= std::max(y, count_);
  }
}

bool Misfit::has_fixed_weights() const {
  return statistic_ == Statistic::gaussian || statistic_ == Statistic::chi2_counts;
}

double Misfit::operator()(std::span<const double> model) const {
  const LineKernels& lines = kernels().lines;
  if (has_fixed_weights()) return lines.squares(model.data(), y_.data(), weight_.data(), size());
  // A negative mean is impossible; a steep wall lets a fit that starts there find its way out.
  if (statistic_ == Statistic::likelihood) {
    return lines.deviance(model.data(), y_.data(), weight_.data(), floor_, size());
  }
  double sum = 0;
  for (std::size_t i = 0; i < size(); ++i) {
    const double mean = std::max(model[i], floor_);
    sum += weight_[i] * (square(y_[i] - mean) / mean + square(std::min(model[i], 0.0)) / floor_);
  }
  return sum;
}

Misfit::Slopes Misfit::slopes(std::span<const double> model) const {
  Slopes slopes{.pull = std::vector<double>(size()), .curvature = weight_};
  if (has_fixed_weights()) {
    for (std::size_t i = 0; i < size(); ++i) slopes.pull[i] = weight_[i] * (y_[i] - model[i]);
    return slopes;
  }
  for (std::size_t i = 0; i < size(); ++i) {
    const double mean = std::max(model[i], floor_);
    slopes.curvature[i] /= mean;
    double residual = y_[i] - model[i];
    if (statistic_ == Statistic::chi2_model) residual *= (y_[i] + mean) / (2 * mean);
    // Under the floor Φ is flat. A count there must not pull on a peak with its far tail.
    if (model[i] < floor_) residual = std::max(-model[i], 0.0);
    slopes.pull[i] = slopes.curvature[i] * residual;
  }
  return slopes;
}

}  // namespace specsift
