#include "specsift/ridge_surface.hpp"

#include "arrays.hpp"

namespace specsift::bindings {

void bind_ridge_surface(py::module_& module) {
  py::class_<RidgeSurface>(module, "RidgeSurface")
      .def(py::init([](const Array& x, double x_interval, const Array& y, double y_interval) {
        return std::make_unique<RidgeSurface>(RidgeSurface::Axis{to_vector(x), x_interval},
                                              RidgeSurface::Axis{to_vector(y), y_interval});
      }))
      .def_property_readonly("freedom", &RidgeSurface::freedom)
      .def("fit",
           [](RidgeSurface& self, const Array& z, const Array& weights, bool adapt, int threads) {
             const Execution how = execution(threads);
             return to_array(
                 without_gil([&] { return self.fit(view(z), view(weights), adapt, how); }));
           })
      .def("variances", [](const RidgeSurface& self, const Array& weights) {
        const auto both = without_gil([&] { return self.variances(view(weights)); });
        return py::make_tuple(to_array(both.x), to_array(both.y));
      });
}

}  // namespace specsift::bindings
