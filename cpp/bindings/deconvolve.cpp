#include "specsift/deconvolve.hpp"

#include "arrays.hpp"

namespace specsift::bindings {
namespace {

template <class T>
void bind_deconvolution_of(py::module_& module) {
  module.def("deconvolve", [](const ArrayOf<T>& a, const Array& response, bool by_likelihood,
                              const DeconvolutionOptions& options, int threads,
                              const py::object& progress) {
    const PeakResponse peak{.values = view(response), .extents = extents_of(response)};
    Extents extents = extents_of(a);
    extents.erase(extents.begin(), extents.end() - std::min(a.ndim(), response.ndim()));
    const Execution how = execution(threads, progress);
    return filtered(a, [&](auto input, auto output, std::size_t /*channels*/) {
      (by_likelihood ? richardson_lucy<T> : gold<T>)(input, output, extents, peak, options, how);
    });
  });
  module.def(
      "unfold", [](const ArrayOf<T>& y, const ArrayOf<T>& responses,
                   const DeconvolutionOptions& options, int threads, const py::object& progress) {
        Extents extents = extents_of(y);
        const std::size_t channels = std::exchange(extents.back(), responses.shape(0));
        ArrayOf<T> counts(extents);
        const std::span<T> target = mutable_view(counts);
        const Execution how = execution(threads, progress);
        without_gil([&] { unfold(view(y), target, view(responses), channels, options, how); });
        return counts;
      });
}

}  // namespace

void bind_deconvolve(py::module_& module) {
  py::class_<DeconvolutionOptions>(module, "DeconvolutionOptions")
      .def(py::init<int, int, double, std::optional<double>>());
  bind_deconvolution_of<double>(module);
  bind_deconvolution_of<float>(module);
}

}  // namespace specsift::bindings
