#include "specsift/fit2d.hpp"

#include "arrays.hpp"

namespace specsift::bindings {
namespace {

// A single parameter crosses as an array of one.
template <class Owner>
void parameter_property(py::class_<Owner>& owner, const char* name, Parameter Owner::* member) {
  owner.def_property(
      name, [member](const Owner& self) { return to_array(std::vector{self.*member}); },
      [member](Owner& self, const ArrayOf<Parameter>& array) { self.*member = array.at(0); });
}

Fit2d fit_matrix(const Array& z, Statistic statistic, double dispersion, const Array& pattern,
                 PeakModel2d model, const Array& offset, const SolverOptions& solver,
                 bool rescale_errors, int threads, const py::object& progress) {
  const Observations observations{.x = {},
                                  .y = view(z),
                                  .statistic = statistic,
                                  .dispersion = dispersion,
                                  .pattern = view(pattern)};
  model.offset = view(offset);
  const MatrixSize size = size_of(z);
  const Execution how = execution(threads, progress);
  return without_gil([&] {
    return fit_peaks2d(observations, size, model,
                       {.solver = solver, .rescale_errors = rescale_errors}, how);
  });
}

}  // namespace

void bind_fit2d(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Peak2d, x, y, height, stretch_x, stretch_y);
  PYBIND11_NUMPY_DTYPE(Ridge, position, height);
  PYBIND11_NUMPY_DTYPE(FittedPeak2d, x, y, height, fwhm_x, fwhm_y, volume, on_bound);
  module.attr("peak2d_dtype") = py::dtype::of<Peak2d>();
  module.attr("ridge_dtype") = py::dtype::of<Ridge>();

  py::class_<AxisModel> axis(module, "AxisModel");
  axis.def_readwrite("origin", &AxisModel::origin);
  array_property(axis, "fwhm", &AxisModel::fwhm);
  array_property(axis, "nodes", &AxisModel::nodes);
  array_property(axis, "ridges", &AxisModel::ridges);
  parameter_property(axis, "tail_slope", &AxisModel::tail_slope);
  parameter_property(axis, "ridge_tail", &AxisModel::ridge_tail);
  parameter_property(axis, "ridge_step", &AxisModel::ridge_step);
  parameter_property(axis, "slope", &AxisModel::slope);

  py::class_<PeakModel2d> model(module, "PeakModel2d");
  model.def(py::init()).def_readonly("x", &PeakModel2d::x).def_readonly("y", &PeakModel2d::y);
  array_property(model, "peaks", &PeakModel2d::peaks);
  parameter_property(model, "correlation", &PeakModel2d::correlation);
  parameter_property(model, "tail", &PeakModel2d::tail);
  parameter_property(model, "step", &PeakModel2d::step);
  parameter_property(model, "level", &PeakModel2d::level);

  py::class_<Fit2d, FitSummary> fit(module, "Fit2d");
  array_property(fit, "peaks", &Fit2d::peaks);
  module.def("fit_peaks2d", fit_matrix);
}

}  // namespace specsift::bindings
