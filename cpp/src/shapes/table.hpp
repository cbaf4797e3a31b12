// The table of shapes, and what follows from a row.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "shapes/shape.hpp"

namespace specsift {

/// By the value of `Shape`.
std::span<const ShapeRow* const> shape_table();
const ShapeRow& row_of(Shape shape);

/// Position, height and FWHM, and then the shape's own.
std::span<const TraitRow> all_traits(const ShapeRow& shape);
/// The same without the constants, which a shape lists last.
std::span<const TraitRow> varying_traits(const ShapeRow& shape);
inline bool has_constants(const ShapeRow& shape) {
  return !shape.traits.empty() && shape.traits.back().is_constant();
}
/// Null if the shape has none of that name.
const TraitRow* find_trait(const ShapeRow& shape, std::string_view name);
const TraitRow* step_of(const ShapeRow& shape);

/// The integral over x, without the step.
double area(const ShapeRow& shape, const Traits& traits);
Traits area_gradient(const ShapeRow& shape, const Traits& traits);

}  // namespace specsift
