#include "sample/energy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/incomplete_gamma.hpp"

namespace specsift {
namespace {

// The part of U that does not depend on the model.
double normalisation(const Measurement& data, double variance_scale, bool unknown_sigma) {
  using std::numbers::pi;
  double sum = 0;
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (data.used[i] == 0) continue;
    const double unit = variance_scale * data.noise_factor(i);
    if (!data.counts) {
      sum += std::log((unknown_sigma ? pi : 2 * pi) * unit) / 2;
      continue;
    }
    const double counts = data.y[i] / unit;
    if (counts > 0) sum += log_gamma(counts + 1) + counts * (1 - std::log(counts));
  }
  if (!unknown_sigma) return sum;
  return sum + std::numbers::ln2 - log_gamma(static_cast<double>(data.used_count) / 2);
}

bool differs_beyond_height(Traits a, const Traits& b) {
  a[trait::height] = b[trait::height];
  return a != b;
}

}  // namespace

Energy::Energy(const Target& target, bool unknown_sigma)
    : target_(&target),
      peaks_(&target.model->peaks),
      misfit_(*target.data),
      unknown_sigma_(unknown_sigma),
      constant_(normalisation(*target.data, target.variance_scale, unknown_sigma)) {}

Proposal Energy::make_proposal(const State& like) const {
  Proposal proposal;
  static_cast<State&>(proposal) = like;
  proposal.is_redrawn.resize(like.units.size());
  proposal.unknowns = target_->start;
  proposal.model = like.signal;
  return proposal;
}

State Energy::starting_state() const {
  const AlignedVector<double> curve(target_->data->size());
  const std::size_t peaks = peaks_->peaks().size();
  State state{.parameters = std::vector<double>(target_->prior.size()),
              .traits = std::vector<Traits>(peaks),
              .units = std::vector(peaks, curve),
              .signal = curve};
  Proposal proposal = make_proposal(state);
  for (std::size_t k = 0; k < state.parameters.size(); ++k) {
    proposal.parameters[k] = target_->prior.admit(k, target_->start[target_->prior.unknown(k)]);
  }
  propose(state, proposal);
  require(std::isfinite(proposal.energy), "the model is not finite at the starting values");
  accept(state, proposal);
  sort_peaks(state);
  return state;
}

bool Energy::map(Proposal& proposal) const {
  for (std::size_t k = 0; k < proposal.parameters.size(); ++k) {
    proposal.unknowns[target_->prior.unknown(k)] = proposal.parameters[k];
  }
  target_->model->map.evaluate(proposal.unknowns, proposal.at, false);
  return proposal.at.is_valid();
}

void Energy::update_signal(const State& state, Proposal& proposal) const {
  // When all have changed there is no difference to take, whose rounding would swamp a lone peak
  // that has left the window.
  const bool is_afresh = proposal.changed.size() == state.units.size();
  const double* start = is_afresh ? nullptr : state.signal.data();
  for (const std::size_t j : proposal.changed) {
    const State& owner = proposal.is_redrawn[j] ? proposal : state;
    const std::array rows{owner.units[j].data(), state.units[j].data()};
    const std::array weights{proposal.traits[j][trait::height], -state.traits[j][trait::height]};
    row_kernels<double>().weighted_sum(rows.data(), weights.data(), is_afresh ? 1 : 2, start,
                                       proposal.signal.data(), state.signal.size());
    start = proposal.signal.data();
  }
}

// A spline's penalties and its guide are tempered with the likelihood.
double Energy::smoothness_cost(std::span<const double> unknowns) const {
  if (target_->penalties.empty()) return 0;
  double cost = 0;
  for (const Penalty& penalty : target_->penalties) {
    cost += penalty.weight * square(penalty.combination(unknowns));
  }
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    cost += student_term(target_->model->map.unknowns()[k], unknowns[k]).cost;
  }
  return cost;
}

void Energy::propose(const State& state, Proposal& proposal) const {
  proposal.energy = unlimited;
  if (!map(proposal)) return;
  proposal.changed.clear();
  for (std::size_t j = 0; j < state.units.size(); ++j) {
    const MappedPeak& peak = peaks_->peaks()[j];
    const Traits& traits = proposal.traits[j] = peak.traits_at(proposal.at);
    if (traits == state.traits[j]) continue;
    proposal.changed.push_back(j);
    proposal.is_redrawn[j] = differs_beyond_height(traits, state.traits[j]);
    if (proposal.is_redrawn[j]) {
      draw_values(*peak.shape, traits, peaks_->axis(), proposal.profile, proposal.units[j]);
    }
  }
  update_signal(state, proposal);

  const AlignedVector<double>& signal = proposal.changed.empty() ? state.signal : proposal.signal;
  target_->model->draw_background(proposal.at, signal, proposal.model);
  add_multiple(signal.data(), 1.0, proposal.model.data(), signal.size());
  proposal.misfit = misfit_(proposal.model) / target_->variance_scale;
  const double cost =
      proposal.misfit + smoothness_cost(proposal.unknowns) / target_->variance_scale;
  // A model that matches the data to rounding must not be infinitely likely.
  constexpr double least_cost = 1e-12;
  const auto channels = static_cast<double>(misfit_.used_channels());
  proposal.energy =
      constant_ + (unknown_sigma_ ? channels * std::log(cost + least_cost) : cost) / 2;
}

void Energy::accept(State& state, Proposal& proposal) const {
  for (const std::size_t j : proposal.changed) {
    if (proposal.is_redrawn[j]) state.units[j].swap(proposal.units[j]);
  }
  if (!proposal.changed.empty()) state.signal.swap(proposal.signal);
  state.traits.swap(proposal.traits);
  state.parameters.swap(proposal.parameters);
  state.misfit = proposal.misfit;
  state.energy = proposal.energy;
}

void Energy::resum(State& state) const {
  std::ranges::fill(state.signal, 0);
  for (std::size_t j = 0; j < state.units.size(); ++j) {
    add_multiple(state.units[j].data(), state.traits[j][trait::height], state.signal.data(),
                 state.signal.size());
  }
}

void Energy::sort_peaks(State& state) const {
  if (!target_->prior.is_exchangeable) return;
  const std::vector<std::vector<std::size_t>>& groups = target_->prior.groups;
  const auto position = [&](std::size_t j) { return state.traits[j][trait::position]; };
  for (std::size_t sorted = 1; sorted < groups.size(); ++sorted) {
    for (std::size_t j = sorted; j > 0 && position(j) < position(j - 1); --j) {
      for (std::size_t k = 0; k < groups[j].size(); ++k) {
        std::swap(state.parameters[groups[j - 1][k]], state.parameters[groups[j][k]]);
      }
      std::swap(state.traits[j - 1], state.traits[j]);
      state.units[j - 1].swap(state.units[j]);
    }
  }
}

}  // namespace specsift
