#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <array>
#include <cmath>

#include "checks.hpp"
#include "solve/envelope.hpp"
#include "solve/newton.hpp"
#include "solve/penalised_spline.hpp"

namespace specsift::tests {
namespace {

// Rosenbrock's curved valley, as a sum of two squares. Its minimum is at (1, 1).
class Valley : public NewtonProblem {
 public:
  void linearize() override {
    const Eigen::Matrix2d jacobian{{-20 * point.x(), 10}, {-1, 0}};
    curvature_ = jacobian.transpose() * jacobian;
    descent_ = -jacobian.transpose() * residuals(point);
  }
  double propose(double damping) override {
    Eigen::Matrix2d damped = curvature_;
    damped.diagonal() *= 1 + damping;
    step_ = damped.inverse() * descent_;
    return step_.dot(descent_);
  }
  double try_step() override { return cost(point) - cost(point + step_); }
  void accept() override {
    has_climbed = has_climbed || !(try_step() >= 0);
    point += step_;
  }

  Eigen::Vector2d point{-1.2, 1};
  double floor = -unbounded;  // Under this y the function is not defined.
  bool has_climbed = false;

 private:
  static constexpr double unbounded = 1e300;
  static Eigen::Vector2d residuals(const Eigen::Vector2d& p) {
    return {10 * (p.y() - p.x() * p.x()), 1 - p.x()};
  }
  double cost(const Eigen::Vector2d& p) const {
    return p.y() < floor ? std::nan("") : residuals(p).squaredNorm();
  }

  Eigen::Matrix2d curvature_;
  Eigen::Vector2d descent_;
  Eigen::Vector2d step_;
};

TEST_CASE("the damped Newton loop follows a curved valley, and never climbs") {
  Valley valley;
  SUBCASE("defined everywhere") {}
  SUBCASE("not defined where a full step leads") { valley.floor = -0.5; }
  const Descent descent = damped_newton(valley, {.max_iterations = 100, .tolerance = 1e-18});
  CHECK(descent.converged);
  CHECK_FALSE(valley.has_climbed);
  CHECK((valley.point - Eigen::Vector2d::Ones()).norm() < 1e-9);
}

TEST_CASE("the damped Newton loop says when it ran out of iterations") {
  Valley valley;
  const Descent descent = damped_newton(valley, {.max_iterations = 3, .tolerance = 1e-18});
  CHECK_FALSE(descent.converged);
  CHECK(descent.iterations == 3);
}

// A band with a full last row, as peaks with a shared width give.
Eigen::MatrixXd bordered_band(Eigen::Index size, Eigen::Index reach = 2) {
  const double coupling = 0.2 / static_cast<double>(reach);
  return Eigen::MatrixXd::NullaryExpr(size, size, [=](Eigen::Index i, Eigen::Index j) {
    const bool is_filled = std::abs(i - j) <= reach || std::max(i, j) == size - 1;
    return i == j ? 1 : is_filled ? coupling * std::sin(static_cast<double>(1 + i * j)) : 0;
  });
}

std::vector<Entry> lower_entries(const Eigen::MatrixXd& matrix) {
  std::vector<Entry> entries;
  for (std::size_t i = 0; i < static_cast<std::size_t>(matrix.rows()); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      // In two halves, for entries at one place add up.
      if (matrix(i, j) != 0) entries.insert(entries.end(), 2, {i, j, matrix(i, j) / 2});
    }
  }
  return entries;
}

TEST_CASE("the envelope solver agrees with a dense one, at one size after another") {
  EnvelopeSolver solver;
  // The long rows of the larger ones are factorised in blocks.
  for (const Eigen::Index size : {40, 1, 200, 7, 201, 202}) {
    Eigen::MatrixXd matrix = bordered_band(size, size < 100 ? 2 : 70);
    solver.assign(lower_entries(matrix), size);
    CHECK_FALSE(solver.factorize(-2));
    REQUIRE(solver.factorize(0.25));
    matrix.diagonal().array() += 0.25;
    const Eigen::VectorXd right_side = Eigen::VectorXd::LinSpaced(size, -1, 2);
    Eigen::VectorXd solution = right_side;
    solver.solve({solution.data(), static_cast<std::size_t>(size)});
    CHECK((matrix * solution - right_side).norm() < 1e-13);
  }
}

TEST_CASE("the envelope's inverse serves any combination, also outside the band") {
  constexpr std::size_t size = 30;
  const Eigen::MatrixXd matrix = bordered_band(size);
  EnvelopeSolver solver;
  solver.assign(lower_entries(matrix), size);
  REQUIRE(solver.factorize(0));
  solver.invert();
  const Eigen::MatrixXd inverse = matrix.inverse();
  for (std::size_t a = 0; a < size; ++a) {
    for (std::size_t b = 0; b < size; ++b) {
      const std::array<Term, 3> terms{{{a, 1}, {b, -2}, {(a + b) / 2, 0.5}}};
      Eigen::VectorXd v = Eigen::VectorXd::Zero(size);
      for (const Term& term : terms) v[static_cast<Eigen::Index>(term.parameter)] += term.factor;
      CHECK(solver.inverse_form(terms) == near(v.dot(inverse * v), 1e-12));
    }
  }
}

TEST_CASE("a diagonal that rounding has made negative still gets its factors") {
  const BandCholesky factors = BandCholesky::with_ridge(BandMatrix(2, {50, 1e-15, -1e-15, 0}));
  CHECK(factors.solve({100, 0})[0] == near(2, 1e-6));
}

TEST_CASE("a covariance is the inverse of its information, also outside the band") {
  constexpr std::size_t size = 12;
  const Eigen::MatrixXd matrix = bordered_band(size);
  std::vector<Entry> identity(size);
  for (std::size_t k = 0; k < size; ++k) identity[k] = {k, k, 1};
  const Covariance covariance({size, size, lower_entries(matrix), identity});
  const Eigen::MatrixXd found =
      Eigen::MatrixXd::NullaryExpr(size, size, [&](std::size_t i, std::size_t j) {
        return covariance.covariance(std::vector<Term>{{i, 1}}, std::vector<Term>{{j, 1}});
      });
  CHECK((found * matrix - Eigen::MatrixXd::Identity(size, size)).norm() < 1e-11);
}

TEST_CASE("a penalised spline is any cubic when it is slack, and a straight line when stiff") {
  const std::vector<double> x = even_axis(-1, 0.02, 101);
  std::vector<double> cubic(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) cubic[i] = 2 + x[i] * x[i] * x[i];
  PenalisedSpline spline(x, {-1, -0.7, 0.1, 0.4, 1});
  spline.set_data(std::vector<double>(x.size(), 1), cubic);

  spline.log_stiffness = -30;
  CHECK(spline.curve(spline.solve().coefficients)[90] == near(cubic[90], 1e-9));
  spline.log_stiffness = 16;
  // The least-squares slope is Σ x⁴/Σ x².
  const double slope = (3 * 50 * 50 + 3 * 50 - 1) / (5.0 * 50 * 50);
  CHECK(spline.curve(spline.solve().coefficients)[90] == near(2 + slope * x[90], 1e-6));
}

TEST_CASE("the variances of a fitted spline add up to its number of functions") {
  const std::vector<double> x = even_axis(0, 1, 90);
  const std::vector<double> weights = even_axis(1, 0.3, x.size());
  for (const auto ends : {PenalisedSpline::Ends::free, PenalisedSpline::Ends::natural}) {
    const PenalisedSpline spline(x, {0, 7, 30, 61, 89}, ends);
    const std::vector<double> variances =
        spline.variances(BandCholesky::with_ridge(spline.information(weights)).inverse());
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) sum += weights[i] * variances[i];
    CHECK(sum == near(static_cast<double>(spline.size()), 1e-8));
  }
}

}  // namespace
}  // namespace specsift::tests
