#include "specsift/covariance.hpp"

#include <cmath>

#include "arrays.hpp"

namespace specsift::bindings {
namespace {

py::tuple covariance_state(const Covariance& covariance) {
  const Covariance::Definition& matrix = covariance.definition();
  return py::make_tuple(pickle_version, matrix.size, matrix.rank, to_array(matrix.information),
                        to_array(matrix.basis));
}

Covariance restore_covariance(const py::tuple& state) {
  check_pickle_version(state);
  Covariance::Definition matrix{.size = state[1].cast<std::size_t>(),
                                .rank = state[2].cast<std::size_t>(),
                                .information = to_vector(state[3].cast<ArrayOf<Entry>>()),
                                .basis = to_vector(state[4].cast<ArrayOf<Entry>>())};
  const auto fits = [&](const std::vector<Entry>& entries, std::size_t rows) {
    return std::ranges::all_of(
        entries, [&](const Entry& e) { return e.row < rows && e.column < matrix.rank; });
  };
  if (matrix.rank > matrix.size || !fits(matrix.information, matrix.rank) ||
      !fits(matrix.basis, matrix.size)) {
    throw py::value_error("the covariance is damaged");
  }
  return Covariance(std::move(matrix));
}

// NaN for a parameter that the data do not determine.
Array variances(const Covariance& covariance) {
  std::vector<double> diagonal(covariance.definition().size);
  for (std::size_t k = 0; k < diagonal.size(); ++k) {
    const Term own{.parameter = k, .factor = 1};
    diagonal[k] = covariance.determines({&own, 1}) ? covariance.variance({&own, 1}) : std::nan("");
  }
  return to_array(diagonal);
}

// Of a linear combination, or NaN likewise.
double variance_of(const Covariance& covariance, const Array& gradient) {
  std::vector<Term> terms;
  for (py::ssize_t k = 0; k < gradient.size(); ++k) {
    if (gradient.at(k) != 0) terms.push_back({static_cast<std::size_t>(k), gradient.at(k)});
  }
  return covariance.determines(terms) ? covariance.variance(terms) : std::nan("");
}

}  // namespace

void bind_covariance(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Entry, row, column, value);
  py::class_<Covariance>(module, "Covariance")
      .def_property_readonly("size", [](const Covariance& c) { return c.definition().size; })
      .def_property_readonly("rank", [](const Covariance& c) { return c.definition().rank; })
      .def("multiply",
           [](const Covariance& c, const Array& v) { return to_array(c.multiply(view(v))); })
      .def("correlate",
           [](const Covariance& c, const Array& v) { return to_array(c.correlate(view(v))); })
      .def("variances", variances)
      .def("variance", variance_of)
      .def(py::pickle(&covariance_state, &restore_covariance));
}

}  // namespace specsift::bindings
