#pragma once

#include <cstddef>

#include "solve/penalised_spline.hpp"
#include "specsift/runtime.hpp"
#include "support/random.hpp"

namespace specsift {

/// ln p(knots | their number): uniform over all the ways to keep them `spacing` apart. −∞ if there
/// is none.
double log_knot_prior(std::size_t count, double length, double spacing);

/// Samples the number and places of a spline's knots, and its stiffness, by reversible jumps.
class KnotChain {
 public:
  struct Limits {
    double spacing;
    double least_log_stiffness;
    double most_log_stiffness;
  };

  KnotChain(PenalisedSpline& spline, const Limits& limits, std::uint64_t seed)
      : spline_(&spline), limits_(limits), random_(seed) {}

  /// Removes the knots that the evidence does not miss. Among packed knots the prior is so
  /// large that the chain itself would never accept a death.
  void prune(const Execution& execution);

  void run(std::size_t proposals);

 private:
  void try_birth();
  void try_death();
  void try_shift();
  void try_stiffness();
  /// ln of the ratio of priors and proposals for a birth among that many knots.
  double log_birth_odds(std::size_t count) const;
  bool fits_between(double position, std::size_t left, std::size_t right) const;

  PenalisedSpline* spline_;
  Limits limits_;
  Random random_;
};

}  // namespace specsift
