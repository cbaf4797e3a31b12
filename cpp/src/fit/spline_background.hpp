#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fit/background_curve.hpp"
#include "support/bspline.hpp"

namespace specsift {

/// A cubic spline plus smoothed steps, or the exponential of that sum.
///
/// A step reaches to the end of the spectrum. To keep its derivatives local, the spline's
/// coefficients on its low side include its level, and the step is what remains.
class SplineBackground : public BackgroundCurve {
 public:
  /// Appends the coefficients and the edges' parameters to `unknowns`.
  SplineBackground(const BackgroundModel& model, std::span<const double> x,
                   std::vector<Unknown>& unknowns);

  std::vector<double> evaluate(std::span<const double> parameters,
                               std::span<const double> peaks) const override;
  Jacobian jacobian(std::span<const double> parameters, std::span<const double> peaks,
                    const Jacobian& peak_jacobian) const override;

  /// For each knot, the curvature without the steps, such that the squares sum to ∫ g″² dx.
  std::vector<Penalty> curvature_penalties() const;

  /// An edge's position, FWHM and size are this parameter and the next two.
  std::size_t edge_parameter(std::size_t edge) const { return edges_[edge].parameter; }

 private:
  struct PlacedEdge {
    std::size_t parameter;
    std::size_t carriers;  // The number of coefficients that include the step's level.
    std::size_t first;     // The channels on which the rest of it is not zero.
    std::size_t end;
  };
  struct StepPoint {
    double value;
    std::array<double, 3> derivatives;
  };

  void add_edge(const Edge& edge, std::vector<Unknown>& unknowns);
  std::size_t channel_of(std::size_t coefficient) const;
  std::vector<double> closest_to(std::span<const double> curve,
                                 std::span<const Unknown> unknowns) const;
  StepPoint step_at(std::span<const double> parameters, const PlacedEdge& edge,
                    std::size_t channel) const;
  std::vector<double> unlinked(std::span<const double> parameters) const;

  std::span<const double> x_;
  BSplineBasis basis_;
  std::vector<BSplineBasis::Row> rows_;
  Jacobian columns_;
  bool logarithmic_;
  std::size_t first_coefficient_;
  std::vector<PlacedEdge> edges_;
};

}  // namespace specsift
