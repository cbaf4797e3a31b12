#include "specsift/background.hpp"

#include <pybind11/native_enum.h>

#include "arrays.hpp"
#include "background/region.hpp"

namespace specsift::bindings {
namespace {

template <class T>
ArrayOf<T> snip_array(const ArrayOf<T>& y, int window, int order, bool decreasing, bool compton,
                      int smoothing, int threads, const py::object& progress) {
  const SnipOptions options{.window = window,
                            .order = order,
                            .decreasing = decreasing,
                            .compton = compton,
                            .smoothing = smoothing};
  const Execution how = execution(threads, progress);
  return filtered(y, [&](auto input, auto output, std::size_t channels) {
    snip<T>(input, output, channels, options, how);
  });
}

template <class T>
ArrayOf<T> snip2d_array(const ArrayOf<T>& z, int window_x, int window_y, Ridges ridges, int order,
                        bool decreasing, bool one_step, int threads, const py::object& progress) {
  const Snip2dOptions options{.window = {.x = window_x, .y = window_y},
                              .ridges = ridges,
                              .order = order,
                              .decreasing = decreasing,
                              .one_step = one_step};
  const MatrixSize size = size_of(z);
  const Execution how = execution(threads, progress);
  return filtered(z, [&](auto input, auto output, std::size_t /*channels*/) {
    snip2d<T>(input, output, size, options, how);
  });
}

template <class T>
ArrayOf<T> rolling_ball_array(const ArrayOf<T>& y, double first_window, double last_window,
                              double height, int smoothing, int threads) {
  const RollingBallOptions options{.first_window = first_window,
                                   .last_window = last_window,
                                   .height = height,
                                   .smoothing = smoothing};
  const Execution how = execution(threads);
  return filtered(y, [&](auto input, auto output, std::size_t channels) {
    rolling_ball<T>(input, output, channels, options, how);
  });
}

}  // namespace

void bind_background(py::module_& module) {
  module.def("snip", snip_array<double>);
  module.def("snip", snip_array<float>);
  py::native_enum<Ridges>(module, "Ridges", "enum.Enum")
      .value("rectangular", Ridges::rectangular)
      .value("skew", Ridges::skew)
      .value("nonlinear", Ridges::nonlinear)
      .value("x", Ridges::x)
      .value("y", Ridges::y)
      .finalize();
  module.def("snip2d", snip2d_array<double>);
  module.def("snip2d", snip2d_array<float>);
  module.def("rolling_ball", rolling_ball_array<double>);
  module.def("rolling_ball", rolling_ball_array<float>);
  module.def("shirley", [](const Array& x, const Array& y, double low, double high) {
    Array background(y.size());
    const std::span<double> target = mutable_view(background);
    const bool is_step =
        without_gil([&] { return shirley(view(x), view(y), {low, high}, target); });
    return std::pair(background, is_step);
  });
  py::class_<LossFunction>(module, "LossFunction")
      .def(py::init([](double c) { return LossFunction{c}; }))
      .def(py::init<double, double, double>());
  module.def("tougaard", [](const Array& x, const Array& y, double low, double high,
                            EnergyAxis axis, const LossFunction& function) {
    Array background(y.size());
    const std::span<double> target = mutable_view(background);
    const double factor = without_gil(
        [&] { return tougaard(view(x), view(y), {low, high}, axis, target, function); });
    return std::pair(background, factor);
  });
  module.def(
      "end_levels", [](const Array& y, const Array& below, const Array& above, double average) {
        const ShirleyLevels levels = end_levels(view(y), {view(below), view(above)}, average);
        return std::pair(levels.low, levels.high);
      });
}

}  // namespace specsift::bindings
