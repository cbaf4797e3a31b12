#include "specsift/limits.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "solve/newton.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double error_rate = 0.05;
constexpr double k95 = 1.6448536269514722;
// Within about a FWHM on either side. With fewer, an estimate is far from normal.
constexpr double few_counts = 25;
// With fewer, a low estimate has so much smaller an error that its upper limit covers too seldom.
constexpr double some_counts = 250;

double normal_tail(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

// The site in units of one count, or of the noise. The line is the first column, and a blank the
// last, whose coefficient has a normal prior.
struct Window {
  explicit Window(const LineSite& site) : counts(site.variance.empty()) {
    const auto size = std::ssize(site.y);
    const auto fits = [&](const std::vector<double>& curve) { return std::ssize(curve) == size; };
    require(fits(site.line) && fits(site.known) && (counts || fits(site.variance)) &&
                std::ranges::all_of(site.free_curves, fits),
            "each curve of a site needs a value for each of its ", size, " channels");
    const auto array = [&](const std::vector<double>& values) {
      return ArrayXd::Map(values.data(), size);
    };
    unit = counts ? site.count_size : 1;
    const ArrayXd weight =
        counts ? ArrayXd::Ones(size).eval() : array(site.variance).rsqrt().eval();
    line = array(site.line) * weight;
    y = array(site.y) * weight / unit;
    known = array(site.known) * weight / unit;
    columns.resize(size, 1 + std::ssize(site.free_curves));
    columns.col(0) = line;
    for (Index k = 1; k < columns.cols(); ++k) {
      columns.col(k) = (array(site.free_curves[k - 1]) * weight).matrix().stableNormalized();
    }
    blank = {site.blank.value / unit, site.blank.error / unit};
  }

  // As in a stack, a share of a count in the variance lets the mean of counts go negative.
  ArrayXd inverse_variance(const ArrayXd& mean) const {
    if (!counts) return ArrayXd::Ones(y.size());
    return (mean.max(0.0) + softening()).inverse();
  }
  ArrayXd softening() const { return line.abs() + 0.5 / static_cast<double>(y.size()); }

  MatrixXd information(const ArrayXd& weight) const {
    MatrixXd matrix = columns.transpose() * (columns.array().colwise() * weight).matrix();
    matrix.diagonal() = matrix.diagonal().array() * (1 + least_damping) + 1e-300;
    return matrix;
  }

  double area_error(const ArrayXd& weight) const {
    const MatrixXd matrix = information(weight);
    const double variance = matrix.ldlt().solve(VectorXd::Unit(columns.cols(), 0))[0];
    return variance * matrix(0, 0) < 1e8 && matrix(0, 0) > 1e-200
               ? std::sqrt(variance)
               : std::numeric_limits<double>::quiet_NaN();
  }

  bool counts;
  double unit;
  ArrayXd y;
  ArrayXd line;
  ArrayXd known;
  MatrixXd columns;
  Estimate blank;
};

struct FreeFit {
  Estimate area;
  ArrayXd rest;  // The mean without the line.
};

FreeFit fit_freely(const Window& window) {
  VectorXd theta = VectorXd::Zero(window.columns.cols());
  ArrayXd mean = window.known;
  double last = unlimited;
  for (int step = 0; step < 50 && last > 1e-10; ++step) {
    const ArrayXd weight = window.inverse_variance(mean);
    const VectorXd descent = window.columns.transpose() * (weight * (window.y - mean)).matrix();
    const VectorXd change = window.information(weight).ldlt().solve(descent);
    const double promised = change.dot(descent);
    theta += (promised > last / 2 ? 0.5 : 1) * change;
    mean = window.known + (window.columns * theta).array();
    last = promised;
  }
  return {.area = {theta[0], window.area_error(window.inverse_variance(mean))},
          .rest = mean - theta[0] * window.line};
}

// −2 ln Λ for a given area, at its least over all else.
class Profile final : private NewtonProblem {
 public:
  explicit Profile(const Window& window)
      : window_(&window),
        // A trace of a count in each channel keeps the mean positive, as a barrier does.
        y_(window.y + 1e-2 / static_cast<double>(window.y.size())),
        columns_(window.columns),
        theta_(VectorXd::Zero(columns_.cols())) {
    // The first column serves the blank's departure from what the background run says.
    columns_.col(0) *= window.blank.error;
  }

  double operator()(double area) {
    base_ = window_->known + (area + std::max(window_->blank.value, 0.0)) * window_->line;
    cost_ = cost(theta_);
    if (!std::isfinite(cost_)) cost_ = cost(theta_.setZero());
    damped_newton(*this, {.max_iterations = 100, .tolerance = 1e-5});
    return cost_;
  }

 private:
  double cost(const VectorXd& theta) const {
    const ArrayXd mean = base_ + (columns_ * theta).array();
    return mean.minCoeff() > 0 ? 2 * (mean - y_ * mean.log()).sum() + square(theta[0]) : unlimited;
  }
  void linearize() override {
    const ArrayXd mean = base_ + (columns_ * theta_).array();
    descent_ = columns_.transpose() * (y_ / mean - 1).matrix();
    curvature_ =
        columns_.transpose() * (columns_.array().colwise() * (y_ / mean.square())).matrix();
    descent_[0] -= theta_[0];
    curvature_(0, 0) += 1;
  }
  double propose(double damping) override {
    MatrixXd damped = curvature_;
    damped.diagonal() = damped.diagonal().array() * (1 + damping) + 1e-300;
    const VectorXd step = damped.ldlt().solve(descent_);
    trial_ = theta_ + step;
    return step.dot(descent_);
  }
  double try_step() override { return cost_ - (trial_cost_ = cost(trial_)); }
  void accept() override {
    theta_ = trial_;
    cost_ = trial_cost_;
  }

  const Window* window_;
  ArrayXd y_;
  MatrixXd columns_;
  ArrayXd base_;
  VectorXd theta_, trial_, descent_;
  MatrixXd curvature_;
  double cost_ = 0;
  double trial_cost_ = 0;
};

// The detection by the likelihood ratio, and the upper limit from the integral of the likelihood.
void judge_by_likelihood(const Window& window, bool decides, LineLimits& limits) {
  Profile profile(window);
  const double step = std::max(limits.counts.error, 1.0) / 8;
  const double first = std::max(limits.counts.value - 80 * step, 0.0);
  const double at_zero = profile(0);
  std::vector<double> costs{first > 0 ? profile(first) : at_zero};
  double least = costs[0];
  while (costs.back() < least + 25 && costs.size() < 2000) {
    costs.push_back(profile(first + step * static_cast<double>(costs.size())));
    least = std::min(least, costs.back());
  }
  if (decides) limits.detected = at_zero - least > square(k95);

  std::vector<double> integral(costs.size());
  for (std::size_t k = 1; k < costs.size(); ++k) {
    integral[k] =
        integral[k - 1] + std::exp((least - costs[k - 1]) / 2) + std::exp((least - costs[k]) / 2);
  }
  const double wanted = (1 - error_rate) * integral.back();
  const std::size_t above = std::ranges::lower_bound(integral, wanted) - integral.begin();
  const double short_by = (integral[above] - wanted) / (integral[above] - integral[above - 1]);
  limits.upper_limit = first + step * (static_cast<double>(above) - short_by);
}

// The area at which the likelihood ratio passes k², on a background that has this error.
double threshold_among_few(double error) {
  const double background = square(error);
  double area = k95 * error + 1;
  for (int step = 0; step < 20; ++step) {
    const double slope = std::log1p(area / background);
    area -= ((background + area) * slope - area - square(k95) / 2) / slope;
  }
  return area;
}

}  // namespace

double upper_limit(Estimate estimate) {
  if (!(estimate.error > 0))
    return estimate.error == 0 ? std::max(estimate.value, 0.0) : estimate.error;
  const double z = estimate.value / estimate.error;
  // Far below zero, what is left of the normal distribution is exponential.
  if (z < -30) return estimate.error * std::log(error_rate) / z;
  Interval quantile{.low = k95, .high = 40};
  for (int step = 0; step < 60; ++step) {
    const double middle = (quantile.low + quantile.high) / 2;
    (normal_tail(middle) > error_rate * normal_tail(-z) ? quantile.low : quantile.high) = middle;
  }
  return estimate.value + estimate.error * quantile.high;
}

LineLimits limits_of(const LineSite& site) {
  const Window window(site);
  const FreeFit fit = fit_freely(window);
  const Estimate blank = window.blank;
  const Estimate gross =
      site.fitted ? Estimate{site.fitted->value / window.unit, site.fitted->error / window.unit}
                  : fit.area;
  // Where a fit of few counts dips to zero, the true mean does not.
  const ArrayXd rest = fit.rest.max(window.known / 2);
  const auto error_at = [&](double area) {
    const ArrayXd mean = rest + (area + std::max(blank.value, 0.0)) * window.line;
    const ArrayXd weight =
        window.counts ? mean.max(1e-9).inverse().eval() : window.inverse_variance(mean);
    return std::hypot(window.area_error(weight), blank.error);
  };

  const double under_line =
      window.counts && window.line.sum() > 0
          ? blank.value + (window.line > window.line.maxCoeff() / 16).select(rest, 0.0).sum()
          : unlimited;
  const bool are_few = under_line < few_counts;

  LineLimits limits{};
  limits.counts = {gross.value - blank.value, std::hypot(gross.error, blank.error)};
  limits.decision_threshold = are_few ? threshold_among_few(error_at(0)) : k95 * error_at(0);
  limits.detection_limit = limits.decision_threshold;
  for (int step = 0; step < 40; ++step) {
    limits.detection_limit = limits.decision_threshold + k95 * error_at(limits.detection_limit);
  }
  limits.upper_limit = upper_limit(limits.counts);
  limits.detected = limits.counts.value > limits.decision_threshold;
  if (std::isnan(limits.counts.error)) limits.counts.value = limits.counts.error;

  if (under_line < some_counts && !site.fitted && std::isfinite(limits.counts.error)) {
    judge_by_likelihood(window, are_few, limits);
  }
  for (double* each : {&limits.counts.value, &limits.counts.error, &limits.decision_threshold,
                       &limits.detection_limit, &limits.upper_limit}) {
    *each *= window.unit;
  }
  return limits;
}

}  // namespace specsift
