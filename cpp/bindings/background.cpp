#include "specsift/background.hpp"

#include "arrays.hpp"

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
  module.def("rolling_ball", rolling_ball_array<double>);
  module.def("rolling_ball", rolling_ball_array<float>);
}

}  // namespace specsift::bindings
