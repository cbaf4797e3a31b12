#include <pybind11/native_enum.h>

#include "arrays.hpp"
#include "decompose/bic_search.hpp"

namespace specsift::bindings {
namespace {

void bind_bic_search(py::module_& module) {
  py::native_enum<Baseline>(module, "Baseline", "enum.Enum")
      .value("shirley", Baseline::shirley)
      .value("sloped_shirley", Baseline::sloped_shirley)
      .value("linear", Baseline::linear)
      .value("none", Baseline::none)
      .finalize();
  py::native_enum<NoiseScale>(module, "NoiseScale", "enum.Enum")
      .value("known", NoiseScale::known)
      .value("at_least", NoiseScale::at_least)
      .value("unknown", NoiseScale::unknown)
      .finalize();
  py::class_<LineModel>(module, "LineModel")
      .def_readwrite("shape", &LineModel::shape)
      .def_readwrite("background", &LineModel::background)
      .def_readwrite("least_fwhm", &LineModel::least_fwhm)
      .def_readwrite("most_fwhm", &LineModel::most_fwhm)
      .def_readwrite("shared_fwhm", &LineModel::shared_fwhm)
      .def_readwrite("shared_mixing", &LineModel::shared_mixing)
      .def_readwrite("fixed_mixing", &LineModel::fixed_mixing);
  py::class_<BicOptions>(module, "BicOptions")
      .def(py::init())
      .def_readonly("model", &BicOptions::model)
      .def_readwrite("scale", &BicOptions::scale)
      .def_readwrite("max_peaks", &BicOptions::max_peaks)
      .def_readwrite("explore_to", &BicOptions::explore_to)
      .def_readwrite("moves", &BicOptions::moves)
      .def_readwrite("smoothed_starts", &BicOptions::smoothed_starts);
  py::class_<RankedFit, Fit> fit(module, "RankedFit");
  fit.def_readonly("bic", &RankedFit::bic);
  array_property(fit, "components", &RankedFit::components);
  py::class_<ReportedDecomposition>(module, "Decomposition")
      .def_readonly("fits", &ReportedDecomposition::fits)
      .def("gradients", [](const ReportedDecomposition& self,
                           std::size_t fit) { return to_array(self.gradients.at(fit)); })
      .def_readonly("best", &ReportedDecomposition::best)
      .def_readonly("patches", &ReportedDecomposition::patches)
      .def_readonly("richer_model", &ReportedDecomposition::richer_model);

  module.def("decompose_bic", [](const ObservedArrays& data, const BicOptions& options, int threads,
                                 const py::object& progress) {
    const Observations observations = observe(data);
    const Execution how = execution(threads, progress);
    return without_gil([&] { return search_by_bic(observations, options, how); });
  });
}

void bind_exchange(py::module_& module) {
  py::native_enum<Prior::Kind>(module, "PriorKind", "enum.Enum")
      .value("normal", Prior::Kind::normal)
      .value("gamma", Prior::Kind::gamma)
      .value("uniform", Prior::Kind::uniform)
      .finalize();
  py::class_<Prior>(module, "Prior")
      .def(py::init<Prior::Kind, double, double, double>())
      .def_readonly("kind", &Prior::kind)
      .def_readonly("location", &Prior::location)
      .def_readonly("scale", &Prior::scale)
      .def_readonly("shape", &Prior::shape);
  py::class_<Priors>(module, "Priors")
      .def_readwrite("peak", &Priors::peak)
      .def_readwrite("levels", &Priors::levels);
  py::class_<ExchangeOptions>(module, "ExchangeOptions")
      .def(py::init())
      .def_readwrite("background", &ExchangeOptions::background)
      .def_readwrite("unknown_sigma", &ExchangeOptions::unknown_sigma)
      .def_readwrite("replicas", &ExchangeOptions::replicas)
      .def_readwrite("burn_in", &ExchangeOptions::burn_in)
      .def_readwrite("sweeps", &ExchangeOptions::sweeps)
      .def_readwrite("ladder_ratio", &ExchangeOptions::ladder_ratio)
      .def_readwrite("seed", &ExchangeOptions::seed);
  py::class_<ExchangeRun> run(module, "ExchangeRun");
  run.def_property_readonly("free_energy",
                            [](const ExchangeRun& self) {
                              return std::pair(self.free_energy.value, self.free_energy.error);
                            })
      .def_readonly("stepping_stones", &ExchangeRun::stepping_stones)
      .def_readonly("round_trips", &ExchangeRun::round_trips);
  array_property(run, "betas", &ExchangeRun::betas);
  array_property(run, "exchange_rates", &ExchangeRun::exchange_rates);
  array_property(run, "samples", &ExchangeRun::samples);
  array_property(run, "areas", &ExchangeRun::areas);
  array_property(run, "counts", &ExchangeRun::counts);
  array_property(run, "misfits", &ExchangeRun::misfits);
  array_property(run, "components", &ExchangeRun::components);
  array_property(run, "background", &ExchangeRun::background);

  module.def("default_priors", [](const ObservedArrays& data, Baseline background) {
    return default_priors(observe(data), background);
  });
  module.def("exchange_monte_carlo", [](const ObservedArrays& data, Shape shape, const Array& start,
                                        const Priors& priors, const ExchangeOptions& options,
                                        int threads, const py::object& progress) {
    const Observations observations = observe(data);
    const Execution how = execution(threads, progress);
    return without_gil([&] {
      return exchange_monte_carlo(observations, shape, view(start), priors, options, how);
    });
  });
}

}  // namespace

void bind_decompose(py::module_& module) {
  bind_bic_search(module);
  bind_exchange(module);
}

}  // namespace specsift::bindings
