#include "specsift/states.hpp"

#include "arrays.hpp"

namespace specsift::bindings {

void bind_states(py::module_& module) {
  py::class_<Doublet>(module, "Doublet")
      .def(py::init([](double splitting, double ratio) { return Doublet{splitting, ratio}; }))
      .def_readonly("splitting", &Doublet::splitting)
      .def_readonly("ratio", &Doublet::ratio);
  module.def("doublet_of", doublet_of);
  module.def("area_ratio", area_ratio);

  py::class_<StateOptions>(module, "StateOptions")
      .def(py::init())
      .def("doublet", &StateOptions::doublet)
      .def("asymmetric", &StateOptions::asymmetric)
      .def("axis", &StateOptions::axis)
      .def("background", &StateOptions::background)
      .def("loss_function", &StateOptions::loss_function)
      .def("shape", &StateOptions::shape)
      .def("widths", &StateOptions::widths)
      .def("fwhm_range", &StateOptions::fwhm_range)
      .def("mixing", py::overload_cast<std::string_view>(&StateOptions::mixing))
      .def("mixing", py::overload_cast<double>(&StateOptions::mixing))
      .def("noise_scale", &StateOptions::noise_scale)
      .def("max_states", &StateOptions::max_states)
      .def("explore_to", &StateOptions::explore_to);
  py::class_<StateRanking>(module, "StateRanking")
      .def_property_readonly("most_states", &StateRanking::most_states)
      .def_property_readonly("best", &StateRanking::best)
      .def_property_readonly("axis", &StateRanking::axis)
      .def_property_readonly("axis_margin", &StateRanking::axis_margin)
      .def("fit", &StateRanking::fit)
      .def("bic", &StateRanking::bic)
      .def("sample", [](const StateRanking& self, std::size_t states, const ObservedArrays& data,
                        const Priors& priors, const ExchangeOptions& options, int threads,
                        const py::object& progress) {
        const Observations observations = observe(data);
        const Execution how = execution(threads, progress);
        ModelSamples samples =
            without_gil([&] { return self.sample(states, observations, priors, options, how); });
        return std::pair(std::move(samples.names), std::move(samples.run));
      });
  module.def("find_states", [](const ObservedArrays& data, const StateOptions& options, int threads,
                               const py::object& progress) {
    const Observations observations = observe(data);
    const Execution how = execution(threads, progress);
    return without_gil([&] { return find_states(observations, options, how); });
  });
}

}  // namespace specsift::bindings
