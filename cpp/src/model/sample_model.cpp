// The posterior of a model, from its fit.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "model/model_fit.hpp"
#include "sample/target.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// In errors. So wide a flat prior cuts off nothing of a posterior that is anywhere near normal.
constexpr double flat_reach = 12;

Prior prior_for(const Fit& fit, const Unknown& unknown, std::size_t index) {
  if (unknown.prior) return *unknown.prior;
  const Term own{.parameter = index, .factor = 1};
  const double error = estimate(fit, 0, {&own, 1}).error;
  const double reach = error > 0 ? flat_reach * error : unlimited;
  const double low = std::max(fit.parameters[index] - reach, unknown.lower);
  const double high = std::min(fit.parameters[index] + reach, unknown.upper);
  require(std::isfinite(high - low) && high > low, "the data do not determine ", unknown.name,
          ", so sampling needs its bounds or its prior");
  return {.kind = Prior::Kind::uniform, .location = low, .scale = high - low};
}

// Two peaks of like widths could swap places, and their samples would be a mixture of both.
void keep_in_order(JointPrior& prior, const ModelFit::State& state,
                   std::span<const std::size_t> sampled_as) {
  struct Free {
    double position;
    double fwhm;
    std::size_t parameter;
  };
  std::vector<Free> peaks;
  const Model::State& model = state.model.state();
  for (const NamedPeak& peak : model.peaks) {
    const std::size_t position = peak.traits[trait::position];
    const Number& number = model.numbers[position];
    if (!number.is_unknown() || number.given.fixed || number.given.prior) continue;
    peaks.push_back({.position = state.named[position].value,
                     .fwhm = state.named[peak.traits[trait::fwhm]].value,
                     .parameter = sampled_as[state.instance->unknown_of(position).value_or(0)]});
  }
  std::ranges::sort(peaks, {}, &Free::position);
  constexpr double like_widths = 2;
  for (std::size_t j = 1; j < peaks.size(); ++j) {
    const auto [narrow, wide] = std::minmax(peaks[j - 1].fwhm, peaks[j].fwhm);
    if (wide < like_widths * narrow && peaks[j - 1].position < peaks[j].position) {
      prior.order.emplace_back(peaks[j - 1].parameter, peaks[j].parameter);
    }
  }
}

JointPrior joint_prior(const ModelFit::State& state) {
  const std::span<const Unknown> unknowns = std::as_const(*state.instance).map.unknowns();
  JointPrior prior;
  std::vector<std::size_t> sampled_as(unknowns.size());
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    const Unknown& unknown = unknowns[k];
    if (unknown.fixed) continue;
    sampled_as[k] = prior.add(k, prior_for(state.fit, unknown, k), {unknown.lower, unknown.upper},
                              unknown.name);
  }
  require(prior.size() > 0, "the model has no free parameter to sample");
  for (const NamedPeak& peak : state.model.state().peaks) {
    std::vector<std::size_t> group;
    for (const TraitRow& row : all_traits(*peak.shape)) {
      const std::size_t number = row.slot == trait::height ? peak.size : peak.traits[row.slot];
      const auto unknown = state.instance->unknown_of(number);
      if (unknown && !unknowns[*unknown].fixed) group.push_back(sampled_as[*unknown]);
    }
    if (!group.empty()) prior.groups.push_back(std::move(group));
  }
  keep_in_order(prior, state, sampled_as);
  return prior;
}

}  // namespace

ModelSamples ModelFit::sample(ExchangeOptions options, const Execution& execution) const {
  const Model::State& model = state().model.state();
  require(model.background.state().deviations.empty(),
          "the sampler cannot carry the error of a held background; give its values alone, or a "
          "background that is fitted");
  options.unknown_sigma = state().is_rescaled && !state().data.counts;
  const Target target{.data = &state().data,
                      .model = state().instance.get(),
                      .start = state().fit.parameters,
                      .prior = joint_prior(state()),
                      .penalties = state().penalties,
                      .recorded = state().instance->quantities,
                      .variance_scale = state().fit.variance_scale};
  return {.names = model.names.list(), .run = sample_by_exchange(target, options, execution)};
}

}  // namespace specsift
