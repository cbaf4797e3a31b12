#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace specsift {

/// Clamped cubic B-splines with free ends: E knots carry E + 2 functions, and on the interval
/// from knot j to knot j + 1 only the functions j … j + 3 differ from zero.
class BSplineBasis {
 public:
  /// Coefficients of 1, u, u², u³, where u runs from 0 to 1 across an interval.
  using Cubic = std::array<double, 4>;
  using Pieces = std::array<Cubic, 4>;

  /// `knots` ascend strictly; there are at least two.
  explicit BSplineBasis(std::vector<double> knots);

  /// The four functions of one interval, which depend on two more knots on either side.
  static Pieces pieces(std::span<const double> knots, std::size_t interval);

  static double evaluate(const Cubic& cubic, double u) {
    return cubic[0] + u * (cubic[1] + u * (cubic[2] + u * cubic[3]));
  }

  std::size_t size() const { return knots_.size() + 2; }
  const std::vector<double>& knots() const { return knots_; }

  /// The values of four consecutive functions, from the function `first` on.
  struct Row {
    std::size_t first;
    std::array<double, 4> values;
  };

  /// One row for each of the ascending `x`.
  std::vector<Row> rows(std::span<const double> x) const;

  /// Second derivatives at a knot.
  Row curvature(std::size_t knot) const;

 private:
  std::vector<double> knots_;
};

}  // namespace specsift
