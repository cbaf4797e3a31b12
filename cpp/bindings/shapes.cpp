#include <pybind11/native_enum.h>

#include "arrays.hpp"
#include "shapes/notation.hpp"
#include "shapes/profile.hpp"

namespace specsift::bindings {

void bind_shapes(py::module_& module) {
  py::native_enum<Shape> shapes(module, "Shape", "enum.Enum");
  for (const ShapeRow* row : shape_table()) shapes.value(row->name, shape_named(row->name));
  shapes.finalize();
  py::native_enum<TraitRow::Kind>(module, "TraitKind", "enum.Enum")
      .value("plain", TraitRow::Kind::plain)
      .value("length", TraitRow::Kind::length)
      .value("optional", TraitRow::Kind::optional)
      .value("step", TraitRow::Kind::step)
      .value("constant", TraitRow::Kind::constant)
      .finalize();
  py::native_enum<EnergyAxis>(module, "EnergyAxis", "enum.Enum")
      .value("binding", EnergyAxis::binding)
      .value("kinetic", EnergyAxis::kinetic)
      .finalize();

  module.def("own_traits", [](Shape shape) {
    py::list rows;
    for (const TraitRow& row : row_of(shape).traits) {
      rows.append(py::make_tuple(row.name, +row.slot, row.start, row.limits.low, row.limits.high,
                                 row.kind, +row.needs));
    }
    return rows;
  });
  module.def("parse_shape", [](const std::string& text) {
    const WrittenShape written = parse_shape(text);
    return std::tuple(written.shape, written.held, written.is_one_sided());
  });
  module.def("unit_peak", [](Shape shape, const Traits& traits, const Array& x) {
    Profile profile;
    profile.draw_on(row_of(shape), traits, unlimited, Axis(view(x)), 0, x.size());
    return Array(x.size(), profile.unit().data());
  });
}

}  // namespace specsift::bindings
