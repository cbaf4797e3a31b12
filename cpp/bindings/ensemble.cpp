#include "specsift/ensemble.hpp"

#include <pybind11/native_enum.h>

#include "arrays.hpp"

namespace specsift::bindings {
namespace {

py::tuple ensemble_state(const Ensemble& ensemble) {
  py::list members;
  for (const Ensemble::Member& m : ensemble.members) {
    members.append(
        py::make_tuple(m.weight, to_array(m.knots), to_array(m.coefficients), to_array(m.factor)));
  }
  return py::make_tuple(pickle_version, static_cast<int>(ensemble.basis), to_array(ensemble.x),
                        members, to_array(ensemble.mode), to_array(ensemble.scale));
}

Ensemble restore_ensemble(const py::tuple& state) {
  check_pickle_version(state);
  const auto floats = [](const py::handle& item) { return to_vector(item.cast<Array>()); };
  Ensemble ensemble{.basis = static_cast<Basis>(state[1].cast<int>()),
                    .x = floats(state[2]),
                    .members = {},
                    .mode = floats(state[4]),
                    .scale = floats(state[5])};
  for (const py::handle item : state[3].cast<py::list>()) {
    const auto m = item.cast<py::tuple>();
    ensemble.members.push_back({.weight = m[0].cast<double>(),
                                .knots = floats(m[1]),
                                .coefficients = floats(m[2]),
                                .factor = floats(m[3])});
  }
  return ensemble;
}

py::array as_rows(const Ensemble& ensemble, const std::vector<double>& values) {
  return to_array(values).reshape({py::ssize_t{-1}, std::ssize(ensemble.x)});
}

}  // namespace

void bind_ensemble(py::module_& module) {
  py::native_enum<Basis>(module, "Basis", "enum.Enum")
      .value("spline", Basis::natural_spline)
      .value("legendre", Basis::legendre)
      .finalize();
  py::class_<Ensemble>(module, "Ensemble")
      .def("multiply",
           [](const Ensemble& self, const Array& rows) {
             return as_rows(self, without_gil([&] { return self.multiply(view(rows)); }));
           })
      .def("draw",
           [](const Ensemble& self, std::size_t count) {
             return as_rows(self, without_gil([&] { return self.draw(count, 0); }));
           })
      .def(py::pickle(&ensemble_state, &restore_ensemble));
}

}  // namespace specsift::bindings
