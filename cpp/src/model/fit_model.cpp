// Fitting a model: the starts, the descent, and the report.
#include <algorithm>
#include <cmath>
#include <utility>

#include "fit/stiffness.hpp"
#include "model/model_fit.hpp"
#include "model/spline_layout.hpp"
#include "model/starts.hpp"
#include "support/errors.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

void require_enough_channels(const Instance& instance, const Measurement& data) {
  const std::size_t free = std::ranges::count(instance.map.unknowns(), false, &Unknown::fixed);
  require(free < data.used_count, "y has only ", data.used_count, " channels for ", free,
          " free parameters; fit fewer peaks, or fix or tie some parameters");
}

// One peak may reach in from outside, but if all start there, the data or their units are wrong.
void require_a_peak_in_range(const Instance& instance, const Measurement& data) {
  const MappedValues at = instance.checked_start();
  const Interval range{.low = data.x.front(), .high = data.x.back()};
  const auto is_astray = [&](const MappedPeak& peak) {
    const Quantity position = peak.traits[trait::position];
    return !range.holds(at[position]) && !at.gradient(position).empty();
  };
  const std::vector<MappedPeak>& peaks = instance.peaks.peaks();
  if (peaks.empty() || !std::ranges::all_of(peaks, is_astray)) return;
  refuse("no peak starts within the fitted range, ", range.low, " to ", range.high, ": ",
         instance.model->peaks[0].name, ".position is ", at[peaks[0].traits[trait::position]]);
}

// The knots follow the peaks, so a rough fit shows where those are before the spline is laid out
// for good.
void start_on_spline(ModelFit::State& state, Fitter& fitter, Problem& problem,
                     const BackgroundEstimate& bayesian, const Execution& execution) {
  constexpr SolverOptions rough{.max_iterations = 50, .tolerance = 0.1};
  const std::vector<Unknown> restrained(state.instance->map.unknowns().begin(),
                                        state.instance->map.unknowns().end());
  std::vector<double> parameters = state.instance->map.starts();
  std::vector<double> curve = bayesian.values;
  for (int pass = 0; pass < 2; ++pass) {
    if (pass > 0) {
      parameters = fitter.current().parameters;
      curve = state.instance->background_values(fitter.current().values);
    }
    state.instance = std::make_unique<Instance>(state.model.state(), state.data.x);
    Instance& instance = *state.instance;
    for (std::size_t k = 0; k < restrained.size(); ++k) {
      instance.map.unknowns()[k] = restrained[k];
      instance.map.unknowns()[k].value = parameters[k];
    }
    const BackgroundModel layout = lay_out_spline(state.data, instance.peaks.peaks(),
                                                  instance.checked_start(), bayesian, curve);
    instance.background = std::make_unique<SplineBackground>(layout, state.data.x, instance.map);
    problem.function = &instance;
    start_with_spline(fitter, problem, *instance.spline(), layout, rough,
                      standing_at(execution, 0));
  }
}

// A peak that starts beside its line would reach for it with its tail or its wings. So the shapes'
// own traits that the user has given no start wait until the peaks have settled.
void settle_peaks(const Instance& instance, Fitter& fitter, Problem& problem,
                  const Execution& execution) {
  const Model::State& model = *instance.model;
  std::vector<bool> held(problem.unknowns().size());
  for (const NamedPeak& peak : model.peaks) {
    for (const TraitRow& row : peak.shape->traits) {
      const Number& number = model.numbers[peak.traits[row.slot]];
      if (!number.is_unknown() || number.given.value) continue;
      held[instance.map.free_unknown(instance.quantities[peak.traits[row.slot]])] = true;
    }
  }
  if (std::ranges::count(held, true) == 0) return;
  problem.held = std::move(held);
  fitter.descend({.max_iterations = 10, .tolerance = 10}, standing_at(execution, 0));
  problem.held.clear();
}

// If the size of the noise is found from the residuals, the priors must be weighed against that.
Descent descend_with_priors(Fitter& fitter, Problem& problem, const FitOptions& options,
                            const Execution& execution) {
  Descent descent = fitter.descend(options.solver, execution);
  const std::span<const Unknown> unknowns = problem.unknowns();
  const auto has_prior = [](const Unknown& unknown) { return unknown.prior.has_value(); };
  if (!options.rescale_errors || std::ranges::none_of(unknowns, has_prior)) return descent;
  const double freedom = static_cast<double>(problem.misfit->used_channels()) -
                         static_cast<double>(std::ranges::count(unknowns, false, &Unknown::fixed));
  constexpr int most_rounds = 10;
  for (int round = 0; round < most_rounds; ++round) {
    const double misfit = (*problem.misfit)(fitter.current().model);
    const double scale = std::max(misfit / std::max(freedom, 1.0), 1e-12);
    if (std::abs(scale / std::exchange(problem.prior_weight, scale) - 1) < 1e-3) break;
    fitter.restart();
    const int before = descent.iterations;
    descent = fitter.descend(options.solver, execution);
    descent.iterations += before;
  }
  return descent;
}

void name_results(ModelFit::State& state, const MappedValues& at) {
  const Model::State& model = state.model.state();
  state.names = model.names;
  for (const Quantity quantity : state.instance->quantities) {
    state.named.push_back(dependent(at, quantity));
  }
  const std::vector<double> weights = trapezoid_weights(state.data.x);
  for (std::size_t j = 0; j < model.peaks.size(); ++j) {
    state.names.add(model.peaks[j].name + ".counts");
    state.named.push_back(state.instance->peaks.counts(at, j));
    state.names.add(model.peaks[j].name + ".area_in_range");
    state.named.push_back(state.instance->peaks.counts(at, j, weights));
  }
}

// A number is as good as open if its error exceeds all the room that it has.
void name_undetermined(ModelFit::State& state) {
  const Model::State& model = state.model.state();
  const auto error_of = [&](std::size_t number) {
    return estimate(state.fit, 0, state.named[number].gradient).error;
  };
  std::vector<bool> is_open(model.numbers.size());
  const Measurement::Levels levels = state.data.levels();
  for (const NamedPeak& peak : model.peaks) {
    for (const TraitRow& row : all_traits(*peak.shape)) {
      double room = row.slot <= trait::fwhm ? state.data.span() : row.limits.high - row.limits.low;
      if (row.slot == trait::height) room = levels.highest - levels.lowest;
      const std::size_t number = row.slot == trait::height ? peak.size : peak.traits[row.slot];
      if (!(error_of(peak.traits[row.slot]) <= room)) is_open[model.root_of(number)] = true;
    }
  }
  for (std::size_t k = 0; k < is_open.size(); ++k) {
    const Number& number = model.numbers[k];
    if (number.given.fixed) continue;
    if (is_open[k] || (number.is_unknown() && std::isnan(error_of(k)))) {
      state.undetermined.push_back(model.name_of(k));
    }
  }
}

}  // namespace

ModelFit Model::fit(const Observations& observations, const FitOptions& options,
                    const Execution& execution) const {
  return fit_model(*this, observations, {}, options, execution);
}

ModelFit fit_model(const Model& model, const Observations& observations, const Margins& around,
                   const FitOptions& options, const Execution& execution) {
  const Model::State& definition = model.state();
  const auto result = std::make_shared<ModelFit::State>(model, observations);
  const Measurement& data = result->data;
  result->instance = std::make_unique<Instance>(definition, data.x);
  if (definition.background_row->is_static()) result->instance->take_background(data, around);
  require_enough_channels(*result->instance, data);

  const bool has_spline = definition.background_row->make == nullptr;
  BackgroundEstimate bayesian;
  if (has_spline || lacks_a_position(definition)) {
    bayesian = rough_background(definition, data, observations, execution);
  }
  if (has_spline) result->instance->offset = bayesian.values;
  find_starts(*result->instance, data, bayesian.values, execution);
  require_a_peak_in_range(*result->instance, data);
  result->instance->restrain(data);

  const Misfit misfit(data);
  Problem problem{.function = result->instance.get(), .misfit = &misfit};
  Fitter fitter;
  if (has_spline) {
    start_on_spline(*result, fitter, problem, bayesian, execution);
  } else {
    fitter.start(problem);
    settle_peaks(*result->instance, fitter, problem, execution);
  }
  const Descent descent = descend_with_priors(fitter, problem, options, execution);

  Instance& instance = *result->instance;
  result->fit = report(instance, fitter, descent, options.rescale_errors,
                       definition.background.state().deviations, execution);
  result->penalties = problem.penalties;
  result->is_rescaled = options.rescale_errors;
  result->components = instance.peaks.components(fitter.current().values);
  name_results(*result, fitter.current().values);
  name_undetermined(*result);
  return ModelFit(result);
}

}  // namespace specsift
