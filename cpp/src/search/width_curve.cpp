// FWHM² = A (1 − t)² + 2 M t (1 − t) + B t², with t from 0 to 1 along the axis. That is the usual
// noise + statistics + collection law of a detector, and positive whenever A, M and B are.
#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "solve/newton.hpp"
#include "specsift/search.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

// Single lines scatter about the curve as Student's t. Blends and Doppler-broadened lines lie
// above it only, by this much in the logarithm.
constexpr double freedom = 4;
constexpr double blend_share = 0.3;
constexpr double blend_spread = 0.45;
// Prior standard deviations of ln(B/A) and of ln M about the value that makes FWHM² a line.
constexpr double growth_spread = 2.5;
constexpr double bend_spread = 0.7;

struct LogWidth {
  double value;
  Vector3d gradient;  // With respect to (ln A, ln M, ln B).
};

LogWidth log_width(const Vector3d& coefficients, double t) {
  const Vector3d bernstein(square(1 - t), 2 * t * (1 - t), square(t));
  const Vector3d terms = bernstein.cwiseProduct(coefficients);
  return {.value = 0.5 * std::log(terms.sum()), .gradient = 0.5 * terms / terms.sum()};
}

struct Point {
  double t;
  double log_fwhm;
  double variance;
};

struct Likelihood {
  double density;
  double weight;  // Of the residual in a reweighted least-squares step.
};

Likelihood likelihood_of(double residual, double variance) {
  constexpr double student_norm = 0.375;  // For 4 degrees of freedom.
  const double base = 1 + square(residual) / (freedom * variance);
  const double single =
      (1 - blend_share) * student_norm / (square(base) * std::sqrt(base * variance));
  // A normal distribution cut off below zero, blurred by the measurement's error.
  const double wide = variance + square(blend_spread);
  const double blend = blend_share * std::erfc(-residual / std::sqrt(2 * variance)) *
                       std::exp(-square(residual) / (2 * wide)) /
                       std::sqrt(2 * std::numbers::pi * wide);
  const double single_weight = (freedom + 1) / (freedom * variance + square(residual));
  return {.density = single + blend,
          .weight = (single * single_weight + blend / wide) / (single + blend)};
}

struct Solution {
  Vector3d logarithms;
  Matrix3d information = Matrix3d::Zero();
  double scatter;
  double cost = 0;  // −ln evidence, in Laplace's approximation.
};

// Reweighted least squares: each step is judged with the weights that its start gave the lines.
class CurveSearch final : public NewtonProblem {
 public:
  CurveSearch(std::span<const Point> points, const Vector3d& start, double scatter)
      : solution{.logarithms = start, .scatter = scatter},
        points_(points),
        weights_(points.size()) {}

  void linearize() override {
    const Vector3d& c = solution.logarithms;
    pull_.setZero();
    solution.information.setZero();
    const auto add = [&](double residual, const Vector3d& gradient, double weight) {
      pull_ += weight * residual * gradient;
      solution.information += weight * gradient * gradient.transpose();
    };
    const double share = 1 / (1 + std::exp(c[2] - c[0]));  // A/(A + B)
    add(-bend_of(c), {-share, 1, share - 1}, 1 / square(bend_spread));
    add(c[0] - c[2], {-1, 0, 1}, 1 / square(growth_spread));
    squares_ = prior_squares(c);
    solution.cost = squares_ / 2;
    const Vector3d coefficients = c.array().exp();

    for (std::size_t k = 0; k < points_.size(); ++k) {
      const LogWidth curve = log_width(coefficients, points_[k].t);
      const double residual = points_[k].log_fwhm - curve.value;
      const Likelihood likelihood =
          likelihood_of(residual, points_[k].variance + square(solution.scatter));
      add(residual, curve.gradient, weights_[k] = likelihood.weight);
      squares_ += likelihood.weight * square(residual);
      solution.cost -= std::log(likelihood.density);
    }
    const auto factors = solution.information.ldlt();
    solution.cost += factors.vectorD().array().log().sum() / 2;
    step_ = factors.solve(pull_);
    step_ /= std::max(1.0, step_.cwiseAbs().maxCoeff());
  }

  double propose(double damping) override {
    trial_ = solution.logarithms + step_ / (1 + damping);
    // No width is of use to better than a thousandth.
    return step_.norm() < 1e-3 ? 0 : pull_.dot(step_) / (1 + damping);
  }

  double try_step() override {
    double squares = prior_squares(trial_);
    const Vector3d coefficients = trial_.array().exp();
    for (std::size_t k = 0; k < points_.size(); ++k) {
      squares +=
          weights_[k] * square(points_[k].log_fwhm - log_width(coefficients, points_[k].t).value);
    }
    return squares_ - squares;
  }

  void accept() override { solution.logarithms = trial_; }

  Solution solution;

 private:
  // ln M − ln((A + B)/2)
  static double bend_of(const Vector3d& c) {
    return c[1] - c[0] + std::log(2 / (1 + std::exp(c[2] - c[0])));
  }
  static double prior_squares(const Vector3d& c) {
    return square(bend_of(c) / bend_spread) + square((c[2] - c[0]) / growth_spread);
  }

  std::span<const Point> points_;
  std::vector<double> weights_;
  double squares_ = 0;
  Vector3d pull_;
  Vector3d step_;
  Vector3d trial_;
};

Solution solve(std::span<const Point> points, const Vector3d& start, double scatter) {
  CurveSearch search(points, start, scatter);
  damped_newton(search,
                {.max_iterations = 20, .tolerance = 0, .first_damping = 0, .retreat_damping = 1});
  return search.solution;
}

// A flat curve among the narrower lines, and ones that grow threefold either way.
Solution solve_from_three_starts(std::span<const Point> points, double scatter) {
  Solution best{.logarithms = Vector3d::Zero(), .scatter = scatter};
  best.cost = std::numeric_limits<double>::infinity();
  for (const Vector3d& shape : {Vector3d(0, 0, 0), Vector3d(0, 1.5, 2.2), Vector3d(2.2, 1.5, 0)}) {
    std::vector<double> offsets;
    offsets.reserve(points.size());
    for (const Point& point : points) {
      offsets.push_back(2 * (point.log_fwhm - log_width(shape.array().exp(), point.t).value));
    }
    const Solution solution = solve(points, shape.array() + quantile(offsets, 0.3), scatter);
    if (solution.cost < best.cost) best = solution;
  }
  return best;
}

}  // namespace

WidthCurve::WidthCurve(std::span<const MeasuredWidth> widths, double low, double high)
    : low_(low), high_(high) {
  require(!widths.empty() && low < high, "a width curve needs a width and a range");
  std::vector<Point> points;
  points.reserve(widths.size());
  for (const MeasuredWidth& width : widths) {
    require(width.fwhm > 0 && width.relative_error >= 0, "a measured width must be positive");
    points.push_back({.t = std::clamp((width.position - low) / (high - low), 0.0, 1.0),
                      .log_fwhm = std::log(width.fwhm),
                      .variance = square(width.relative_error)});
  }

  // From lines that the detector alone broadens to bands that each have a width of their own.
  Solution best = solve_from_three_starts(points, 0.008);
  for (const double scatter : {0.015, 0.03, 0.06, 0.12, 0.25, 0.5}) {
    const Solution solution = solve_from_three_starts(points, scatter);
    if (solution.cost < best.cost) best = solution;
  }
  Vector3d::Map(logarithms_.data()) = best.logarithms;
  Matrix3d::Map(covariance_.data()) = best.information.ldlt().solve(Matrix3d::Identity());
  scatter_ = best.scatter;
}

double WidthCurve::fwhm(double x) const {
  const double t = std::clamp((x - low_) / (high_ - low_), 0.0, 1.0);
  return std::exp(log_width(Vector3d(logarithms_.data()).array().exp(), t).value);
}

double WidthCurve::uncertainty(double x) const {
  const double t = std::clamp((x - low_) / (high_ - low_), 0.0, 1.0);
  const Vector3d gradient = log_width(Vector3d(logarithms_.data()).array().exp(), t).gradient;
  return std::sqrt(gradient.dot(Matrix3d(covariance_.data()) * gradient));
}

}  // namespace specsift
