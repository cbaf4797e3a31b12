#pragma once

#include <functional>
#include <vector>

#include "support/random.hpp"

namespace specsift {

/// Moves a fixed number of knots by Cauchy steps, as Fischer et al. do.
class KnotSampler {
 public:
  using Knots = std::vector<double>;

  /// `propose` returns ln of the target density; `accept` says that the last proposal was taken.
  struct Target {
    std::function<double(const Knots&)> propose;
    std::function<void()> accept;
  };

  /// The first and last knots stay where they are.
  KnotSampler(Knots knots, double spacing, std::uint64_t seed);

  const Knots& knots() const { return knots_; }

  /// Simulated annealing, which ends on the best knots that it visited.
  void anneal(const Target& target, int sweeps);

  struct Run {
    std::vector<double> acceptance;
    std::vector<double> correlation_length;  ///< In sweeps.
    /// ln of the volume that the inner knots explore: that of a Gaussian with their covariance.
    double log_volume = 0;
  };
  /// Adapts each knot's step towards half acceptance for a third as many sweeps, then samples,
  /// calling `after_sweep` with the number of each.
  Run sample(const Target& target, int sweeps, const std::function<void(int)>& after_sweep);

 private:
  /// Tries to move one knot, and says whether it moved.
  bool step(const Target& target, std::size_t knot, double temperature);
  void restart(const Target& target);

  Knots knots_;
  double spacing_;
  std::vector<double> step_widths_;
  double log_density_ = 0;
  Random random_;
};

}  // namespace specsift
