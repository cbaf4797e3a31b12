#include "arrays.hpp"
#include "maps/stack_fitter.hpp"
#include "maps/survey.hpp"

namespace specsift::bindings {
namespace {

using Channels = ArrayOf<std::size_t>;

// The array is never converted, for it may be most of the memory.
template <std::size_t Alternative = 0>
Spectra spectra_of(const py::array& stack) {
  if constexpr (Alternative == std::variant_size_v<Spectra>) {
    throw py::type_error("the stack must be contiguous, and of a type that the core takes");
  } else {
    using Values = std::variant_alternative_t<Alternative, Spectra>;
    using T = typename Values::value_type;
    if (!py::isinstance<ArrayOf<T>>(stack)) return spectra_of<Alternative + 1>(stack);
    return Values(static_cast<const T*>(stack.data()), stack.size());
  }
}

// The survey as plain data, which pickles.
using Findings = std::tuple<NoiseKind, double, bool, std::vector<double>, decltype(Survey::starts),
                            decltype(Survey::basis)>;

Findings survey_sample(const StackRequest& request, std::optional<NoiseKind> kind,
                       const Array& shared_sigma, const py::array& stack, const Array& sigma,
                       const Channels& sample, int threads) {
  const Piece piece{.spectra = spectra_of(stack), .sigma = view(sigma)};
  const Execution how = execution(threads);
  const Survey found = without_gil(
      [&] { return survey_stack(request, {kind, view(shared_sigma)}, piece, view(sample), how); });
  return {found.noise.kind, found.noise.dispersion, found.noise.estimated,
          found.pattern,    found.starts,           found.basis};
}

py::tuple fit_piece(const StackFitter& fitter, const py::array& stack, const Array& sigma,
                    const Array& scale, int threads, const py::object& progress) {
  const Piece piece{.spectra = spectra_of(stack), .sigma = view(sigma), .scale = view(scale)};
  const std::size_t count = piece.count(fitter.plan().layout);
  const Extents table{fitter.plan().results.columns.size(), count};
  Array values(table);
  ArrayOf<float> errors(table);
  ArrayOf<float> reduced_chi2(Extents{count});
  ArrayOf<std::uint8_t> flags(Extents{count});
  const MapArrays arrays{count, values.mutable_data(), errors.mutable_data(),
                         reduced_chi2.mutable_data(), flags.mutable_data()};
  const Execution how = execution(threads, progress);
  without_gil([&] { fitter.fit(piece, arrays, how); });
  return py::make_tuple(values, errors, reduced_chi2, flags);
}

}  // namespace

void bind_maps(py::module_& module) {
  py::class_<StackRequest>(module, "StackRequest")
      .def(py::init([](const Model& model, std::size_t length, const Array& x,
                       const Channels& channels, const ArrayOf<std::uint8_t>& masked,
                       const std::pair<Channels, Channels>& around, std::vector<std::string> vary,
                       bool is_scaled) {
        return StackRequest{model,
                            {length, to_vector(x), to_vector(channels), to_vector(masked),
                             to_vector(around.first), to_vector(around.second)},
                            std::move(vary),
                            is_scaled};
      }))
      .def("sample", [](const StackRequest& self,
                        std::size_t count) { return to_array(sampled_spectra(self, count)); })
      .def("survey", survey_sample);
  py::class_<StackFitter>(module, "StackFitter")
      .def(py::init([](const StackRequest& request, const Findings& findings) {
        const auto& [kind, dispersion, estimated, pattern, starts, basis] = findings;
        return std::make_unique<StackFitter>(
            request, Survey{{kind, dispersion, estimated}, pattern, starts, basis});
      }))
      .def("names",
           [](const StackFitter& self) {
             py::dict names;
             for (const MapName& map : self.plan().results.names) {
               names[py::str(map.name)] = py::make_tuple(map.column, map.factor);
             }
             return names;
           })
      .def("fit", fit_piece);
}

}  // namespace specsift::bindings
