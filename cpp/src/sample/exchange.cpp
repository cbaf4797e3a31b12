// Exchange Monte Carlo: Nagata, Sugita and Okada, Neural Netw. 28, 82 (2012).
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/typed.hpp"
#include "sample/ladder.hpp"
#include "sample/rung.hpp"
#include "sample/target.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// The sixteenths of the burn-in at which the steps are learnt. All but the last move the ladder.
constexpr std::array checkpoints{1, 2, 4, 8, 12};
constexpr int least_length = 64;
constexpr double most_stored_values = 2e8;

void check_options(const ExchangeOptions& options, const Measurement& data) {
  require(options.replicas == 0 || (options.replicas >= 3 && options.replicas <= 1024),
          "replicas must be from 3 to 1024, not ", options.replicas);
  require(options.burn_in >= least_length, "burn_in must be at least ", least_length, ", not ",
          options.burn_in);
  require(options.sweeps >= least_length, "sweeps must be at least ", least_length, ", not ",
          options.sweeps);
  const double ratio = options.ladder_ratio.value_or(2);
  require(ratio > 1 && ratio <= 10, "ladder_ratio must be above 1 and at most 10, not ", ratio);
  require(!(options.unknown_sigma && data.counts), "only Gaussian noise has a σ to integrate out");
}

class Ladder {
 public:
  Ladder(const Energy& energy, const JointPrior& prior, const State& start,
         const ExchangeOptions& options)
      : random_(options.seed) {
    const double least_beta = hottest_beta(Rung(energy, prior, start, 1, random_.next_seed()));
    std::size_t replicas = options.replicas;
    if (replicas == 0 && options.ladder_ratio) {
      replicas = 2 + std::lround(std::min(
                         -std::log(least_beta) / std::log(*options.ladder_ratio) + 1, 1e3));
    }
    if (replicas == 0) replicas = enough_replicas(prior.size(), least_beta);
    const auto stored = static_cast<double>(replicas + 2 * prior.size()) * options.sweeps;
    require(stored <= most_stored_values, options.sweeps, " sweeps of ", replicas,
            " replicas would store more than ", most_stored_values, " numbers");
    betas_ = geometric_ladder(replicas, options.ladder_ratio.value_or(std::pow(
                                            least_beta, -1 / static_cast<double>(replicas - 2))));
    for (const double beta : betas_) {
      const double step_share = std::min(std::sqrt(least_beta / beta), 1.0);
      rungs_.emplace_back(energy, prior, start, step_share, random_.next_seed());
    }
    journeys_.resize(replicas, Journey::not_begun);
    // Each parameter's step passes over the channels several times.
    sweep_cost_ = 400 * static_cast<double>(start.signal.size() * prior.size());
    reset_tallies();
  }

  void sweep(bool adapting, const Execution& execution) {
    parallel_for(rungs_.size(), sweep_cost_, execution, [&](std::size_t begin, std::size_t end) {
      for (std::size_t l = begin; l < end; ++l) rungs_[l].sweep(betas_[l], adapting);
    });
    exchange();
  }

  void learn(bool move_ladder) {
    for (Rung& rung : rungs_) rung.learn_covariance();
    if (move_ladder) betas_ = balanced_ladder(betas_, rejection_rates());
    reset_tallies();
  }

  void reset_tallies() {
    rejections_.assign(rungs_.size() - 1, 0);
    sweeps_ = 0;
    round_trips_ = 0;
  }

  std::vector<double> rejection_rates() const {
    std::vector<double> rates = rejections_;
    for (double& rate : rates) rate /= sweeps_;
    return rates;
  }

  const std::vector<double>& betas() const { return betas_; }
  const State& state(std::size_t rung) { return rungs_[rung].state(); }
  int round_trips() const { return round_trips_; }

 private:
  enum class Journey : std::uint8_t { not_begun, cooling, warming };

  // Hot enough for the likelihood to change the prior only a little.
  static double hottest_beta(Rung prior) {
    std::vector<double> energies(200);
    for (double& energy : energies) {
      prior.sweep(0, false);
      energy = prior.state().energy;
    }
    const double spread = quantile(energies, 0.84) - quantile(energies, 0.16);
    require(std::isfinite(spread), "the model overflows under these priors");
    return 1 / std::max(spread, 10.0);
  }

  // Even pairs on even sweeps and odd pairs on odd ones, which keeps a state travelling one way.
  void exchange() {
    for (std::size_t l = 0; l + 1 < rungs_.size(); ++l) {
      rejections_[l] += 1 - std::exp(std::min(log_acceptance(l), 0.0));
    }
    for (std::size_t l = sweeps_++ % 2; l + 1 < rungs_.size(); l += 2) {
      if (!random_.accepts(log_acceptance(l))) continue;
      std::swap(rungs_[l].state(), rungs_[l + 1].state());
      std::swap(journeys_[l], journeys_[l + 1]);
    }
    if (journeys_.front() == Journey::warming) ++round_trips_;
    journeys_.front() = Journey::cooling;
    if (journeys_.back() == Journey::cooling) journeys_.back() = Journey::warming;
  }

  double log_acceptance(std::size_t l) {
    return (betas_[l + 1] - betas_[l]) * (state(l + 1).energy - state(l).energy);
  }

  Random random_;
  std::vector<double> betas_;
  std::vector<Rung> rungs_;
  double sweep_cost_ = 0;
  std::vector<double> rejections_;
  std::vector<Journey> journeys_;  // Of the state that is now on each rung.
  int sweeps_ = 0;
  int round_trips_ = 0;
};

// Appends a sample, and adds `weight` times its curves to the means.
void record(ExchangeRun& run, const State& state, const Target& target, const Energy& energy,
            Proposal& scratch, double weight) {
  const std::size_t channels = state.signal.size();
  scratch.parameters = state.parameters;
  energy.map(scratch);
  for (const Quantity quantity : target.recorded) run.samples.push_back(scratch.at[quantity]);
  run.misfits.push_back(state.misfit);
  const PeakSum& peaks = target.model->peaks;
  for (std::size_t j = 0; j < state.units.size(); ++j) {
    const ShapeRow& shape = *peaks.peaks()[j].shape;
    Traits traits = state.traits[j];
    const double height = traits[trait::height];
    add_multiple(state.units[j].data(), weight * height, &run.components[j * channels], channels);
    std::span<const double> stepless = state.units[j];
    if (const TraitRow* step = step_of(shape); step != nullptr && traits[step->slot] != 0) {
      traits[step->slot] = 0;
      draw_values(shape, traits, peaks.axis(), scratch.profile, scratch.model);
      stepless = scratch.model;
    }
    run.areas.push_back(area(shape, traits));
    run.counts.push_back(height * std::reduce(stepless.begin(), stepless.end()));
  }
  target.model->draw_background(scratch.at, state.signal, scratch.model);
  add_multiple(scratch.model.data(), weight, run.background.data(), channels);
}

}  // namespace

ExchangeRun sample_by_exchange(const Target& target, const ExchangeOptions& options,
                               const Execution& execution) {
  check_options(options, *target.data);
  const Energy energy(target, options.unknown_sigma);
  const State start = energy.starting_state();
  Ladder ladder(energy, target.prior, start, options);

  double done = 0;
  const auto sweep = [&](bool adapting) {
    execution.report(done++ / (static_cast<double>(options.burn_in) + options.sweeps));
    ladder.sweep(adapting, quietly(execution));
  };
  for (const int sixteenths : checkpoints) {
    while (16 * done < static_cast<double>(options.burn_in) * sixteenths) sweep(true);
    ladder.learn(!options.ladder_ratio && sixteenths != checkpoints.back());
  }
  while (done < options.burn_in) sweep(true);
  ladder.reset_tallies();

  ExchangeRun run;
  run.betas = ladder.betas();
  run.components.resize(start.units.size() * start.signal.size());
  run.background.resize(start.signal.size());
  Proposal scratch = energy.make_proposal(start);
  std::vector<std::vector<double>> energies(run.betas.size());
  for (int count = 0; count < options.sweeps; ++count) {
    sweep(false);
    for (std::size_t l = 0; l < energies.size(); ++l) energies[l].push_back(ladder.state(l).energy);
    record(run, ladder.state(energies.size() - 1), target, energy, scratch, 1.0 / options.sweeps);
  }
  const FreeEnergy estimates = free_energy(run.betas, energies);
  run.free_energy = estimates.bridge;
  run.stepping_stones = estimates.stepping_stones;
  for (const double rate : ladder.rejection_rates()) run.exchange_rates.push_back(1 - rate);
  run.round_trips = ladder.round_trips();
  return run;
}

}  // namespace specsift
