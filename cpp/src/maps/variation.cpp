#include "maps/variation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"

namespace specsift {
namespace {

// What the free unknowns act on.
class Roles {
 public:
  Roles(const Model::State& model, std::span<const double> x)
      : instance_(model, x), at_(instance_.map.evaluate(instance_.map.starts())) {
    for (const MappedPeak& peak : instance_.peaks.peaks()) {
      for (const TraitRow& row : all_traits(*peak.shape)) {
        (row.slot == trait::height ? sizes_ : shapes_).push_back(peak.traits[row.slot]);
      }
    }
    const std::vector<BackgroundNumber>& rows = model.background_row->numbers;
    for (std::size_t k = 0; k < model.background_numbers.size(); ++k) {
      const bool is_linear =
          rows.empty() || rows[k].is_level() || rows[k].kind == BackgroundNumber::Kind::linear;
      (is_linear ? sizes_ : rates_).push_back(instance_.quantities[model.background_numbers[k]]);
    }
  }

  // All of these have a mark for each number of the model.

  std::vector<bool> of_trait(trait::Index slot) const {
    std::vector<Quantity> traits;
    for (const MappedPeak& peak : instance_.peaks.peaks()) traits.push_back(peak.traits[slot]);
    return by_number(acting_on(traits));
  }

  std::vector<bool> of_areas() const {
    std::vector<Quantity> both = sizes_;
    both.insert(both.end(), rates_.begin(), rates_.end());
    return by_number(but(acting_on(both), shapes_));
  }

  // Of the factors of a product only one can be the intensity. The peaks' own sizes come first, and
  // then a total, which takes all that it acts on to zero with it, before a share of that total.
  std::vector<bool> of_intensities() const {
    const std::vector<bool> candidates = but(but(acting_on(sizes_), shapes_), rates_);
    std::vector<bool> found(candidates.size());
    for (const NamedPeak& peak : instance_.model->peaks) {
      if (const auto k = instance_.unknown_of(peak.size)) found[*k] = candidates[*k];
    }
    if (is_linear_in(candidates)) return by_number(candidates);
    if (!is_linear_in(found)) found.assign(found.size(), false);
    for (const bool totals_only : {true, false}) {
      for (std::size_t k = 0; k < found.size(); ++k) {
        if (found[k] || !candidates[k] || (totals_only && !is_total(k, candidates))) continue;
        found[k] = true;
        found[k] = is_linear_in(found);
      }
    }
    return by_number(found);
  }

 private:
  std::vector<bool> acting_on(std::span<const Quantity> quantities) const {
    std::vector<bool> marks(instance_.map.unknowns().size());
    for (const Quantity quantity : quantities) {
      for (const Term& term : at_.gradient(quantity)) marks[term.parameter] = true;
    }
    return marks;
  }

  std::vector<bool> but(std::vector<bool> marks, std::span<const Quantity> spared) const {
    for (const Quantity quantity : spared) {
      for (const Term& term : at_.gradient(quantity)) marks[term.parameter] = false;
    }
    return marks;
  }

  std::vector<bool> by_number(const std::vector<bool>& by_unknown) const {
    std::vector<bool> marks(instance_.quantities.size());
    for (std::size_t k = 0; k < marks.size(); ++k) {
      marks[k] = instance_.model->numbers[k].is_free() &&
                 by_unknown[instance_.map.free_unknown(instance_.quantities[k])];
    }
    return marks;
  }

  bool is_linear_in(const std::vector<bool>& chosen) const {
    const MappedValues one = instance_.map.evaluate(generic_point(instance_.map, chosen, 0));
    const MappedValues other = instance_.map.evaluate(generic_point(instance_.map, chosen, 1));
    return std::ranges::all_of(sizes_, [&](Quantity size) {
      const std::span<const Term> terms = one.gradient(size);
      for (std::size_t k = 0; k < terms.size(); ++k) {
        if (chosen[terms[k].parameter] &&
            !is_same_gradient(terms.subspan(k, 1), other.gradient(size).subspan(k, 1))) {
          return false;
        }
      }
      return true;
    });
  }

  bool is_total(std::size_t unknown, const std::vector<bool>& candidates) const {
    std::vector<double> point = generic_point(instance_.map, candidates, 0);
    point[unknown] = 0;
    const MappedValues at = instance_.map.evaluate(point);
    return std::ranges::all_of(sizes_, [&](Quantity size) {
      return at[size] == 0 || std::ranges::count(at.gradient(size), unknown, &Term::parameter) == 0;
    });
  }

  Instance instance_;
  MappedValues at_;
  std::vector<Quantity> sizes_;  // The heights, and the numbers in which the background is linear.
  std::vector<Quantity> rates_;  // The background's other numbers.
  std::vector<Quantity> shapes_;
};

// The free number that a name in the list stands for.
std::size_t number_named(const Model::State& model, const std::string& name) {
  const std::size_t* found = model.names.find(name);
  if (found == nullptr) {
    std::vector<std::string> known{"areas", "positions", "widths", "all", "gain", "offset"};
    known.insert(known.end(), model.names.list().begin(), model.names.list().end());
    refuse("vary names ", in_quotes(name), ", which the model does not have; the nearest is ",
           in_quotes(nearest_name(name, known)));
  }
  const std::optional<std::size_t> peak = model.numbers[*found].follows_in;
  const std::size_t number = model.root_of(peak ? model.peaks[*peak].size : *found);
  require(model.numbers[number].is_unknown(), name, " cannot vary on its own, for it is tied");
  require(model.numbers[number].is_free(), name, " cannot vary, for the model holds it fixed");
  return number;
}

// A drift can be told only from peaks whose positions do not follow the data by themselves.
void require_anchors(const Model::State& model, const Variation& variation) {
  const auto is_anchor = [&](const NamedPeak& peak) {
    return !variation.varies[model.root_of(peak.traits[trait::position])];
  };
  const auto anchors = std::ranges::count_if(model.peaks, is_anchor);
  require(anchors > 0 || !(variation.gain || variation.offset), variation.gain ? "gain" : "offset",
          " cannot vary together with every position; fix the position of a reference peak");
  require(anchors > 1 || !(variation.gain && variation.offset),
          "gain and offset together need at least 2 peaks whose positions do not vary");
}

std::size_t append(Model::State& model, const std::string& name, Number number) {
  model.names.add(name);
  model.numbers.push_back(std::move(number));
  return model.numbers.size() - 1;
}

}  // namespace

Variation::Variation(const Model::State& model, std::span<const double> x,
                     std::span<const std::string> vary)
    : varies(model.numbers.size()) {
  require(!vary.empty(), "vary is empty, but something must vary");
  const Roles roles(model, x);
  is_intensity = roles.of_intensities();
  const auto add = [&](const std::vector<bool>& marks) {
    for (std::size_t k = 0; k < marks.size(); ++k) varies[k] = varies[k] || marks[k];
  };
  for (const std::string& name : vary) {
    const bool is_own = model.names.find(name) != nullptr;
    if (name == "all") {
      for (std::size_t k = 0; k < varies.size(); ++k) varies[k] = model.numbers[k].is_free();
    } else if (name == "areas") {
      add(roles.of_areas());
    } else if (!is_own && (name == "positions" || name == "widths")) {
      add(roles.of_trait(name == "widths" ? trait::fwhm : trait::position));
    } else if (!is_own && (name == "gain" || name == "offset")) {
      (name == "gain" ? gain : offset) = true;
    } else {
      varies[number_named(model, name)] = true;
    }
  }
  require_anchors(model, *this);
}

Model::State only_varying(Model::State model, const Variation& variation) {
  for (std::size_t k = 0; k < variation.varies.size(); ++k) {
    if (model.numbers[k].is_free() && !variation.varies[k]) model.numbers[k].given.fixed = true;
  }
  if (!variation.gain && !variation.offset) return model;
  if (variation.gain) append(model, "gain", {.given = {.value = 1}});
  if (variation.offset) append(model, "offset", {.given = {.value = 0}});
  for (NamedPeak& peak : model.peaks) {
    std::string tie = peak.name + ".position";
    if (variation.gain) tie += " * gain";
    if (variation.offset) tie += " + offset";
    Number drifted{.given = {.tie = tie}, .is_implied = true};
    drifted.inputs = drifted.expression.emplace(tie, model.names, peak.name).inputs();
    peak.traits[trait::position] = append(model, peak.name + ".drifted", std::move(drifted));
    model.dependents.push_back(peak.traits[trait::position]);
  }
  return model;
}

std::vector<double> generic_point(const ParameterMap& map, const std::vector<bool>& chosen,
                                  int trial) {
  std::vector<double> point = map.starts();
  for (std::size_t k = 0; k < point.size(); ++k) {
    const double factor = 1 + 0.3 * std::sin(static_cast<double>(1 + 2 * k) * (1 + trial));
    if (chosen[k]) point[k] = factor * (point[k] != 0 ? point[k] : 1);
  }
  return point;
}

bool is_same_gradient(std::span<const Term> one, std::span<const Term> other) {
  return std::ranges::equal(one, other, [](const Term& a, const Term& b) {
    return a.parameter == b.parameter && std::abs(a.factor - b.factor) <= 1e-9 * std::abs(a.factor);
  });
}

}  // namespace specsift
