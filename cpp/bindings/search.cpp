#include "specsift/search.hpp"

#include "arrays.hpp"

namespace specsift::bindings {
namespace {

Samples samples(const Array& x, const Array& y, const Array& variance) {
  return {.x = view(x), .y = view(y), .variance = view(variance)};
}

SearchOptions search_options(bool markov, double significance) {
  return {.method = markov ? SearchMethod::markov : SearchMethod::mariscotti,
          .significance = significance};
}

}  // namespace

void bind_search(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(MeasuredWidth, position, fwhm, relative_error);
  PYBIND11_NUMPY_DTYPE(FoundPeak, position, fwhm, height, significance, one_sided);
  PYBIND11_NUMPY_DTYPE(FoundPeak2d, x, y, fwhm_x, fwhm_y, height, significance);
  module.attr("measured_width_dtype") = py::dtype::of<MeasuredWidth>();

  py::class_<WidthCurve>(module, "WidthCurve")
      .def(py::init([](const ArrayOf<MeasuredWidth>& widths, double low, double high) {
        return WidthCurve(view(widths), low, high);
      }))
      .def("fwhm", py::vectorize(&WidthCurve::fwhm))
      .def("uncertainty", py::vectorize(&WidthCurve::uncertainty))
      .def_property_readonly("scatter", &WidthCurve::scatter);

  module.def("measure_widths", [](const Array& x, const Array& y, const Array& variance) {
    const Execution how = execution(1);
    return to_array(
        without_gil([&] { return measure_widths(samples(x, y, variance), false, how); }));
  });
  module.def("find_peaks", [](const Array& x, const Array& y, const Array& variance,
                              const Array& fwhm, bool markov, double significance) {
    const SearchOptions options = search_options(markov, significance);
    const Execution how = execution(1);
    return to_array(
        without_gil([&] { return find_peaks(samples(x, y, variance), view(fwhm), options, how); }));
  });
  module.def("local_maxima", [](const Array& x, const Array& y, const Array& variance) {
    return to_array(without_gil([&] { return local_maxima(samples(x, y, variance)); }));
  });
}

}  // namespace specsift::bindings
