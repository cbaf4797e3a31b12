#include "specsift/runtime.hpp"

#include "arrays.hpp"

namespace specsift::bindings {

void bind_runtime(py::module_& module) {
  py::register_exception<NonFiniteError>(module, "NonFiniteError", PyExc_ValueError);
  module.attr("compiler") = SPECSIFT_COMPILER;
  module.def("default_threads", default_threads);
  module.def("simd_levels", simd_levels);
  module.def("simd_level", simd_level);
  module.def("set_simd_level", set_simd_level, "level"_a);
}

}  // namespace specsift::bindings
