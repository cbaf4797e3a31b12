#include "fit/parameter_map.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"

namespace specsift {

Quantity ParameterMap::add(Unknown unknown) {
  require(std::isfinite(unknown.value) && unknown.lower <= unknown.upper, unknown.name,
          " must be finite, with its bounds in order");
  nodes_.push_back({.first_term = terms_.size(),
                    .term_count = unknown.fixed ? 0U : 1U,
                    .unknown = unknowns_.size()});
  if (!unknown.fixed) terms_.push_back({.parameter = unknowns_.size(), .factor = 1});
  unknowns_.push_back(std::move(unknown));
  return of_unknowns_.emplace_back(static_cast<Quantity>(nodes_.size() - 1));
}

Quantity ParameterMap::tie(std::vector<Quantity> inputs, Rule rule) {
  std::vector<std::size_t> sources;
  for (const Quantity input : inputs) {
    for (std::size_t k = 0; k < node(input).term_count; ++k) {
      sources.push_back(terms_[node(input).first_term + k].parameter);
    }
  }
  std::vector<std::size_t> distinct = sources;
  std::ranges::sort(distinct);
  distinct.erase(std::ranges::unique(distinct).begin(), distinct.end());
  for (std::size_t& source : sources) {
    source = terms_.size() + (std::ranges::lower_bound(distinct, source) - distinct.begin());
  }

  const auto result = static_cast<Quantity>(nodes_.size());
  nodes_.push_back({.first_term = terms_.size(), .term_count = distinct.size(), .unknown = {}});
  for (const std::size_t unknown : distinct) terms_.push_back({.parameter = unknown, .factor = 0});
  ties_.push_back({.result = result,
                   .inputs = std::move(inputs),
                   .rule = std::move(rule),
                   .targets = std::move(sources)});
  return result;
}

std::vector<double> ParameterMap::starts() const {
  std::vector<double> parameters(unknowns_.size());
  std::ranges::transform(unknowns_, parameters.begin(), &Unknown::value);
  return parameters;
}

std::optional<std::size_t> ParameterMap::unknown_of(Quantity quantity) const {
  return node(quantity).unknown;
}

void ParameterMap::apply(const Tie& tie, MappedValues& values, bool with_gradients) const {
  // As of a root at 0. The fit can then still move away, if slowly.
  constexpr double steepest = 1e100;
  const std::size_t count = tie.inputs.size();
  if (values.scratch_.size() < 2 * count) values.scratch_.resize(2 * count);
  const std::span<double> inputs(values.scratch_.data(), count);
  const bool needs_slopes = with_gradients && !tie.targets.empty();
  const std::span<double> slopes(inputs.data() + count, needs_slopes ? count : 0);
  std::ranges::transform(tie.inputs, inputs.begin(), [&](Quantity input) { return values[input]; });
  const double value = tie.rule(inputs, slopes);
  values.values_[static_cast<std::size_t>(tie.result)] = value;
  values.is_valid_ = values.is_valid_ && std::isfinite(value);

  auto target = tie.targets.begin();
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const double slope = std::isnan(slopes[k]) ? 0 : std::clamp(slopes[k], -steepest, steepest);
    for (const Term& term : values.gradient(tie.inputs[k])) {
      values.terms_[*target++].factor += slope * term.factor;
    }
  }
}

void ParameterMap::evaluate(std::span<const double> parameters, MappedValues& values,
                            bool with_gradients) const {
  values.map_ = this;
  values.is_valid_ = true;
  values.values_.resize(nodes_.size());
  if (with_gradients) values.terms_ = terms_;
  for (std::size_t k = 0; k < unknowns_.size(); ++k) {
    values.values_[static_cast<std::size_t>(of_unknowns_[k])] = parameters[k];
  }
  for (const Tie& tie : ties_) apply(tie, values, with_gradients);
  for (const Limit& limit : limits_) {
    values.is_valid_ = values.is_valid_ && limit.allowed.holds(values[limit.quantity]);
  }
}

MappedValues ParameterMap::evaluate(std::span<const double> parameters) const {
  MappedValues values;
  evaluate(parameters, values);
  return values;
}

}  // namespace specsift
