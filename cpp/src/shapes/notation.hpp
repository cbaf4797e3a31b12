// Shapes as users write them: a name from the table, or CasaXPS's notation, such as "GL(30)".
#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "shapes/table.hpp"

namespace specsift {

struct WrittenShape {
  Shape shape;
  /// By slot: the traits that the text fixes.
  std::array<std::optional<double>, trait::count> held = {};

  const ShapeRow& row() const { return row_of(shape); }
  /// Whether it has a tail, whose side depends on the kind of energy axis.
  bool is_one_sided() const;
};

/// `what` names the text in an error.
WrittenShape parse_shape(std::string_view text, std::string_view what = "shape");

}  // namespace specsift
