#include "specsift/smooth.hpp"

#include "arrays.hpp"

namespace specsift::bindings {
namespace {

template <class T>
void bind_smoothing_of(py::module_& module) {
  module.def("savitzky_golay", [](const ArrayOf<T>& y, int points, int threads) {
    const Execution how = execution(threads);
    return filtered(y, [&](auto input, auto output, std::size_t channels) {
      savitzky_golay<T>(input, output, channels, points, how);
    });
  });
  module.def("markov", [](const ArrayOf<T>& a, const std::vector<int>& windows) {
    const Extents extents = extents_of(a);
    const Execution how = execution(1);
    return filtered(a, [&](auto input, auto output, std::size_t /*channels*/) {
      markov<T>(input, output, extents, windows, how);
    });
  });
}

}  // namespace

void bind_smooth(py::module_& module) {
  bind_smoothing_of<double>(module);
  bind_smoothing_of<float>(module);
}

}  // namespace specsift::bindings
