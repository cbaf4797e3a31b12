// The sampler of a decomposition into single lines.
#include <utility>

#include "decompose/priors.hpp"
#include "sample/target.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

JointPrior joint_prior(const Priors& priors, const SpectrumModel& model, Baseline background) {
  JointPrior joint;
  joint.is_exchangeable = true;
  for (const MappedPeak& peak : model.peaks.peaks()) {
    std::vector<std::size_t> group;
    for (const TraitRow& row : all_traits(*peak.shape)) {
      const std::size_t unknown = model.map.unknown_of(peak.traits[row.slot]).value_or(0);
      if (model.map.unknowns()[unknown].fixed) continue;
      group.push_back(add_trait_prior(joint, unknown, row, priors));
    }
    if (!joint.groups.empty()) joint.order.emplace_back(joint.groups.back()[0], group[0]);
    joint.groups.push_back(std::move(group));
  }
  const std::size_t levels = level_count(background);
  for (std::size_t k = 0; k < levels; ++k) {
    joint.add(model.map.unknowns().size() - levels + k, priors.levels[k], {-unlimited, unlimited},
              level_names[k]);
  }
  return joint;
}

// With as many peaks as that many parameters stand for.
PeakModel model_of_size(std::size_t parameters, Shape shape, Baseline background) {
  const std::size_t levels = level_count(background);
  const std::size_t steps = step_of(row_of(shape)) != nullptr ? 1 : 0;
  const std::size_t each = all_traits(row_of(shape)).size() - steps;
  require(parameters == levels ||
              (parameters > levels + steps && (parameters - levels - steps) % each == 0),
          "the start needs ", each, " values for each peak", steps > 0 ? ", their step" : "",
          " and then ", levels, " levels, not ", parameters);
  PeakModel model = line_model(shape, background);
  model.peaks.resize((parameters - levels) / each,
                     stepless_peak(shape, {0, 1, 1, starting_traits(row_of(shape))}));
  return model;
}

}  // namespace

ExchangeRun exchange_monte_carlo(const Observations& observations, Shape shape,
                                 std::span<const double> start, const Priors& priors,
                                 const ExchangeOptions& options, const Execution& execution) {
  const Window window(observations, options.background);
  const SpectrumModel model(model_of_size(start.size(), shape, options.background), Axis(window.x));
  check_priors(priors, window, options.background);
  Target target{.data = &window,
                .model = &model,
                .start = model.map.starts(),
                .prior = joint_prior(priors, model, options.background),
                .penalties = {},
                .recorded = {}};
  for (std::size_t k = 0; k < start.size(); ++k) {
    if (!model.map.unknowns()[k].fixed) target.start[k] = start[k];
    target.recorded.push_back(model.map.quantity_of(k));
  }
  return sample_by_exchange(target, options, execution);
}

ExchangeRun exchange_monte_carlo(const Observations& observations, std::span<const double> start,
                                 const Priors& priors, const ExchangeOptions& options,
                                 const Execution& execution) {
  return exchange_monte_carlo(observations, Shape::pseudo_voigt, start, priors, options, execution);
}

}  // namespace specsift
