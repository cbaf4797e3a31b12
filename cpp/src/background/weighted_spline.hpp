#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "specsift/ensemble.hpp"
#include "support/band_matrix.hpp"
#include "support/bspline.hpp"

namespace specsift {

/// A spline fitted to values z of known weights w, under the prior exp(−½ ∫ μ ρ(x) f″² dx).
///
/// The model is linear and Gaussian, so its evidence is exact. Each knot interval keeps its share
/// of the normal equations, so the cost of changing a knot does not depend on the spectrum's
/// length.
class WeightedSpline {
 public:
  WeightedSpline(std::span<const double> x, std::vector<double> knots);

  void set_data(std::span<const double> weights, std::span<const double> values);
  /// Sets ρ, one value for each present interval. Later intervals take the mean of ln ρ.
  void set_profile(std::span<const double> stiffness);

  const std::vector<double>& knots() const { return knots_; }
  double log_stiffness = 0;  ///< ln μ

  /// Up to a constant; −∞ if rounding defeats it.
  double log_evidence() const;

  /// Knot `index` is removed, or moved to `position`, or gets a new one there in front of it.
  struct Edit {
    enum class Kind : std::uint8_t { remove, move, insert } kind;
    std::size_t index;
    double position;
  };
  /// Makes the edit if it changes ln evidence by more than `least_gain`, and says whether it did.
  bool try_edit(const Edit& edit, double least_gain);

  Ensemble::Member solve() const;
  /// The fit, at each channel.
  std::vector<double> curve(std::span<const double> coefficients) const;
  /// The fit that other values would get with the same weights.
  std::vector<double> smooth(std::span<const double> values) const;

  /// For each interval of the fit: the degrees of freedom that the data use, and ∫ f″² dx.
  struct Roughness {
    std::vector<double> freedom;
    std::vector<double> bending;
  };
  Roughness roughness() const;

 private:
  using Block = std::array<std::array<double, 4>, 4>;
  struct Interval {
    std::size_t first;  // Its channels.
    std::size_t end;
    std::array<double, 11> moments;
    double stiffness;  // ρ times its length.
    double jacobian;   // Its factor in |∂(curvatures)/∂(coefficients)|.
    BSplineBasis::Pieces pieces;
    Block data;
    Block bending;  // With ρ.
    std::array<double, 4> right_side;
  };

  void measure(Interval& interval, std::size_t index) const;
  void assemble(Interval& interval, std::size_t index) const;
  double profile_over(double low, double high) const;
  double log_evidence(std::span<const Interval* const> intervals) const;
  BandCholesky factorize() const;
  std::vector<double> right_side() const;

  std::span<const double> x_;
  std::vector<double> knots_;
  std::vector<double> weights_;
  std::vector<double> weighted_values_;  // Less `level_`, which would cost digits at high counts.
  double level_ = 0;
  std::vector<double> profile_knots_;
  std::vector<double> profile_integral_;  // Of ln ρ, up to each of those.
  std::vector<std::unique_ptr<Interval>> intervals_;
};

}  // namespace specsift
