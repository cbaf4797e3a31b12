// The mean of Re[i^α (γ + i t + i σ n)^(α − 1)] over a standard normal n.
#pragma once

#include <cmath>

#include "kernels/compiler.hpp"
#include "kernels/loops/complex.hpp"
#include "kernels/loops/exp_log.hpp"

namespace specsift::SPECSIFT_LEVEL {

constexpr double quarter_pi = 0.78539816339744830962;
constexpr std::size_t edge_block = 8;

// The argument of z, whose real part is not negative. Taylor's series needs |q| ≤ tan(π/8).
SPECSIFT_INLINE double argument_of(Complex z) {
  constexpr double tan_eighth = 0.41421356237309504880;
  const double up = std::fabs(z.im);
  const bool is_flat = up < tan_eighth * z.re;
  const bool is_steep = z.re < tan_eighth * up;
  const double q =
      ((is_steep ? 0 : up) - (is_flat ? 0 : z.re)) / ((is_flat ? 0 : up) + (is_steep ? 0 : z.re));
  double sum = 0;
#pragma GCC unroll 16
  for (int odd = 31; odd > 0; odd -= 2) sum = 1.0 / odd - sum * (q * q);
  const double start = (is_flat ? 0 : quarter_pi) + (is_steep ? quarter_pi : 0);
  return std::copysign(start + q * sum, z.im);
}

// exp(i angle), for an angle from 0 to π/2.
SPECSIFT_INLINE Complex turn_by(double angle) {
  const double squared = angle * angle;
  Complex sum{.re = 1, .im = 1};
#pragma GCC unroll 9
  for (int even = 18; even > 0; even -= 2) {
    sum.re = 1 - sum.re * (squared * (1.0 / (even * (even - 1))));
    sum.im = 1 - sum.im * (squared * (1.0 / (even * (even + 1))));
  }
  return {.re = sum.re, .im = angle * sum.im};
}

struct EdgePower {
  Complex logarithm;  // ln(i z)
  Complex inverse;    // 1/z
  Complex value;      // (i z)^α/z
};

SPECSIFT_INLINE EdgePower edge_power(Complex z, double alpha) {
  const Complex logarithm{.re = vector_log(z.re * z.re + z.im * z.im) / 2,
                          .im = argument_of(z) + 2 * quarter_pi};
  const double size = vector_exp(alpha * logarithm.re);
  const Complex turn = turn_by(alpha * logarithm.im);
  const Complex inverse = reciprocal(z);
  return {.logarithm = logarithm,
          .inverse = inverse,
          .value = Complex{.re = size * turn.re, .im = size * turn.im} * inverse};
}

struct EdgeBlock {
  double t[edge_block];
  double value[edge_block];
  double slope[edge_block];
  double by_gamma[edge_block];
  double by_variance[edge_block];
  double by_alpha[edge_block];
};

// The trapezoid rule on a path that is shifted away from the singularity.
inline void edge_near(const EdgeLine& line, EdgeBlock& block) {
  const double alpha = line.alpha;
  const double real = line.gamma + line.sigma * EdgeLine::shift;
  const double per_sigma = 0.5 / line.sigma;
  for (int k = 0; k < EdgeLine::nodes; ++k) {
    const double node = EdgeLine::node_step * (k - (EdgeLine::nodes - 1) / 2.0);
    const double offset = line.sigma * node;
    const Complex weight{.re = line.weights[k][0], .im = line.weights[k][1]};
    SPECSIFT_INDEPENDENT
    for (std::size_t i = 0; i < edge_block; ++i) {
      const EdgePower power = edge_power({.re = real, .im = block.t[i] + offset}, alpha);
      const Complex term = weight * power.value;
      const Complex fall = term * power.inverse;
      block.value[i] += term.re;
      block.slope[i] += (1 - alpha) * fall.im;
      block.by_gamma[i] -= (1 - alpha) * fall.re;
      block.by_variance[i] -=
          (1 - alpha) * per_sigma * (EdgeLine::shift * fall.re - node * fall.im);
      block.by_alpha[i] += (term * power.logarithm).re;
    }
  }
}

// The asymptotic series in y = σ²/z², which needs one power in place of one for each node.
inline void edge_far(const EdgeLine& line, EdgeBlock& block) {
  const double alpha = line.alpha;
  const double variance = line.sigma * line.sigma;
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < edge_block; ++i) {
    const EdgePower power = edge_power({.re = line.gamma, .im = block.t[i]}, alpha);
    const Complex per_square = power.inverse * power.inverse;
    const Complex y{.re = variance * per_square.re, .im = variance * per_square.im};
    Complex sum{};
    Complex by_y{};
    Complex by_alpha{};
#pragma GCC unroll 16
    for (int k = EdgeLine::terms - 1; k >= 0; --k) {
      by_y = by_y * y + sum;
      sum = sum * y;
      sum.re += line.series[k];
      by_alpha = by_alpha * y;
      by_alpha.re += line.series_by_alpha[k];
    }
    const Complex bend = y * by_y;
    const Complex by_z =
        power.value * power.inverse *
        Complex{.re = (alpha - 1) * sum.re - 2 * bend.re, .im = (alpha - 1) * sum.im - 2 * bend.im};
    block.value[i] = (power.value * sum).re;
    block.slope[i] = -by_z.im;
    block.by_gamma[i] = by_z.re;
    block.by_variance[i] = (power.value * per_square * by_y).re;
    block.by_alpha[i] = (power.value * (power.logarithm * sum + by_alpha)).re;
  }
}

inline void doniach_sunjic(const double* t, std::size_t count, const EdgeLine& line,
                           const EdgeCurves& curves) {
  const double far = EdgeLine::far * line.sigma;
  for (std::size_t at = 0; at < count; at += edge_block) {
    const std::size_t used = count - at < edge_block ? count - at : edge_block;
    EdgeBlock block{};
    bool is_near = false;
    for (std::size_t i = 0; i < edge_block; ++i) {
      block.t[i] = t[at + (i < used ? i : 0)];
      is_near |= block.t[i] * block.t[i] + line.gamma * line.gamma < far * far;
    }
    (is_near ? edge_near : edge_far)(line, block);
    for (std::size_t i = 0; i < used; ++i) {
      curves.value[at + i] = block.value[i];
      curves.slope[at + i] = block.slope[i];
      curves.by_gamma[at + i] = block.by_gamma[i];
      curves.by_variance[at + i] = block.by_variance[i];
      curves.by_alpha[at + i] = block.by_alpha[i];
    }
  }
}

}  // namespace specsift::SPECSIFT_LEVEL
