#include "specsift/noise.hpp"

#include <pybind11/native_enum.h>

#include "arrays.hpp"
#include "data/channels.hpp"

namespace specsift::bindings {
namespace {

template <class T>
void bind_dead_cells_of(py::module_& module) {
  module.def("empty_regions", [](const ArrayOf<T>& z) {
    const MatrixSize size = size_of(z);
    return to_array(without_gil([&] { return empty_regions(view(z), size); }));
  });
  module.def("hot_cells", [](const ArrayOf<T>& z, NoiseKind kind, double dispersion) {
    const MatrixSize size = size_of(z);
    return to_array(without_gil(
        [&] { return hot_cells(view(z), size, {.kind = kind, .dispersion = dispersion}); }));
  });
}

}  // namespace

void bind_noise(py::module_& module) {
  py::native_enum<NoiseKind>(module, "NoiseKind", "enum.Enum")
      .value("poisson", NoiseKind::poisson)
      .value("scaled_poisson", NoiseKind::scaled_poisson)
      .value("gaussian", NoiseKind::gaussian)
      .finalize();
  py::class_<Noise>(module, "Noise")
      .def_readonly("kind", &Noise::kind)
      .def_readonly("dispersion", &Noise::dispersion)
      .def_readonly("estimated", &Noise::estimated)
      .def_readonly("correlated", &Noise::correlated);

  module.def("estimate_noise", [](const Array& y, std::optional<NoiseKind> kind) {
    const std::size_t columns = y.ndim() == 2 ? size_of(y).y : 0;
    return without_gil([&] { return estimate_noise(view(y), kind, columns); });
  });
  module.def("net_count_pattern", [](const Array& y, double variance) {
    return to_array(net_count_pattern(view(y), variance));
  });
  module.def("bin_scales", [](const Array& widths) { return to_array(bin_scales(view(widths))); });
  module.def("bridged", [](const Array& x, const Array& y, const ArrayOf<std::uint8_t>& kept) {
    Array result(y.size(), y.data());
    bridge_gaps(view(x), view(kept), mutable_view(result));
    return result;
  });
  module.def("covered", [](const Array& x, const Array& low, const Array& high) {
    return to_array(covered(view(x), view(low), view(high)));
  });
  module.def("window_means",
             [](const Array& x, const Array& y, const Array& low, const Array& high) {
               return to_array(window_means(view(x), view(y), view(low), view(high)));
             });
  module.def("window_misfits", [](const ObservedArrays& data, const Array& model, const Array& low,
                                  const Array& high) {
    const auto [sums, channels] = window_misfits(observe(data), view(model), view(low), view(high));
    return std::pair(to_array(sums), to_array(channels));
  });
  module.def("deviance_residuals", [](const Array& y, const Array& model, double dispersion) {
    return to_array(deviance_residuals(view(y), view(model), dispersion));
  });
  module.def("spike_channels", [](const Array& y) {
    return to_array(without_gil([&] { return spike_channels(view(y)); }));
  });
  bind_dead_cells_of<double>(module);
  bind_dead_cells_of<float>(module);
  module.def("dead_channels", [](const Array& y, NoiseKind kind, double dispersion) {
    return to_array(without_gil(
        [&] { return dead_channels(view(y), {.kind = kind, .dispersion = dispersion}); }));
  });
}

}  // namespace specsift::bindings
