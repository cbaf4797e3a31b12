// The sampler of chemical states. Every parameter has a proper prior, so that the free energies of
// different numbers of states can be compared.
#include <algorithm>
#include <utility>

#include "decompose/priors.hpp"
#include "decompose/state_ranking.hpp"
#include "model/model_fit.hpp"
#include "sample/target.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// The unknown that a number is by itself, unless it is fixed or tied.
std::optional<std::size_t> free_unknown_of(const Instance& instance, std::size_t number) {
  const Number& own = instance.model->numbers[number];
  return own.is_unknown() && !own.given.fixed ? instance.unknown_of(number) : std::nullopt;
}

void add_states(JointPrior& joint, const Instance& instance, const Priors& priors) {
  for (const NamedPeak& peak : instance.model->peaks) {
    std::vector<std::size_t> group;
    for (const TraitRow& row : all_traits(*peak.shape)) {
      const auto unknown = free_unknown_of(instance, peak.traits[row.slot]);
      if (!unknown) continue;
      const std::size_t parameter = add_trait_prior(joint, *unknown, row, priors);
      if (row.slot <= trait::height) group.push_back(parameter);
    }
    if (group.empty()) continue;
    if (!joint.groups.empty()) {
      auto& [lower, higher] = joint.order.emplace_back(joint.groups.back()[0], group[0]);
      if (instance.model->axis == EnergyAxis::kinetic) std::swap(lower, higher);
    }
    joint.groups.push_back(std::move(group));
  }
}

void add_couplings(JointPrior& joint, const Instance& instance) {
  for (const auto& [name, parameter] : instance.model->described_parameters) {
    const auto unknown = free_unknown_of(instance, *instance.model->names.find(name));
    if (!unknown || name.starts_with("background.")) continue;
    const auto [low, high] = parameter.state().bounds;
    joint.add(*unknown, {.location = low, .scale = high - low}, {low, high}, name);
  }
}

void add_levels(JointPrior& joint, const Instance& instance, const Priors& priors) {
  using Kind = BackgroundNumber::Kind;
  const Model::State& model = *instance.model;
  for (std::size_t k = 0; k < model.background_numbers.size(); ++k) {
    const auto unknown = free_unknown_of(instance, model.background_numbers[k]);
    if (!unknown) continue;
    const BackgroundNumber& number = model.background_row->numbers[k];
    Prior prior = priors.levels[k];
    if (number.kind == Kind::floor)
      prior = priors.levels[model.axis == EnergyAxis::binding ? 0 : 1];
    if (number.kind == Kind::loss_factor) {
      prior = {.kind = Prior::Kind::gamma,
               .scale = 2 * usual_loss_factor(instance.constants.losses)};
    }
    joint.add(*unknown, prior, {-unlimited, unlimited}, number.name);
  }
}

}  // namespace

ModelSamples StateRanking::sample(std::size_t states, const Observations& observations,
                                  const Priors& priors, const ExchangeOptions& options,
                                  const Execution& execution) const {
  const ModelFit::State& start = fit(states).state();
  const Baseline baseline = state().options.state().baseline();
  const Window window(observations, baseline);
  require(window.x == start.data.x, "the observations must have the x of the search");
  check_priors(priors, window, baseline);
  const Instance& instance = *start.instance;
  Target target{.data = &window,
                .model = &instance,
                .start = start.fit.parameters,
                .prior = {},
                .penalties = {},
                .recorded = instance.quantities};
  add_states(target.prior, instance, priors);
  add_couplings(target.prior, instance);
  add_levels(target.prior, instance, priors);
  return {.names = instance.model->names.list(),
          .run = sample_by_exchange(target, options, execution)};
}

}  // namespace specsift
