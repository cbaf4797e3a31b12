#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "fit/background_curve.hpp"
#include "fit/problem.hpp"
#include "solve/penalised_spline.hpp"
#include "specsift/fit.hpp"

namespace specsift {

/// A cubic spline plus smoothed steps, or the exponential of that sum.
///
/// A step reaches to the end of the spectrum. To keep its derivatives local, the spline's
/// coefficients on its low side include its level, and the step is what remains.
class SplineBackground : public BackgroundCurve {
 public:
  /// Adds the coefficients and the edges' parameters to `map`.
  SplineBackground(const BackgroundModel& model, std::span<const double> x, ParameterMap& map);

  void evaluate(const MappedValues& at, std::span<const double> peaks,
                std::span<double> values) const override;
  void differentiate(const MappedValues& at, std::span<const double> peaks,
                     const Jacobian& of_peaks, Jacobian& sum) const override;

  /// For each knot, the curvature without the steps, such that the squares sum to ∫ g″² dx.
  std::vector<Penalty> curvature_penalties() const;

  /// The same for the third derivative, on the interval after each knot but the last.
  std::vector<Penalty> bend_change_penalties() const;
  /// The spline at a knot, in terms of the unknowns.
  std::vector<Term> value_at(std::size_t knot) const;

  struct MappedEdge {
    Quantity position;
    Quantity fwhm;
    Quantity size;
    std::size_t size_unknown;
    std::size_t carriers;         ///< The number of coefficients that include the step's level.
    std::size_t first;            ///< From this channel on,
    std::vector<double> carried;  ///< the share of the level that they give,
    std::vector<double> shares;   ///< and that the step has, if it cannot move.
  };
  const std::vector<MappedEdge>& edges() const { return edges_; }

 private:
  void add_edge(const Edge& edge, ParameterMap& map);
  void exempt_steps(std::span<Penalty> penalties) const;
  std::size_t channel_of(std::size_t coefficient) const;
  std::vector<double> closest_to(std::span<const double> curve, const MappedValues& at) const;
  template <class Use>
  void for_step(const MappedValues& at, const MappedEdge& edge, const Use& use) const;
  std::vector<double> unlinked(std::span<const double> coefficients, const MappedValues& at) const;

  std::span<const double> x_;
  PenalisedSpline spline_;
  Jacobian functions_;
  bool logarithmic_;
  std::size_t first_coefficient_;  // Among the unknowns.
  std::vector<Quantity> coefficients_;
  std::vector<MappedEdge> edges_;
};

}  // namespace specsift
