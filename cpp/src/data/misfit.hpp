#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "data/measurement.hpp"

namespace specsift {

/// The statistic Φ that compares a model f with the data, on the scale of a χ².
class Misfit {
 public:
  /// In counts. Far below anything measurable, and enough to keep ln f and 1/f finite.
  static constexpr double least_mean = 1e-6;

  /// `data` must outlive it.
  explicit Misfit(const Measurement& data) : Misfit(data, data.statistic) {}
  Misfit(const Measurement& data, Statistic statistic);

  /// From now on the variance of counts is that of max(f, 0) + `softening`, which is positive and
  /// must outlive it. f may then be negative, so that an absent peak is not pushed upwards.
  void soften(std::span<const double> softening) { softening_ = softening; }

  /// The derivatives of Φ/2 with respect to each channel of the model.
  struct Slopes {
    std::vector<double> pull;       ///< Minus the first.
    std::vector<double> curvature;  ///< The expected second: the inverse of the channel's variance.
  };

  double operator()(std::span<const double> model) const;
  void differentiate(std::span<const double> model, Slopes& slopes) const;

  std::size_t size() const { return y_.size(); }
  std::size_t used_channels() const { return used_channels_; }

 private:
  bool has_fixed_weights() const;

  Statistic statistic_;
  double floor_;  // The least mean that a channel of counts is given.
  std::span<const double> y_;
  std::vector<double> weight_;  // The inverse variance, but for the factor f; 0 if left out.
  std::span<const double> softening_;
  std::size_t used_channels_;
};

}  // namespace specsift
