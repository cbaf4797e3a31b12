#include "model/definition.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "fit/unknown.hpp"
#include "shapes/notation.hpp"
#include "shapes/photoelectron.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

using Given = Model::Parameter::State;

constexpr std::string_view background_prefix = "background.";
// A chain of ties costs the square of its length.
constexpr std::size_t most_parameters = 2000;

const Given* find_given(const Model::Parameters& parameters, std::string_view name) {
  const auto found =
      std::ranges::find_if(parameters, [&](const auto& each) { return each.first == name; });
  return found == parameters.end() ? nullptr : &found->second.state();
}

void require_name(const std::string& name, const char* owner) {
  require(is_plain_name(name), in_quotes(name), " cannot name a ", owner,
          ": use letters, digits and underscores, with no digit in front");
  require(!is_function_name(name) && name != "background" && name != loss_side_name,
          in_quotes(name), " cannot name a ", owner, ", for it has a meaning in ties");
}

void require_each_once(const Model::Parameters& parameters, const std::string& prefix) {
  Names seen;
  for (const auto& [name, parameter] : parameters) {
    require(seen.add(name), prefix, name, " is given twice");
  }
}

Given checked(Given given, const std::string& name) {
  auto& [low, high] = given.bounds;
  if (given.tie) {
    require(!given.fixed && !given.prior && low == -unlimited && high == unlimited, name,
            " is tied, so it cannot have bounds or a prior, or be fixed");
    return given;
  }
  require(low < high, name, " needs low below high, not ", low, " and ", high);
  require(given.value || !given.fixed, name, " is fixed, so it needs a value");
  if (given.value) {
    require(std::isfinite(*given.value), name, " must be finite, not ", *given.value);
    require(given.bounds.holds(*given.value), name, " starts at ", *given.value,
            ", outside its bounds ", low, " to ", high);
  }
  if (!given.prior) return given;

  const Prior& prior = *given.prior;
  require(!given.fixed, name, " is fixed, so its prior has no use");
  require(std::isfinite(prior.location + prior.scale + prior.shape) && prior.scale > 0 &&
              prior.shape > 0,
          "the prior of ", name, " needs finite numbers, and a positive scale and shape");
  const Interval support = support_of(prior);
  require(!given.value || support.holds(*given.value), name, " starts at ", given.value.value_or(0),
          ", outside its prior, which lies from ", support.low, " to ", support.high);
  // A gamma distribution has no finite logarithm at its end.
  low = std::max(low, support.low + (prior.kind == Prior::Kind::gamma ? 1e-9 * prior.scale : 0));
  high = std::min(high, support.high);
  require(low < high, "the prior of ", name, " lies outside its bounds");
  if (!given.value && prior.kind != Prior::Kind::uniform) given.value = mean_of(prior);
  if (given.value) given.value = std::clamp(*given.value, low, high);
  return given;
}

std::size_t add_number(Model::State& model, const std::string& name, const Given& given) {
  model.names.add(name);
  model.numbers.push_back({.given = checked(given, name)});
  return model.numbers.size() - 1;
}

std::size_t add_constant(Model::State& model, const std::string& name, const Given* given,
                         std::optional<double> usual) {
  require(given == nullptr || (given->value && !given->prior), name,
          " is not fitted, and must be a plain number");
  const std::size_t number = add_number(model, name, given != nullptr ? *given : Given{usual});
  model.numbers[number].given.fixed = true;
  model.numbers[number].is_implied = given == nullptr;
  return number;
}

void require_known_traits(const std::string& name, const Model::Peak::State& peak,
                          const ShapeRow& shape) {
  std::vector<std::string> known{"area"};
  for (const TraitRow& row : all_traits(shape)) known.emplace_back(row.name);
  for (const auto& [trait, parameter] : peak.traits) {
    if (std::ranges::find(known, trait) != known.end()) continue;
    refuse(name, ": the shape '", shape.name, "' has no ", in_quotes(trait), "; the nearest is ",
           in_quotes(nearest_name(trait, known)));
  }
  require_each_once(peak.traits, name + ".");
  require(
      find_given(peak.traits, "area") == nullptr || find_given(peak.traits, "height") == nullptr,
      name, " has both an area and a height, but one follows from the other");
}

// A trait that the user has not named stays at its start if it is optional, or can have no effect.
Given default_trait(const Model::State& model, const NamedPeak& peak, const TraitRow& row) {
  bool is_off = row.kind == TraitRow::Kind::optional ||
                (row.kind == TraitRow::Kind::step && model.background_row->follows_peaks);
  if (row.needs != trait::height) {
    const Given& needed = model.numbers[peak.traits[row.needs]].given;
    is_off = is_off || (needed.fixed && needed.value == 0.0);
  }
  return is_off ? Given{.value = row.start, .fixed = true} : Given{};
}

std::size_t add_trait(Model::State& model, const NamedPeak& peak, const TraitRow& row,
                      const Given* given, const WrittenShape& written) {
  const std::string name = peak.name + "." + row.name;
  const std::optional<double> held = written.held[row.slot];
  require(!held || given == nullptr, name, " is set by the shape ", in_quotes(peak.shape_text),
          ", and must be left out");
  if (row.name == loss_side_name && given == nullptr) {
    model.depends_on_axis |= written.is_one_sided();
    const std::size_t number = add_number(model, name, {.tie = std::string(loss_side_name)});
    model.numbers[number].is_implied = true;
    return number;
  }
  require(row.name != loss_side_name || std::abs(given->value.value_or(0)) == 1, name,
          " must be 1 or -1");
  if (held || row.is_constant()) return add_constant(model, name, given, held.value_or(row.start));
  return add_number(model, name, given != nullptr ? *given : default_trait(model, peak, row));
}

void add_peak(Model::State& model, const std::string& name, const Model::Peak::State& described) {
  require_name(name, "peak");
  require(model.names.find(name + ".position") == nullptr, "two peaks are named ", in_quotes(name));
  const WrittenShape written = parse_shape(described.shape, "the shape of " + name);
  const ShapeRow& shape = written.row();
  require_known_traits(name, described, shape);

  NamedPeak peak{.name = name,
                 .shape_text = described.shape,
                 .shape = &shape,
                 .traits = {},
                 .area = 0,
                 .size = 0};
  for (const TraitRow& row : all_traits(shape)) {
    const Given* given = find_given(described.traits, row.name);
    peak.traits[row.slot] = add_trait(model, peak, row, given, written);
  }
  const Given* area = find_given(described.traits, "area");
  peak.area = add_number(model, name + ".area", area != nullptr ? *area : Given{});
  // Left to itself the area is the unknown: a tail trades against the height along a curved valley.
  const bool has_height = find_given(described.traits, "height") != nullptr;
  peak.size = has_height ? peak.traits[trait::height] : peak.area;

  Number& follower = model.numbers[has_height ? peak.area : peak.traits[trait::height]];
  follower.follows_in = model.peaks.size();
  follower.inputs = {peak.size, peak.traits[trait::fwhm]};
  for (const TraitRow& row : shape.traits) follower.inputs.push_back(peak.traits[row.slot]);

  const TraitRow* step = step_of(shape);
  if (step != nullptr && model.background_row->follows_peaks) {
    const Given& given = model.numbers[peak.traits[step->slot]].given;
    require(given.fixed && given.value == 0.0, "this background is a step already, so ", name,
            ".step must be left out");
  }
  model.peaks.push_back(std::move(peak));
}

void add_background(Model::State& model) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& own, bool is_constant) {
    const std::string& name = names.emplace_back(std::string(background_prefix) + own);
    const Given* found = find_given(model.described_parameters, name);
    if (is_constant) {
      model.background_numbers.push_back(add_constant(model, name, found, {}));
      return;
    }
    const Given given = found != nullptr ? *found : Given{};
    model.background_numbers.push_back(add_number(model, name, given));
    model.numbers.back().is_measured = model.background_row->is_static();
    require(!model.background_row->is_static() || !(given.tie || given.fixed || given.prior), name,
            " is taken from the data, so it cannot be tied or fixed, or have a prior");
  };
  BackgroundConstants constants{};
  for (const BackgroundNumber& number : model.background_row->numbers) {
    add(number.name, number.is_constant());
    Number& added = model.numbers.back();
    if (number.is_constant()) constants.settle(number.kind, added.given.value);
    // The levels of a result belong to the ends of its data.
    added.is_implied &= !number.is_place();
  }
  check_loss_function(constants.losses);
  model.depends_on_axis |= model.background_row->depends_on_axis();
  for (std::size_t k = 0; k < model.background.state().basis.size(); ++k) {
    add(std::to_string(k).insert(0, 1, 'c'), false);
  }
  for (const auto& [name, parameter] : model.described_parameters) {
    if (!name.starts_with(background_prefix)) continue;
    require(!names.empty(), "this background has no numbers, so ", in_quotes(name), " has no use");
    require_among(name, names, "a number of this background");
  }
}

void add_parameters(Model::State& model) {
  for (const auto& [name, parameter] : model.described_parameters) {
    if (name.starts_with(background_prefix)) continue;
    require_name(name, "parameter");
    Given& given = model.numbers[add_number(model, name, parameter.state())].given;
    if (given.value || given.tie) continue;
    require(std::isfinite(given.bounds.high - given.bounds.low), name,
            " needs a value, for the data cannot suggest one");
    given.value = (given.bounds.low + given.bounds.high) / 2;
  }
}

// Only a model that names it has it.
void add_loss_side(Model::State& model) {
  const bool is_named = std::ranges::any_of(model.numbers, [](const Number& number) {
    return number.given.tie && number.given.tie->find(loss_side_name) != std::string::npos;
  });
  if (is_named) add_constant(model, std::string(loss_side_name), nullptr, loss_side_of(model.axis));
}

// A search in depth with its own stack, as a chain of ties may be long.
std::vector<std::size_t> in_order_of_need(const Model::State& model) {
  enum class Mark : std::uint8_t { unseen, open, done };
  std::vector<Mark> marks(model.numbers.size(), Mark::unseen);
  std::vector<std::size_t> order;
  std::vector<std::pair<std::size_t, std::size_t>> path;  // A number, and its next input.
  const auto enter = [&](std::size_t number) {
    if (marks[number] == Mark::open) {
      std::string circle;
      for (auto at = std::ranges::find(path, number, [](const auto& p) { return p.first; });
           at != path.end(); ++at) {
        circle += model.name_of(at->first) + " → ";
      }
      refuse("the ties run in a circle: ", circle, model.name_of(number));
    }
    if (marks[number] == Mark::done || model.numbers[number].is_unknown()) return;
    marks[number] = Mark::open;
    path.emplace_back(number, 0);
  };
  for (std::size_t first = 0; first < marks.size(); ++first) {
    for (enter(first); !path.empty();) {
      const auto [number, next] = path.back();
      const std::vector<std::size_t>& inputs = model.numbers[number].inputs;
      if (next < inputs.size()) {
        ++path.back().second;
        enter(inputs[next]);
        continue;
      }
      marks[number] = Mark::done;
      order.push_back(number);
      path.pop_back();
    }
  }
  return order;
}

// The bounds of whatever stands for a trait are cut to where the shape is defined.
void confine_to_shape(Model::State& model, std::size_t number, const TraitRow& row) {
  const std::size_t root = model.root_of(number);
  if (!model.numbers[root].is_unknown()) return;
  Given& given = model.numbers[root].given;
  const std::string name =
      model.name_of(root) + (root == number ? "" : ", which is " + model.name_of(number) + ",");
  if (row.kind == TraitRow::Kind::length) {
    require(given.value.value_or(given.bounds.high) > 0, name, " must be positive, not ",
            given.value.value_or(given.bounds.high));
  }
  if (!row.is_strict) return;
  require(!given.value || row.limits.holds(*given.value), name, " must be from ", row.limits.low,
          " to ", row.limits.high, ", not ", given.value.value_or(0));
  given.bounds = {.low = std::max(given.bounds.low, row.limits.low),
                  .high = std::min(given.bounds.high, row.limits.high)};
  require(given.bounds.low <= given.bounds.high, name, " must be from ", row.limits.low, " to ",
          row.limits.high, ", but its bounds exclude that");
}

}  // namespace

Model::State::State(Peaks given_peaks, Parameters given_parameters, Background given_background)
    : described_peaks(std::move(given_peaks)),
      described_parameters(std::move(given_parameters)),
      background(std::move(given_background)),
      background_row(&background_named(background.state().name)) {
  const std::size_t count = described_parameters.size() + background.state().basis.size();
  require(count <= most_parameters, "a model may have ", most_parameters,
          " parameters besides those of its peaks, not ", count);
  require_each_once(described_parameters, "");
  for (const auto& [name, peak] : described_peaks) add_peak(*this, name, peak.state());
  add_parameters(*this);
  add_background(*this);
  add_loss_side(*this);

  for (std::size_t k = 0; k < numbers.size(); ++k) {
    Number& number = numbers[k];
    if (!number.given.tie) continue;
    number.inputs = number.expression.emplace(*number.given.tie, names, name_of(k)).inputs();
    for (const std::size_t input : number.inputs) {
      depends_on_axis |= !number.is_implied && name_of(input) == loss_side_name;
    }
  }
  dependents = in_order_of_need(*this);
  for (const NamedPeak& peak : peaks) {
    for (const TraitRow& row : all_traits(*peak.shape)) {
      confine_to_shape(*this, peak.traits[row.slot], row);
    }
  }
}

std::size_t Model::State::root_of(std::size_t number) const {
  while (true) {
    const std::optional<Expression>& expression = numbers[number].expression;
    if (!expression || !expression->is_alias()) return number;
    number = numbers[number].inputs[0];
  }
}

}  // namespace specsift
