#include "specsift/transform.hpp"

#include <pybind11/complex.h>
#include <pybind11/native_enum.h>

#include "arrays.hpp"

namespace specsift::bindings {
namespace {

template <class T>
ArrayOf<T> transform_array(const ArrayOf<T>& a, const Transform& what, bool inverse, int threads) {
  const Extents extents = extents_of(a);
  const Execution how = execution(threads);
  return filtered(a, [&](auto input, auto output, std::size_t /*channels*/) {
    transform<T>(input, output, extents, what, inverse ? Direction::inverse : Direction::forward,
                 how);
  });
}

template <class T>
ArrayOf<T> change_zone_array(const ArrayOf<T>& a, const Transform& what,
                             const ArrayOf<std::size_t>& zone, double factor, double offset,
                             int threads) {
  ZoneChange change{.zone = {}, .factor = factor, .offset = offset};
  for (py::ssize_t k = 0; k < zone.shape(0); ++k) {
    change.zone.push_back({.begin = zone.at(k, 0), .end = zone.at(k, 1)});
  }
  const Extents extents = extents_of(a);
  const Execution how = execution(threads);
  return filtered(a, [&](auto input, auto output, std::size_t /*channels*/) {
    change_zone<T>(input, output, extents, what, change, how);
  });
}

}  // namespace

void bind_transform(py::module_& module) {
  py::native_enum<TransformKind> kinds(module, "TransformKind", "enum.Enum");
  for (std::size_t k = 0; k < transform_kind_count; ++k) {
    kinds.value(name_of(static_cast<TransformKind>(k)), static_cast<TransformKind>(k));
  }
  kinds.finalize();
  module.def("is_complex", is_complex);
  module.def("is_mixed", is_mixed);
  py::class_<Transform>(module, "Transform")
      .def(py::init<TransformKind, int, std::vector<std::size_t>>());
  module.def("transform", transform_array<double>);
  module.def("transform", transform_array<float>);
  module.def("transform", transform_array<std::complex<double>>);
  module.def("transform", transform_array<std::complex<float>>);
  module.def("change_zone", change_zone_array<double>);
  module.def("change_zone", change_zone_array<float>);
}

}  // namespace specsift::bindings
