// Cubic B-splines, as polynomials on each interval between two knots.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace specsift {

/// Coefficients of 1, u, u², u³, where u runs from 0 to 1 across an interval.
using Cubic = std::array<double, 4>;
/// The four consecutive functions that differ from zero on an interval.
using Pieces = std::array<Cubic, 4>;

inline double cubic_at(const Cubic& cubic, double u) {
  return cubic[0] + u * (cubic[1] + u * (cubic[2] + u * cubic[3]));
}

/// With free ends, E knots carry E + 2 functions, and an interval's first has its own number. They
/// depend on two more knots on either side.
Pieces free_pieces(std::span<const double> knots, std::size_t interval);

/// A natural spline has no curvature at its ends, and one function for each knot.
Pieces natural_pieces(std::span<const double> knots, std::size_t interval);
std::size_t first_natural_function(std::size_t knots, std::size_t interval);

/// That many knots from one end to the other.
std::vector<double> even_knots(double low, double high, std::size_t count);

}  // namespace specsift
