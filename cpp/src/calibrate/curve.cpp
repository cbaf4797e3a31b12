// Generalised least squares with extra scatter.
#include <Eigen/Cholesky>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "specsift/calibrate.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double test_level = 0.01;
constexpr std::size_t most_points = 500;

// The chance that Student's t exceeds this size, by the finite series for a whole freedom.
double student_tail(double t, Index freedom) {
  const double angle = std::atan(t / std::sqrt(static_cast<double>(freedom)));
  const bool is_odd = freedom % 2 == 1;
  double term = is_odd ? std::cos(angle) : 1;
  double sum = 0;
  for (Index k = is_odd ? 3 : 2; k <= freedom; k += 2) {
    sum += term;
    term *= square(std::cos(angle)) * static_cast<double>(k - 1) / static_cast<double>(k);
  }
  return 1 -
         (is_odd ? 2 / std::numbers::pi * (angle + std::sin(angle) * sum) : std::sin(angle) * sum);
}

class Points {
 public:
  Points(std::span<const double> x, std::span<const double> y, std::span<const double> covariance)
      : count_(std::ssize(x)),
        middle_((std::ranges::max(x) + std::ranges::min(x)) / 2),
        half_(count_ > 1 ? std::ranges::max(x) - middle_ : 1),
        t_((VectorXd::Map(x.data(), count_).array() - middle_) / half_),
        y_(VectorXd::Map(y.data(), count_)),
        covariance_(MatrixXd::Map(covariance.data(), count_, count_)) {}

  Index freedom(int degree) const { return count_ - degree - 1; }
  double chi2(int degree, double scatter) const { return solve(degree, scatter).chi2; }

  // χ² falls as the scatter grows.
  double scatter(int degree) const {
    const auto target = static_cast<double>(freedom(degree));
    if (target == 0 || chi2(degree, 0) <= target) return 0;
    double low = 0;
    double high = 2 * (y_.maxCoeff() - y_.minCoeff()) * std::sqrt(static_cast<double>(count_));
    while (high - low > 1e-9 * high) {
      const double middle = low > 0 ? (low + high) / 2 : high / 16;
      (chi2(degree, middle) > target ? low : high) = middle;
    }
    return high;
  }

  CalibrationCurve curve(int degree) const {
    const double extra = scatter(degree);
    const Solution own = solve(degree, extra);
    // Column k holds the powers of x in the power k of the scaled abscissa.
    MatrixXd powers = MatrixXd::Identity(degree + 1, degree + 1);
    for (Index k = 1; k <= degree; ++k) {
      powers.col(k) = -middle_ / half_ * powers.col(k - 1);
      powers.col(k).tail(degree) += powers.col(k - 1).head(degree) / half_;
    }
    const VectorXd coefficients = powers * own.coefficients;
    const MatrixXd root = powers * own.root;
    const MatrixXd covariance = root * root.transpose();
    return {.coefficients = {coefficients.begin(), coefficients.end()},
            .covariance = {covariance.data(), covariance.data() + covariance.size()},
            .scatter = extra,
            .chi2 = chi2(degree, 0),
            .freedom = static_cast<std::size_t>(freedom(degree))};
  }

 private:
  struct Solution {
    VectorXd coefficients;
    MatrixXd root;  // Times its transpose, their covariance.
    double chi2;
  };

  Solution solve(int degree, double scatter) const {
    const Eigen::LLT<MatrixXd> whitening(covariance_ +
                                         square(scatter) * MatrixXd::Identity(count_, count_));
    require(whitening.info() == Eigen::Success,
            "each point of a calibration needs a positive error");
    MatrixXd table = MatrixXd::Ones(count_, degree + 2);
    for (Index k = 1; k <= degree; ++k) table.col(k) = table.col(k - 1).cwiseProduct(t_);
    table.col(degree + 1) = y_;
    whitening.matrixL().solveInPlace(table);
    // With the data as a last column, R holds Qᵀy and the length of the residuals too.
    const MatrixXd r = Eigen::HouseholderQR<MatrixXd>(table).matrixQR();
    MatrixXd root = MatrixXd::Identity(degree + 1, degree + 1);
    r.topLeftCorner(degree + 1, degree + 1).triangularView<Eigen::Upper>().solveInPlace(root);
    return {.coefficients = root * r.col(degree + 1).head(degree + 1),
            .root = root,
            .chi2 = freedom(degree) > 0 ? square(r(degree + 1, degree + 1)) : 0};
  }

  Index count_;
  double middle_;
  double half_;
  VectorXd t_;
  VectorXd y_;
  MatrixXd covariance_;
};

// Both degrees are judged with the scatter that the higher one needs, or the strongest lines would
// decide alone. A curve that is odd about its middle gains nothing from the first further power.
bool is_demanded(const Points& points, int degree, int higher) {
  if (points.freedom(higher) < 2) return false;
  const double scatter = points.scatter(higher);
  const double gain = points.chi2(higher - 1, scatter) - points.chi2(higher, scatter);
  return student_tail(std::sqrt(std::max(gain, 0.0)), points.freedom(higher)) <
         test_level / (higher - degree);
}

}  // namespace

Estimate CalibrationCurve::operator()(double x) const {
  const std::size_t size = coefficients.size();
  std::vector<double> powers(size, 1);
  for (std::size_t k = 1; k < size; ++k) powers[k] = x * powers[k - 1];
  double value = 0;
  double variance = 0;
  for (std::size_t a = 0; a < size; ++a) {
    value += coefficients[a] * powers[a];
    for (std::size_t b = 0; b < size; ++b)
      variance += powers[a] * covariance[a * size + b] * powers[b];
  }
  return {.value = value, .error = std::sqrt(std::max(variance, 0.0))};
}

double CalibrationCurve::slope(double x) const {
  double sum = 0;
  for (std::size_t k = coefficients.size(); k-- > 1;) {
    sum = sum * x + static_cast<double>(k) * coefficients[k];
  }
  return sum;
}

CalibrationCurve fit_curve(std::span<const double> x, std::span<const double> y,
                           std::span<const double> covariance, Degrees degrees) {
  require(y.size() == x.size() && covariance.size() == x.size() * x.size(),
          "a calibration needs a y for each x, and a covariance for each pair");
  require(x.size() <= most_points, "a calibration may have ", most_points, " lines, not ",
          x.size());
  require(degrees.lowest >= 0 && degrees.lowest <= degrees.highest && degrees.highest <= 6,
          "degree must be from 0 to 6, not ", degrees.highest);
  for (const std::span<const double> values : {x, y, covariance}) {
    require(std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e100; }),
            "the points of a calibration and their errors must be finite");
  }
  std::vector<double> places(x.begin(), x.end());
  std::ranges::sort(places);
  const auto distinct = static_cast<int>(std::ranges::unique(places).begin() - places.begin());
  require(distinct > degrees.lowest, "a curve of degree ", degrees.lowest, " needs at least ",
          degrees.lowest + 1, " lines, but there ", distinct == 1 ? "is" : "are", " only ",
          distinct);

  const Points points(x, y, covariance);
  int degree = degrees.lowest;
  for (int higher = degree + 1; higher <= std::min({degrees.highest, degree + 2, distinct - 1});
       ++higher) {
    if (is_demanded(points, degree, higher)) degree = higher;
  }
  return points.curve(degree);
}

CalibrationCurve fit_energies(std::span<const Estimate> positions,
                              std::span<const Estimate> energies, Degrees degrees) {
  const std::size_t count = positions.size();
  require(count > 0 && energies.size() == count, "a calibration needs an energy for each position");
  const bool is_shift = degrees.highest == 0;
  std::vector<double> x(count);
  std::vector<double> y(count);
  for (std::size_t k = 0; k < count; ++k) {
    x[k] = positions[k].value;
    y[k] = energies[k].value - (is_shift ? x[k] : 0);
  }
  const double gain = (std::ranges::max(y) - std::ranges::min(y)) /
                      std::max(std::ranges::max(x) - std::ranges::min(x), 1e-100);
  CalibrationCurve curve{.coefficients = {0, is_shift ? 1 : gain}, .covariance = {}};
  // The error of a position counts through the slope.
  for (int pass = 0; pass < 3; ++pass) {
    std::vector<double> covariance(count * count);
    for (std::size_t k = 0; k < count; ++k) {
      covariance[k * (count + 1)] = square(positions[k].error * curve.slope(x[k])) +
                                    square(energies[k].error) + square(1e-12 * energies[k].value);
    }
    curve = fit_curve(x, y, covariance, degrees);
    if (!is_shift) continue;
    curve.coefficients.push_back(1);
    curve.covariance.resize(4);
  }
  return curve;
}

}  // namespace specsift
