#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace specsift {

/// ln p = Σ slope d − ½ Σ weight d², where d is the distance of a natural spline from the curve f.
///
/// It judges the move of a knot from the channels near that knot alone, since the effect on the
/// fit falls about fourfold with each interval. A sweep over all knots then costs a fixed number of
/// passes over the spectrum.
struct QuadraticLikelihood {
  /// So many knots on either side of those that differ take part.
  static constexpr std::size_t margin = 5;

  std::span<const double> x;
  std::vector<double> f;
  std::vector<double> slope;
  std::vector<double> weight;
  double stiffness;

  /// What ln evidence gains from one set of knots to another of the same size. The coefficients are
  /// integrated out if `marginal`, and otherwise the best ones.
  double gain(std::span<const double> from, std::span<const double> to, bool marginal) const;
};

}  // namespace specsift
