#include "shapes/table.hpp"

#include <algorithm>
#include <string>

#include "support/errors.hpp"

// A new row goes at the end, for its place is its value as a `Shape`.
// clang-format off
#define SPECSIFT_SHAPES(ROW) \
  ROW(gaussian) \
  ROW(tailed) \
  ROW(pseudo_voigt) \
  ROW(voigt) \
  ROW(pearson7) \
  ROW(doniach_sunjic) \
  ROW(gl) \
  ROW(sgl) \
  ROW(la) \
  ROW(lf)

// clang-format on

namespace specsift {

#define SPECSIFT_DECLARE_ROW(name) \
  namespace shapes::name {         \
  extern const ShapeRow row;       \
  }
SPECSIFT_SHAPES(SPECSIFT_DECLARE_ROW)

std::span<const ShapeRow* const> shape_table() {
#define SPECSIFT_LIST_ROW(name) &shapes::name::row,
  static constexpr std::array table{SPECSIFT_SHAPES(SPECSIFT_LIST_ROW)};
  return table;
}

const ShapeRow& row_of(Shape shape) {
  const auto index = static_cast<std::size_t>(shape);
  require(index < shape_table().size(), "there is no shape number ", index);
  return *shape_table()[index];
}

std::vector<std::string> shape_names() {
  std::vector<std::string> names;
  for (const ShapeRow* row : shape_table()) names.emplace_back(row->name);
  return names;
}

Shape shape_named(std::string_view name) {
  const std::vector<std::string> names = shape_names();
  require_among(name, names, "shape");
  return static_cast<Shape>(std::ranges::find(names, name) - names.begin());
}

std::span<const TraitRow> all_traits(const ShapeRow& shape) {
  static const auto lists = [] {
    constexpr Interval any{.low = -unlimited, .high = unlimited};
    std::vector<std::vector<TraitRow>> all;
    for (const ShapeRow* row : shape_table()) {
      std::vector<TraitRow>& list = all.emplace_back(std::vector<TraitRow>{
          {.name = "position", .slot = trait::position, .start = 0, .limits = any},
          {.name = "height", .slot = trait::height, .start = 1, .limits = any},
          {.name = "fwhm",
           .slot = trait::fwhm,
           .start = 1,
           .limits = {0, unlimited},
           .kind = TraitRow::Kind::length}});
      list.insert(list.end(), row->traits.begin(), row->traits.end());
    }
    return all;
  }();
  return lists.at(std::ranges::find(shape_table(), &shape) - shape_table().begin());
}

std::span<const TraitRow> varying_traits(const ShapeRow& shape) {
  const std::span<const TraitRow> traits = all_traits(shape);
  return {traits.begin(), std::ranges::find_if(traits, &TraitRow::is_constant)};
}

const TraitRow* find_trait(const ShapeRow& shape, std::string_view name) {
  const std::span<const TraitRow> traits = all_traits(shape);
  const auto found =
      std::ranges::find_if(traits, [&](const TraitRow& row) { return row.name == name; });
  return found == traits.end() ? nullptr : &*found;
}

const TraitRow* step_of(const ShapeRow& shape) {
  const auto found = std::ranges::find(shape.traits, TraitRow::Kind::step, &TraitRow::kind);
  return found == shape.traits.end() ? nullptr : &*found;
}

double area(const ShapeRow& shape, const Traits& traits) {
  return traits[trait::height] * traits[trait::fwhm] * shape.area(traits);
}

Traits area_gradient(const ShapeRow& shape, const Traits& traits) {
  Traits gradient{};
  const bool is_analytic = shape.area_with_slopes != nullptr;
  const double unit_area =
      is_analytic ? shape.area_with_slopes(traits, gradient) : shape.area(traits);
  for (double& slope : gradient) slope *= traits[trait::height] * traits[trait::fwhm];
  gradient[trait::height] = traits[trait::fwhm] * unit_area;
  gradient[trait::fwhm] += traits[trait::height] * unit_area;
  if (is_analytic) return gradient;
  // The own traits are pure numbers of order 1, so central differences give ten digits.
  constexpr double nudge = 1e-5;
  for (const TraitRow& row : shape.traits) {
    if (row.is_constant()) continue;
    Traits below = traits;
    Traits above = traits;
    const double centre =
        row.is_strict ? std::min(traits[row.slot], row.limits.high - 2 * nudge) : traits[row.slot];
    below[row.slot] = centre - nudge;
    above[row.slot] = centre + nudge;
    gradient[row.slot] = (area(shape, above) - area(shape, below)) / (2 * nudge);
  }
  return gradient;
}

}  // namespace specsift
