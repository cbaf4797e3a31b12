#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "specsift/photoelectron.hpp"

namespace specsift {

/// Which share of the electrons in each channel reaches each other one by one inelastic scattering,
/// for B = 1: Tougaard, Surf. Interface Anal. 25, 137 (1997). Threads may share one.
class Losses {
 public:
  /// The work grows with the square of the channels.
  static constexpr std::size_t most_channels = 20'000;

  /// `x` ascends.
  Losses(std::span<const double> x, EnergyAxis axis, const LossFunction& function);

  /// What one channel receives: a weight for each channel of lower binding energy.
  struct Row {
    std::size_t channel;
    std::size_t first;
    std::span<const double> weights;

    double gather(const double* values) const;
  };
  /// The rows ascend in binding energy. Their weights may lie in `scratch`.
  Row row(std::size_t rank, std::vector<double>& scratch) const;
  std::size_t size() const { return x_.size(); }

 private:
  std::vector<double> x_;
  EnergyAxis axis_;
  LossFunction function_;
  std::vector<double> widths_;  // Empty on an even axis, whose rows are all parts of one.
  std::vector<double> longest_row_;
};

void check_loss_function(const LossFunction& function);

/// A factor B with which nearly nine tenths of the electrons are scattered, as in most solids.
double usual_loss_factor(const LossFunction& function);

}  // namespace specsift
