#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "specsift/fit.hpp"

namespace specsift {

/// The statistic Φ that compares a model f with the data, on the scale of a χ².
class Misfit {
 public:
  explicit Misfit(const Observations& observations);

  /// The derivatives of Φ/2 with respect to each channel of the model.
  struct Slopes {
    std::vector<double> pull;       ///< Minus the first.
    std::vector<double> curvature;  ///< The expected second: the inverse of the channel's variance.
  };

  double operator()(std::span<const double> model) const;
  Slopes slopes(std::span<const double> model) const;

  std::size_t size() const { return y_.size(); }
  std::size_t used_channels() const { return used_channels_; }

 private:
  bool has_fixed_weights() const;

  Statistic statistic_;
  double count_;
  double floor_;  // The least mean that a channel of counts is given.
  std::vector<double> y_;
  std::vector<double> weight_;  // The inverse variance, but for the factor f; 0 if left out.
  std::size_t used_channels_ = 0;
};

}  // namespace specsift
