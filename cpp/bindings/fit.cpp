// Peaks and their estimates cross as structured arrays, so that no loop runs in Python.
#include <pybind11/native_enum.h>

#include "arrays.hpp"
#include "fit/fit_peaks.hpp"

namespace specsift::bindings {
namespace {

void bind_fit_enums(py::module_& module) {
  py::native_enum<Widths>(module, "Widths", "enum.Enum")
      .value("shared", Widths::shared)
      .value("curve", Widths::curve)
      .value("free", Widths::free)
      .finalize();
  py::native_enum<BackgroundKind>(module, "BackgroundKind", "enum.Enum")
      .value("polynomial", BackgroundKind::polynomial)
      .value("shirley", BackgroundKind::shirley)
      .value("spline", BackgroundKind::spline)
      .finalize();
  py::native_enum<Statistic>(module, "Statistic", "enum.Enum")
      .value("likelihood", Statistic::likelihood)
      .value("chi2_counts", Statistic::chi2_counts)
      .value("chi2_model", Statistic::chi2_model)
      .value("gaussian", Statistic::gaussian)
      .finalize();
  py::native_enum<Solver>(module, "Solver", "enum.Enum")
      .value("levenberg", Solver::levenberg)
      .value("awmi", Solver::awmi)
      .value("stiefel", Solver::stiefel)
      .finalize();
  py::native_enum<StepControl>(module, "StepControl", "enum.Enum")
      .value("halving", StepControl::halving)
      .value("optimal", StepControl::optimal)
      .finalize();
}

void bind_fit_model(py::module_& module) {
  py::class_<BackgroundModel> background(module, "BackgroundModel");
  background.def_readwrite("kind", &BackgroundModel::kind)
      .def("add_offset_deviation", [](BackgroundModel& self, const Array& deviation) {
        self.offset_deviations.push_back(to_vector(deviation));
      });
  array_property(background, "levels", &BackgroundModel::levels);
  array_property(background, "offset", &BackgroundModel::offset);

  py::class_<PeakModel> model(module, "PeakModel");
  model.def(py::init())
      .def_readwrite("shape", &PeakModel::shape)
      .def_readwrite("widths", &PeakModel::widths)
      .def_readwrite("shared_mixing", &PeakModel::shared_mixing)
      .def_readwrite("shared_tails", &PeakModel::shared_tails)
      .def_readonly("background", &PeakModel::background);
  array_property(model, "peaks", &PeakModel::peaks);

  py::class_<SolverOptions>(module, "SolverOptions")
      .def(py::init())
      .def_readwrite("solver", &SolverOptions::solver)
      .def_readwrite("max_iterations", &SolverOptions::max_iterations)
      .def_readwrite("tolerance", &SolverOptions::tolerance)
      .def_readwrite("alpha", &SolverOptions::alpha)
      .def_readwrite("step_control", &SolverOptions::step_control)
      .def_readwrite("power", &SolverOptions::power)
      .def_readwrite("taylor_order", &SolverOptions::taylor_order);
}

void bind_fit_result(py::module_& module) {
  py::class_<FitSummary> summary(module, "FitSummary");
  summary.def_readonly("misfit", &FitSummary::misfit)
      .def_readonly("objective", &FitSummary::objective)
      .def_readonly("freedom", &FitSummary::freedom)
      .def_readonly("iterations", &FitSummary::iterations)
      .def_readonly("converged", &FitSummary::converged)
      .def_readonly("names", &FitSummary::names)
      .def_readonly("on_bound", &FitSummary::on_bound)
      .def_readonly("variance_scale", &FitSummary::variance_scale)
      .def_readonly("shifts", &FitSummary::shifts)
      .def_property_readonly("covariance", [](const FitSummary& self) { return self.covariance; });
  array_property(summary, "model", &FitSummary::model);
  array_property(summary, "background", &FitSummary::background);
  array_property(summary, "parameters", &FitSummary::parameters);

  py::class_<Fit, FitSummary> fit(module, "Fit");
  array_property(fit, "peaks", &Fit::peaks);
  array_property(fit, "background_std", &Fit::background_std);
  array_property(fit, "background_jacobian", &Fit::background_jacobian);
  py::class_<ReportedFit, Fit> reported(module, "ReportedFit");
  array_property(reported, "gradients", &ReportedFit::gradients);
}

ReportedFit fit_arrays(const ObservedArrays& data, const PeakModel& model,
                       const SolverOptions& solver, bool rescale_errors, bool integrate,
                       int threads, const py::object& progress) {
  const Observations observations = observe(data);
  const Execution how = execution(threads, progress);
  return without_gil([&] {
    return fit_peaks(Measurement(observations), model,
                     {.solver = solver, .rescale_errors = rescale_errors}, integrate, how);
  });
}

}  // namespace

void bind_fit(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Parameter, value, lower, upper, fixed, expected, spread);
  PYBIND11_NUMPY_DTYPE(Peak, traits, reach);
  PYBIND11_NUMPY_DTYPE(Estimate, value, error);
  PYBIND11_NUMPY_DTYPE(FittedPeak, traits, area, counts, on_bound);
  module.attr("parameter_dtype") = py::dtype::of<Parameter>();
  module.attr("peak_dtype") = py::dtype::of<Peak>();
  module.attr("trait_names") = trait::names;
  module.attr("columns_per_peak") = columns_per_peak;
  module.attr("full_reach") = Peak{}.reach;

  bind_fit_enums(module);
  bind_fit_model(module);
  bind_fit_result(module);
  module.def("fit_peaks", fit_arrays);
}

}  // namespace specsift::bindings
