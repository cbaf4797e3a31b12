#include "model/instance.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"

namespace specsift {
namespace {

using NumberKind = BackgroundNumber::Kind;

void add_unknowns(Instance& instance, std::span<const double> x) {
  const Model::State& model = *instance.model;
  std::vector<double> stand_ins(model.numbers.size());
  for (const NamedPeak& peak : model.peaks) {
    for (const TraitRow& row : all_traits(*peak.shape))
      stand_ins[peak.traits[row.slot]] = row.start;
    stand_ins[peak.area] = 1;
    stand_ins[peak.traits[trait::position]] = (x.front() + x.back()) / 2;
    stand_ins[peak.traits[trait::fwhm]] = (x.back() - x.front()) / 20;
  }
  for (std::size_t k = 0; k < model.background_row->numbers.size(); ++k) {
    const BackgroundNumber& row = model.background_row->numbers[k];
    if (!row.is_constant()) continue;
    const std::size_t number = model.background_numbers[k];
    stand_ins[number] = instance.constants.settle(row.kind, model.numbers[number].given.value);
    require(row.kind != NumberKind::x_high || instance.constants.places.low < stand_ins[number],
            "background.x_low must be below background.x_high");
  }
  for (std::size_t k = 0; k < model.numbers.size(); ++k) {
    if (!model.numbers[k].is_unknown()) continue;
    const Model::Parameter::State& given = model.numbers[k].given;
    const auto [low, high] = given.bounds;
    Unknown unknown{{.value = given.value.value_or(std::clamp(stand_ins[k], low, high)),
                     .lower = low,
                     .upper = high,
                     .fixed = given.fixed || model.numbers[k].is_measured},
                    model.name_of(k)};
    unknown.prior = given.prior;
    instance.quantities[k] = instance.map.add(std::move(unknown));
  }
}

void add_ties(Instance& instance) {
  const Model::State& model = *instance.model;
  for (const std::size_t k : model.dependents) {
    const Number& number = model.numbers[k];
    std::vector<Quantity> inputs(number.inputs.size());
    std::ranges::transform(number.inputs, inputs.begin(),
                           [&](std::size_t input) { return instance.quantities[input]; });
    if (number.follows_in) {
      const NamedPeak& peak = model.peaks[*number.follows_in];
      instance.quantities[k] = instance.map.tie(inputs, size_rule(*peak.shape, k == peak.area));
    } else if (number.expression) {
      const Expression* expression = &*number.expression;
      const auto rule = [expression](auto values, auto slopes) {
        return expression->evaluate(values, slopes);
      };
      instance.quantities[k] = expression->is_alias() ? inputs[0] : instance.map.tie(inputs, rule);
    }
  }
}

void add_peaks(Instance& instance, double channel) {
  for (const NamedPeak& peak : instance.model->peaks) {
    MappedPeak mapped{.shape = peak.shape, .traits = {}, .reach = Peak{}.reach};
    for (const TraitRow& row : all_traits(*peak.shape)) {
      const std::size_t number = peak.traits[row.slot];
      const Quantity quantity = mapped.traits[row.slot] = instance.quantities[number];
      const bool is_confined = row.is_strict || row.kind == TraitRow::Kind::length;
      if (!is_confined || instance.unknown_of(number)) continue;
      const double scale = row.slot == trait::fwhm ? channel : 1;
      instance.map.limit({.quantity = quantity,
                          .allowed = row.is_strict ? row.limits : Interval{1e-6 * scale, unlimited},
                          .scale = scale,
                          .name = instance.model->name_of(number)});
    }
    instance.peaks.add(mapped);
  }
}

void add_background(Instance& instance, std::span<const double> x) {
  const Model::State& model = *instance.model;
  const Model::Background::State& given = model.background.state();
  const auto fits = [&](const std::vector<double>& curve) { return curve.size() == x.size(); };
  require((given.held.empty() || fits(given.held)) && std::ranges::all_of(given.basis, fits),
          "the background needs one value for each of the ", x.size(), " channels");
  instance.offset = given.held;
  std::vector<Quantity> fitted;
  for (std::size_t k = 0; k < model.background_numbers.size(); ++k) {
    if (!given.basis.empty() || !model.background_row->numbers[k].is_constant()) {
      fitted.push_back(instance.quantities[model.background_numbers[k]]);
    }
  }
  if (!given.basis.empty()) {
    instance.background = basis_background(given.basis, std::move(fitted));
  } else if (model.background_row->make != nullptr) {
    instance.background = model.background_row->make(x, instance.constants, std::move(fitted));
  }
}

// Bounds for the sides on which the user has set none. They always hold the start.
void bound_by_default(Unknown& unknown, Interval usual) {
  if (unknown.lower == -unlimited) unknown.lower = std::min(usual.low, unknown.value);
  if (unknown.upper == unlimited) unknown.upper = std::max(usual.high, unknown.value);
}

void restrain_trait(Unknown& unknown, const TraitRow& row, const Measurement& data, double fwhm) {
  Interval usual = row.limits;
  if (row.slot == trait::position) {
    usual = {.low = data.x.front(), .high = data.x.back()};
    // One that starts outside must not wander in, and take the place of a bump or of a neighbour.
    if (!usual.holds(unknown.value)) usual = {unknown.value - fwhm, unknown.value + fwhm};
  } else if (row.slot == trait::fwhm) {
    usual = {std::min(0.3 * data.fine_step(), fwhm / 2), 2 * std::max(data.span(), fwhm)};
  } else if (row.slot != trait::height && usual.high == unlimited) {
    // A tail beyond this many heights has taken the place of its peak.
    usual.high = 10;
  }
  if (row.kind == TraitRow::Kind::length) {
    if (unknown.lower <= 0) unknown.lower = -unlimited;
    unknown.largest_factor = 2;
  }
  bound_by_default(unknown, usual);
}

// No single unknown may move a quantity by more than this in one step.
void limit_steps(std::span<Unknown> unknowns, std::span<const Term> gradient, double most) {
  for (const Term& term : gradient) {
    double& step = unknowns[term.parameter].largest_step;
    if (term.factor != 0) step = std::min(step, most / std::abs(term.factor));
  }
}

}  // namespace

Instance::Instance(const Model::State& definition, std::span<const double> x)
    : SpectrumModel(Axis(x, definition.integrate)),
      model(&definition),
      quantities(definition.numbers.size()),
      constants{.places = {.low = x.front(), .high = x.back()}, .axis = definition.axis} {
  add_unknowns(*this, x);
  add_ties(*this);
  add_peaks(*this, (x.back() - x.front()) / static_cast<double>(x.size()));
  add_background(*this, x);
}

MappedValues Instance::checked_start() const {
  MappedValues at = map.evaluate(map.starts());
  for (const ParameterMap::Limit& limit : map.limits()) {
    const double value = at[limit.quantity];
    if (limit.allowed.holds(value) || std::isnan(value)) continue;
    require(limit.allowed.high < unlimited, limit.name, " must be positive, but its tie starts at ",
            value);
    refuse(limit.name, " must be from ", limit.allowed.low, " to ", limit.allowed.high,
           ", but its tie starts at ", value);
  }
  for (const std::size_t number : model->dependents) {
    require(std::isfinite(at[quantities[number]]), model->name_of(number),
            " is not finite at the starting values");
  }
  return at;
}

void Instance::limit_peak_steps(const MappedValues& at) {
  for (const MappedPeak& peak : peaks.peaks()) {
    const double fwhm = at[peak.traits[trait::fwhm]];
    limit_steps(map.unknowns(), at.gradient(peak.traits[trait::position]), fwhm / 2);
    limit_steps(map.unknowns(), at.gradient(peak.traits[trait::fwhm]), fwhm / 2);
  }
}

void Instance::take_background(const Measurement& data, const Margins& around) {
  static_curve.resize(data.size());
  const std::vector<double> numbers = model->background_row->take_from_data(
      data, end_levels(data.y, around, constants.average), constants, static_curve);
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    map.unknowns()[map.free_unknown(quantities[model->background_numbers[k]])].value = numbers[k];
  }
  background = basis_background({}, {});
  offset = static_curve;
}

void Instance::restrain(const Measurement& data) {
  const MappedValues at = checked_start();
  for (const MappedPeak& peak : peaks.peaks()) {
    const double fwhm = at[peak.traits[trait::fwhm]];
    for (const TraitRow& row : all_traits(*peak.shape)) {
      const auto unknown = map.unknown_of(peak.traits[row.slot]);
      if (unknown) restrain_trait(map.unknowns()[*unknown], row, data, fwhm);
    }
  }
  limit_peak_steps(at);

  // A mean count cannot be negative, but a level beyond the data may be.
  const Interval places = constants.places;
  const bool is_within = places.low > data.x.front() - data.mean_step() &&
                         places.high < data.x.back() + data.mean_step();
  for (std::size_t k = 0; k < model->background_row->numbers.size(); ++k) {
    const BackgroundNumber& row = model->background_row->numbers[k];
    const std::size_t number = model->background_numbers[k];
    if (model->numbers[number].is_measured) continue;
    if (row.kind == NumberKind::rate) {
      limit_steps(map.unknowns(), at.gradient(quantities[number]), 2 / data.span());
    }
    const auto unknown = unknown_of(number);
    if (row.kind == NumberKind::loss_factor && unknown) {
      bound_by_default(map.unknowns()[*unknown], {.low = 0, .high = unlimited});
    }
    if (row.is_level() && unknown && data.counts && is_within) {
      Unknown& level = map.unknowns()[*unknown];
      if (!model->numbers[model->root_of(number)].given.value && level.upper > 0) {
        level.value =
            std::clamp(std::max(level.value, 0.1 * data.dispersion), level.lower, level.upper);
      }
      bound_by_default(level, {.low = 0, .high = unlimited});
    }
  }
}

}  // namespace specsift
