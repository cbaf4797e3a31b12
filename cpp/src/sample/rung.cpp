#include "sample/rung.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// The best acceptance rates of a random walk in one dimension and in many.
constexpr double single_acceptance = 0.44;
constexpr double joint_acceptance = 0.234;
constexpr int joint_steps = 4;
constexpr std::size_t sweeps_between_resums = 16;

}  // namespace

Rung::Rung(const Energy& energy, const JointPrior& prior, State start, double step_share,
           std::uint64_t seed)
    : energy_(&energy),
      prior_(&prior),
      random_(seed),
      state_(std::move(start)),
      proposal_(energy.make_proposal(state_)),
      mean_(prior.size()),
      scatter_(prior.size(), std::max<std::size_t>(prior.size(), 1)),
      scratch_(prior.size()) {
  for (std::size_t k = 0; k < prior.size(); ++k) steps_.push_back(step_share * prior.spread(k));
}

void Rung::sweep(double beta, bool adapting) {
  if (beta == 0) {
    draw_from_prior();
    return;
  }
  if (++sweeps_ % sweeps_between_resums == 0) energy_->resum(state_);
  const double gain = adapting ? 1 / std::sqrt(1 + static_cast<double>(recorded_) / 4) : 0;
  step_each(beta, gain);
  redraw_peak(beta);
  for (int step = 0; joint_scale_ > 0 && step < joint_steps; ++step) step_jointly(beta, gain);
  if (adapting) record_moments();
}

// Exchangeable peaks are drawn at once and then sorted. Otherwise each parameter keeps its value if
// the draw would break the order or a tie.
void Rung::draw_from_prior() {
  proposal_.parameters = state_.parameters;
  for (std::size_t k = 0; k < prior_->size(); ++k) {
    const double before = std::exchange(proposal_.parameters[k], prior_->draw(k, random_));
    if (prior_->is_exchangeable) continue;
    if (!prior_->is_sorted(proposal_.parameters) || !energy_->map(proposal_)) {
      proposal_.parameters[k] = before;
    }
  }
  energy_->propose(state_, proposal_);
  energy_->accept(state_, proposal_);
  energy_->sort_peaks(state_);
  energy_->resum(state_);
}

// Metropolis's rule.
bool Rung::try_proposal(double beta, double log_prior_ratio) {
  if (!(log_prior_ratio > -unlimited)) return false;
  energy_->propose(state_, proposal_);
  if (!random_.accepts(log_prior_ratio - beta * (proposal_.energy - state_.energy))) return false;
  energy_->accept(state_, proposal_);
  return true;
}

void Rung::step_each(double beta, double gain) {
  for (std::size_t k = 0; k < prior_->size(); ++k) {
    proposal_.parameters = state_.parameters;
    const double value = proposal_.parameters[k] += steps_[k] * random_.normal();
    const bool accepted = prior_->is_sorted(proposal_.parameters) &&
                          try_proposal(beta, prior_->log_density(k, value) -
                                                 prior_->log_density(k, state_.parameters[k]));
    if (gain > 0) steps_[k] *= std::exp(gain * ((accepted ? 1 : 0) - single_acceptance));
  }
}

void Rung::redraw_peak(double beta) {
  if (prior_->groups.empty()) return;
  proposal_.parameters = state_.parameters;
  for (const std::size_t k : prior_->groups[random_.below(prior_->groups.size())]) {
    proposal_.parameters[k] = prior_->draw(k, random_);
  }
  const bool is_allowed = prior_->is_exchangeable || prior_->is_sorted(proposal_.parameters);
  if (is_allowed && try_proposal(beta, 0)) energy_->sort_peaks(state_);
}

void Rung::step_jointly(double beta, double gain) {
  proposal_.parameters = state_.parameters;
  for (std::size_t column = 0; column < prior_->size(); ++column) {
    const double length = joint_scale_ * random_.normal();
    for (std::size_t row = column; row < prior_->size(); ++row) {
      proposal_.parameters[row] += length * joint_factor_(row, column);
    }
  }
  const bool accepted = prior_->is_sorted(proposal_.parameters) &&
                        try_proposal(beta, prior_->log_density(proposal_.parameters) -
                                               prior_->log_density(state_.parameters));
  joint_scale_ *= std::exp(0.3 * gain * ((accepted ? 1 : 0) - joint_acceptance));
}

// Welford's update.
void Rung::record_moments() {
  const auto count = static_cast<double>(++recorded_);
  for (std::size_t k = 0; k < mean_.size(); ++k) {
    scratch_[k] = state_.parameters[k] - mean_[k];
    mean_[k] += scratch_[k] / count;
  }
  scatter_.add_square(0, scratch_, (count - 1) / count);
}

void Rung::learn_covariance() {
  const std::size_t size = prior_->size();
  if (size == 0 || recorded_ < 2) return;
  BandMatrix covariance(size, size);
  covariance.add(scatter_, 1 / static_cast<double>(recorded_ - 1));
  // A few sweeps do not span every direction.
  for (std::size_t k = 0; k < size; ++k) covariance(k, k) += 0.02 * square(steps_[k]);
  if (const auto cholesky = BandCholesky::of(std::move(covariance))) {
    joint_factor_ = cholesky->factor();
    if (joint_scale_ == 0) joint_scale_ = 2.38 / std::sqrt(static_cast<double>(size));
  }
  scatter_ = BandMatrix(size, size);
  recorded_ = 0;
}

}  // namespace specsift
