#include "background/knot_sampler.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// One plus twice the sum of the autocorrelations, up to the first that is not positive.
double correlation_length(const Eigen::VectorXd& centred) {
  const double power = centred.squaredNorm();
  if (power == 0) return static_cast<double>(centred.size());
  double length = 1;
  for (Eigen::Index lag = 1; lag < centred.size(); ++lag) {
    const double correlation =
        centred.head(centred.size() - lag).dot(centred.tail(centred.size() - lag)) / power;
    if (correlation <= 0) break;
    length += 2 * correlation;
  }
  return length;
}

// A short run has few independent samples for many knots, and its covariance would be far too
// singular. So the determinant is the product of each knot's variance given its predecessor alone.
double log_gaussian_volume(const Eigen::MatrixXd& centred, std::span<const double> step_widths) {
  const auto sweeps = static_cast<double>(centred.rows());
  double sum = 0;
  for (Eigen::Index k = 0; k < centred.cols(); ++k) {
    double power = centred.col(k).squaredNorm();
    if (k > 0 && centred.col(k - 1).squaredNorm() > 0) {
      power -= square(centred.col(k).dot(centred.col(k - 1))) / centred.col(k - 1).squaredNorm();
    }
    // The trained step counts as one more sample, in case the knot never moved.
    sum += std::log(2 * std::numbers::pi * (power + square(step_widths[k + 1])) / sweeps) / 2;
  }
  return sum;
}

}  // namespace

KnotSampler::KnotSampler(Knots knots, double spacing, std::uint64_t seed)
    : knots_(std::move(knots)),
      spacing_(spacing),
      step_widths_(knots_.size(),
                   0.1 * (knots_.back() - knots_.front()) / static_cast<double>(knots_.size() - 1)),
      random_(seed) {}

void KnotSampler::restart(const Target& target) {
  log_density_ = target.propose(knots_);
  target.accept();
}

bool KnotSampler::step(const Target& target, std::size_t knot, double temperature) {
  Knots proposal = knots_;
  proposal[knot] += step_widths_[knot] * random_.cauchy();
  if (proposal[knot] <= knots_.front() || proposal[knot] >= knots_.back()) return false;
  const double moved = proposal[knot];
  std::ranges::sort(proposal);
  const std::size_t place = index_from(proposal, moved);
  if (moved - proposal[place - 1] < spacing_ || proposal[place + 1] - moved < spacing_)
    return false;

  // A knot that jumps over others takes another's step width, so the way back is not as likely.
  const auto log_step_density = [&](double width) {
    return std::log(width / (square(width) + square(moved - knots_[knot])));
  };
  const double asymmetry =
      log_step_density(step_widths_[place]) - log_step_density(step_widths_[knot]);
  const double log_density = target.propose(proposal);
  if (!random_.accepts((log_density - log_density_) / temperature + asymmetry)) return false;
  knots_ = std::move(proposal);
  log_density_ = log_density;
  target.accept();
  return true;
}

void KnotSampler::anneal(const Target& target, int sweeps) {
  constexpr double hottest = 500;
  constexpr double coldest = 0.3;
  restart(target);
  Knots best = knots_;
  double best_density = log_density_;
  double temperature = hottest;
  const std::size_t inner = knots_.size() - 2;
  const std::size_t proposals = inner * sweeps;
  for (std::size_t proposal = 0; proposal < proposals; ++proposal) {
    // The published schedule has no end; this ceiling brings it down within the budget.
    const double done = static_cast<double>(proposal) / static_cast<double>(proposals);
    temperature = std::min(temperature, hottest * std::pow(coldest / hottest, std::sqrt(done)));
    if (!step(target, 1 + random_.below(inner), temperature)) continue;
    temperature *= log_density_ > best_density ? 0.95 : 0.995;
    if (log_density_ > best_density) {
      best = knots_;
      best_density = log_density_;
    }
  }
  knots_ = std::move(best);
  restart(target);
}

KnotSampler::Run KnotSampler::sample(const Target& target, int sweeps,
                                     const std::function<void(int)>& after_sweep) {
  const std::size_t inner = knots_.size() - 2;
  restart(target);
  for (int sweep = 0; sweep < sweeps / 3; ++sweep) {
    for (std::size_t k = 1; k <= inner; ++k) {
      step_widths_[k] *= std::exp((step(target, k, 1) ? 1 : -1) / std::sqrt(2.0 + sweep));
    }
  }

  Run run;
  run.acceptance.resize(inner);
  std::vector<int> tries(inner);
  Eigen::MatrixXd places(sweeps, inner);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t proposal = 0; proposal < inner; ++proposal) {
      const std::size_t k = random_.below(inner);
      run.acceptance[k] += step(target, k + 1, 1) ? 1 : 0;
      ++tries[k];
    }
    places.row(sweep) = Eigen::RowVectorXd::Map(&knots_[1], places.cols());
    after_sweep(sweep);
  }
  places.rowwise() -= places.colwise().mean().eval();
  for (std::size_t k = 0; k < inner; ++k) {
    run.acceptance[k] /= std::max(tries[k], 1);
    run.correlation_length.push_back(correlation_length(places.col(static_cast<Eigen::Index>(k))));
  }
  run.log_volume = log_gaussian_volume(places, step_widths_);
  return run;
}

}  // namespace specsift
