#include "specsift/analysis.hpp"

#include "analysis/request.hpp"
#include "analysis/result.hpp"
#include "arrays.hpp"

namespace specsift::bindings {
namespace {

using analysis::Response;

py::tuple pickle_response(const Response& response) {
  const auto& [shape, widths] = response;
  return py::make_tuple(pickle_version, shape.row().name, shape.traits, shape.spreads,
                        shape.correction, shape.bump_spread, shape.step, shape.step_spread,
                        widths.fwhm.x, widths.fwhm.y, widths.uncertainty.x, widths.uncertainty.y,
                        widths.scatter);
}

Response unpickle_response(const py::tuple& state) {
  check_pickle_version(state);
  const auto curve = [&](int first) {
    Polyline line{.x = state[first].cast<std::vector<double>>(),
                  .y = state[first + 1].cast<std::vector<double>>()};
    if (line.x.empty() || line.x.size() != line.y.size() || !std::ranges::is_sorted(line.x)) {
      throw py::value_error("the curve of the widths is damaged");
    }
    return line;
  };
  return {
      .shape = {.base = shape_named(state[1].cast<std::string>()),
                .traits = state[2].cast<Traits>(),
                .spreads = state[3].cast<Traits>(),
                .correction = state[4].cast<analysis::Correction>(),
                .bump_spread = state[5].cast<double>(),
                .step = state[6].cast<double>(),
                .step_spread = state[7].cast<double>()},
      .widths = {.fwhm = curve(8), .uncertainty = curve(10), .scatter = state[12].cast<double>()}};
}

void bind_response(py::module_& module) {
  py::class_<Response>(module, "Response")
      .def(py::pickle(&pickle_response, &unpickle_response))
      .def("fwhm", [](const Response& self, double x) { return self.widths.fwhm(x); })
      .def("with_widths",
           [](Response self, const Array& x, const Array& fwhm, const Array& uncertainty) {
             self.widths.fwhm = {to_vector(x), to_vector(fwhm)};
             self.widths.uncertainty = {to_vector(x), to_vector(uncertainty)};
             return self;
           })
      .def_property_readonly("scatter", [](const Response& self) { return self.widths.scatter; })
      .def_property_readonly("traits",
                             [](const Response& self) {
                               return nearest_traits(self.shape, self.shape.traits,
                                                     self.shape.correction);
                             })
      .def("nearest_traits",
           [](const Response& self, const Traits& traits, const analysis::Correction& correction) {
             return nearest_traits(self.shape, traits, correction);
           })
      .def("unit_curve", [](const Response& self, const Traits& traits,
                            const analysis::Correction& correction, const Array& x) {
        return to_array(analysis::unit_curve(self.shape.base, traits, correction, view(x)));
      });
}

void bind_analysis_result(py::module_& module) {
  using State = Analysis::State;
  py::class_<Analysis> result(module, "Analysis");
  const auto array = [&](const char* name, auto member) {
    result.def_property_readonly(
        name, [member](const Analysis& self) { return to_array(self.state().*member); });
  };
  const auto value = [&](const char* name, auto member) {
    result.def_property_readonly(name,
                                 [member](const Analysis& self) { return self.state().*member; });
  };
  array("background", &State::background);
  array("background_std", &State::background_std);
  array("probability", &State::probability);
  array("model", &State::model);
  array("residuals", &State::residuals);
  array("spikes", &State::spikes);
  array("peaks", &State::peaks);
  array("sources", &State::sources);
  value("edges", &State::edges);
  value("reduced_chi2", &State::reduced_chi2);
  value("notices", &State::notices);
  value("noise", &State::noise);
  value("has_even_noise", &State::has_even_noise);
  value("signal", &State::signal);
  value("shape", &State::shape);
  value("response", &State::response);
  value("traits", &State::traits);
  value("corrections", &State::corrections);
  value("unit", &State::unit);
  result.def_property_readonly("columns", columns_of<Analysis>);
  result.def_property_readonly(
      "fit", [](const Analysis& self) -> const ReportedFit& { return self.state().fit; });
}

Analysis analyze_arrays(const Array& x, const Array& y, const Array& fwhm, const Array& sigma,
                        double significance, const std::array<std::string, 4>& names,
                        std::optional<Response> like, int threads, const py::object& progress) {
  AnalysisOptions options;
  const auto& [background, noise, signal, shape] = names;
  options.significance(significance)
      .background(background)
      .noise(noise)
      .signal(signal)
      .shape(shape);
  if (fwhm.size() > 0) options.fwhm(view(fwhm));
  if (sigma.size() > 0) options.sigma(view(sigma));
  options.own_state().like = std::move(like);
  const Execution how = execution(threads, progress);
  return without_gil([&] { return analyze(view(x), view(y), options, how); });
}

}  // namespace

void bind_analysis(py::module_& module) {
  module.attr("usual_significance") = analysis::tuning::significance;
  module.attr("least_significance") = analysis::tuning::least_significance;
  bind_response(module);
  bind_analysis_result(module);
  module.def("analyze", analyze_arrays);
}

}  // namespace specsift::bindings
