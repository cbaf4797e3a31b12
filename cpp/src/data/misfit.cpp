#include "data/misfit.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "support/numbers.hpp"

namespace specsift {
Misfit::Misfit(const Measurement& data, Statistic statistic)
    : statistic_(statistic),
      floor_(least_mean * data.dispersion),
      y_(data.y),
      weight_(y_.size(), 1 / data.dispersion),
      used_channels_(data.used_count) {
  for (std::size_t i = 0; i < data.pattern.size(); ++i) weight_[i] /= data.pattern[i];
  if (statistic == Statistic::chi2_counts) {
    for (std::size_t i = 0; i < size(); ++i) weight_[i] /= std::max(y_[i], data.dispersion);
  }
  for (std::size_t i = 0; i < size() && used_channels_ < size(); ++i) {
    if (data.used[i] == 0) weight_[i] = 0;
  }
}

bool Misfit::has_fixed_weights() const {
  return statistic_ == Statistic::gaussian || statistic_ == Statistic::chi2_counts;
}

double Misfit::operator()(std::span<const double> model) const {
  const LineKernels& lines = kernels().lines;
  if (has_fixed_weights()) return lines.squares(model.data(), y_.data(), weight_.data(), size());
  if (!softening_.empty()) {
    return lines.soft_deviance(model.data(), y_.data(), weight_.data(), softening_.data(), size());
  }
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

void Misfit::differentiate(std::span<const double> model, Slopes& slopes) const {
  slopes.pull.resize(size());
  if (!softening_.empty()) {
    slopes.curvature.resize(size());
    kernels().lines.soft_slopes(model.data(), y_.data(), weight_.data(), softening_.data(), size(),
                                slopes.pull.data(), slopes.curvature.data());
    return;
  }
  slopes.curvature = weight_;
  if (has_fixed_weights()) {
    for (std::size_t i = 0; i < size(); ++i) slopes.pull[i] = weight_[i] * (y_[i] - model[i]);
    return;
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
}

}  // namespace specsift
