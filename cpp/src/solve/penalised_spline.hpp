#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "solve/bspline.hpp"
#include "solve/jacobian.hpp"
#include "solve/linear_basis.hpp"

namespace specsift {

/// A cubic spline on the channels of a spectrum, with the integrals that keep it smooth.
///
/// As a `LinearBasis` it serves the fits whose likelihood is not Gaussian, and threads may share
/// it. With free ends it also fits values z of known weights w itself, under the prior exp(−½ ∫ μ
/// ρ(x) f″² dx). That model is linear and Gaussian, so its evidence is exact. Each interval keeps
/// its share of the normal equations, so the cost of changing a knot does not depend on the
/// spectrum's length.
class PenalisedSpline final : public LinearBasis {
 public:
  enum class Ends : std::uint8_t { free, natural };

  /// `x` must outlive it. The outer intervals extend to any channels beyond the knots.
  PenalisedSpline(std::span<const double> x, std::vector<double> knots, Ends ends = Ends::free);

  const std::vector<double>& knots() const { return knots_; }
  std::size_t size() const override { return knots_.size() + (ends_ == Ends::free ? 2 : 0); }
  std::size_t width() const override { return std::min<std::size_t>(size(), 4); }
  std::vector<double> curve(std::span<const double> coefficients) const override;
  std::vector<double> project(std::span<const double> values) const override;
  BandMatrix information(std::span<const double> weights) const override;
  std::vector<double> variances(const BandMatrix& covariance) const override;
  BandMatrix slope_penalty() const override;
  /// Likewise for the squared second derivative.
  BandMatrix curvature_penalty() const;

  /// Each function on the channels that it reaches.
  Jacobian functions() const;
  /// The value at a knot, in terms of the coefficients.
  std::vector<Term> value_at(std::size_t knot) const;
  /// The second derivative at a knot, in terms of the coefficients.
  std::vector<Term> curvature_at(std::size_t knot) const;
  std::vector<Term> third_derivative_on(std::size_t interval) const;

  // The rest is the spline's own fit.

  void set_data(std::span<const double> weights, std::span<const double> values);
  /// Sets ρ, one value for each present interval. Later intervals take the mean of ln ρ.
  void set_profile(std::span<const double> stiffness);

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

  struct Solution {
    std::vector<double> coefficients;
    BandCholesky precision;
  };
  Solution solve() const;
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
  struct Segment {
    std::size_t first;  // Its channels.
    std::size_t end;
    std::array<double, 11> moments;
    double stiffness;  // ρ times its length.
    double jacobian;   // Its factor in |∂(curvatures)/∂(coefficients)|.
    Pieces pieces;
    Block data;
    Block bending;  // With ρ.
    std::array<double, 4> right_side;
  };

  std::size_t first_function(std::size_t interval) const;
  void place(Segment& interval, std::size_t index) const;
  // Calls use(channel, u) across an interval.
  template <class Use>
  void for_channels(std::size_t index, const Use& use) const;
  // The sum of block_of(index) over the intervals.
  template <class BlockOf>
  BandMatrix gather(const BlockOf& block_of) const;
  void measure(Segment& interval, std::size_t index) const;
  void assemble(Segment& interval, std::size_t index) const;
  double profile_over(double low, double high) const;
  double log_evidence(std::span<const Segment* const> intervals) const;
  BandCholesky factorize() const;
  std::vector<double> right_side() const;

  std::span<const double> x_;
  std::vector<double> knots_;
  Ends ends_;
  std::vector<double> weights_;
  std::vector<double> weighted_values_;  // Less `level_`, which would cost digits at high counts.
  double level_ = 0;
  std::vector<double> profile_knots_;
  std::vector<double> profile_integral_;  // Of ln ρ, up to each of those.
  std::vector<std::unique_ptr<Segment>> intervals_;
};

}  // namespace specsift
