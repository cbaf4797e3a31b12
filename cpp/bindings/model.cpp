#include <set>

#include "arrays.hpp"
#include "model/model_fit.hpp"

namespace specsift::bindings {
namespace {

std::vector<std::vector<double>> rows_of(const Array& matrix) {
  std::vector<std::vector<double>> rows(matrix.shape(0));
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const auto row = view(matrix).subspan(k * matrix.shape(1), matrix.shape(1));
    rows[k].assign(row.begin(), row.end());
  }
  return rows;
}

void bind_model_parts(py::module_& module) {
  py::class_<Model::Parameter>(module, "ModelParameter")
      .def(py::init<std::string>())
      .def(py::init([](std::optional<double> value, double low, double high, bool fixed,
                       std::optional<Prior> prior) {
        return Model::Parameter(Model::Parameter::State{
            .value = value, .bounds = {low, high}, .fixed = fixed, .prior = prior});
      }))
      .def("described", [](const Model::Parameter& self) {
        const Model::Parameter::State& own = self.state();
        return std::tuple(own.tie, own.value, own.bounds.low, own.bounds.high, own.fixed);
      });
  py::class_<Model::Peak>(module, "ModelPeak")
      .def(py::init<Model::Parameters, std::string>())
      .def("described", [](const Model::Peak& self) {
        return std::pair(self.state().traits, self.state().shape);
      });
  module.def("minor_line", minor_line);
  py::class_<Model::Background>(module, "ModelBackground")
      .def(py::init<std::string>())
      .def_static("held",
                  [](const Array& curve, const Array& deviations) {
                    return Model::Background::held(to_vector(curve), rows_of(deviations));
                  })
      .def_static("basis",
                  [](const Array& rows) { return Model::Background::basis(rows_of(rows)); });
  module.attr("background_names") = Model::background_names();
}

// The values of all that has a name, and their gradients with a row for each.
py::tuple named_results(const ModelFit& fit) {
  std::vector<double> values;
  std::vector<Entry> gradients;
  for (const Dependent& named : fit.state().named) {
    for (const Term& term : named.gradient) {
      gradients.push_back({values.size(), term.parameter, term.factor});
    }
    values.push_back(named.value);
  }
  return py::make_tuple(fit.state().names.list(), to_array(values), to_array(gradients));
}

void bind_model_fit(py::module_& module) {
  py::class_<ModelFit>(module, "ModelFit")
      .def_property_readonly(
          "summary", [](const ModelFit& self) -> const ReportedFit& { return self.state().fit; })
      .def_property_readonly("components",
                             [](const ModelFit& self) { return to_array(self.state().components); })
      .def_property_readonly("undetermined", &ModelFit::undetermined)
      .def_property_readonly("model", [](const ModelFit& self) { return self.state().model; })
      .def("named_results", named_results)
      .def("sample", [](const ModelFit& self, const ExchangeOptions& options, int threads,
                        const py::object& progress) {
        const Execution how = execution(threads, progress);
        ModelSamples samples = without_gil([&] { return self.sample(options, how); });
        return std::pair(std::move(samples.names), std::move(samples.run));
      });
}

// Its value, and its derivative for each name.
py::tuple evaluate_expression(const std::string& text, const std::vector<std::string>& known,
                              const Array& values) {
  Names names;
  for (const std::string& name : known) names.add(name);
  const Expression expression(text, names, "the expression");
  const std::vector<std::size_t>& used = expression.inputs();
  std::vector<double> inputs(used.size());
  std::ranges::transform(used, inputs.begin(), [&](std::size_t k) { return values.at(k); });
  std::vector<double> slopes(used.size());
  const double value = expression.evaluate(inputs, slopes);
  std::vector<double> by_name(known.size());
  for (std::size_t k = 0; k < used.size(); ++k) by_name[used[k]] = slopes[k];
  return py::make_tuple(value, to_array(by_name));
}

}  // namespace

void bind_model(py::module_& module) {
  bind_model_parts(module);
  bind_model_fit(module);
  py::class_<Model>(module, "Model")
      .def(py::init<Model::Peaks, Model::Parameters, Model::Background>())
      .def("integrated", &Model::integrated)
      .def("on_axis", &Model::on_axis)
      .def("described",
           [](const Model& self) {
             return std::pair(self.state().described_peaks, self.state().described_parameters);
           })
      .def_property_readonly("depends_on_axis",
                             [](const Model& self) { return self.state().depends_on_axis; })
      .def_property_readonly("background",
                             [](const Model& self) { return self.state().background_row->name; })
      .def("implied",
           [](const Model& self) {
             std::set<std::string> names;
             for (std::size_t k = 0; k < self.state().numbers.size(); ++k) {
               if (self.state().numbers[k].is_implied) names.insert(self.state().name_of(k));
             }
             return names;
           })
      .def("curve", [](const Model& self, const Array& x) { return to_array(self.curve(view(x))); })
      .def("needs",
           [](const Model& self) {
             const Model::State& model = self.state();
             std::map<std::string, std::vector<std::string>> needs;
             for (std::size_t k = 0; k < model.numbers.size(); ++k) {
               std::vector<std::string>& inputs = needs[model.name_of(k)];
               for (const std::size_t input : model.numbers[k].inputs)
                 inputs.push_back(model.name_of(input));
             }
             return needs;
           })
      .def("fit", [](const Model& self, const ObservedArrays& data,
                     const std::pair<Array, Array>& around, std::optional<int> max_iterations,
                     bool rescale_errors, int threads, const py::object& progress) {
        FitOptions options = Model::usual_options();
        options.solver.max_iterations = max_iterations.value_or(options.solver.max_iterations);
        options.rescale_errors = rescale_errors;
        const Observations observations = observe(data);
        const Execution how = execution(threads, progress);
        const Margins outside{view(around.first), view(around.second)};
        return without_gil([&] { return fit_model(self, observations, outside, options, how); });
      });
  module.def("evaluate_expression", evaluate_expression);
}

}  // namespace specsift::bindings
