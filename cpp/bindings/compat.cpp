// The routines behind the classic functions and the TSpectrum classes. They work in place.
#include <pybind11/native_enum.h>

#include "arrays.hpp"
#include "compat/routines.hpp"

namespace specsift::bindings {
namespace {

using compat::Api;
// Never a converted copy, in which the result would be lost.
using InPlace = py::array_t<double, py::array::c_style>;
using Region = std::vector<std::array<int, 2>>;

compat::Grid grid_of(InPlace& array) {
  return {.values = {array.mutable_data(), static_cast<std::size_t>(array.size())},
          .extents = extents_of(array)};
}

// Runs routine(grid, execution) without the GIL.
template <class Routine>
auto run_on(InPlace& array, const Routine& routine) {
  const compat::Grid grid = grid_of(array);
  // These calls have no argument for the threads, and take what the native ones would by default.
  const py::object thread_count =
      py::module_::import("specsift._base.arguments").attr("thread_count");
  const Execution how = execution(thread_count(py::none()).cast<int>());
  return without_gil([&] { return routine(grid, how); });
}

void bind_compat_types(py::module_& module) {
  py::native_enum<Api>(module, "Api", "enum.Enum")
      .value("manual", Api::manual)
      .value("root", Api::root)
      .finalize();
  using compat::Filter;
  py::native_enum<Filter>(module, "Filter", "enum.Enum")
      .value("plain", Filter::plain)
      .value("rectangular", Filter::rectangular)
      .value("skew", Filter::skew)
      .value("nonlinear", Filter::nonlinear)
      .value("along_x", Filter::along_x)
      .value("along_y", Filter::along_y)
      .finalize();
  using compat::Deconvolution;
  py::native_enum<Deconvolution>(module, "Deconvolution", "enum.Enum")
      .value("manual", Deconvolution::manual)
      .value("high_resolution", Deconvolution::high_resolution)
      .value("root", Deconvolution::root)
      .value("richardson_lucy", Deconvolution::richardson_lucy)
      .finalize();
  py::class_<compat::FitSettings>(module, "FitSettings")
      .def(py::init([](const Region& region, int iterations, double alpha, int statistic,
                       int alpha_optim, int power, int taylor, bool stiefel) {
        return compat::FitSettings{compat::limits_of(region),
                                   iterations,
                                   alpha,
                                   statistic,
                                   alpha_optim,
                                   power,
                                   taylor,
                                   stiefel};
      }));
}

void bind_compat_filters(py::module_& module) {
  module.def("classic_background", [](InPlace a, const std::vector<int>& windows, int direction,
                                      int order, compat::Filter filter, int filter_type,
                                      int smoothing, bool compton, Api api) {
    run_on(a, [&](const auto& grid, const auto& how) {
      background(grid, {windows, direction, order, filter, filter_type, smoothing, compton}, api,
                 how);
    });
  });
  module.def("classic_smooth", [](InPlace a, const std::vector<int>& points) {
    run_on(a, [&](const auto& grid, const auto& /*how*/) { smooth(grid, points); });
  });
  module.def("classic_markov", [](InPlace a, int window) {
    run_on(a, [&](const auto& grid, const auto& how) { smooth_markov(grid, window, how); });
  });
  module.def("classic_search",
             [](InPlace a, double sigma, bool general, double threshold, bool markov, int window) {
               return to_array(run_on(a, [&](const auto& grid, const auto& how) {
                 return search(grid, {sigma, general, threshold, markov, window}, how);
               }));
             });
  module.def("classic_high_resolution", [](InPlace a, double sigma, double threshold,
                                           bool remove_background, int iterations, bool markov,
                                           int window, std::size_t capacity) {
    return to_array(run_on(a, [&](const auto& grid, const auto& how) {
      return search_high_resolution(
          grid, {sigma, threshold, remove_background, iterations, markov, window, capacity}, how);
    }));
  });
  module.def("classic_search_fast", [](InPlace a, double sigma, double threshold, bool markov,
                                       int window, std::size_t capacity) {
    return to_array(run_on(a, [&](const auto& grid, const auto& how) {
      return search_fast(grid,
                         {.sigma = sigma,
                          .threshold = threshold,
                          .markov = markov,
                          .window = window,
                          .capacity = capacity},
                         how);
    }));
  });
  module.def("classic_deconvolve", [](InPlace a, InPlace response, compat::Deconvolution method,
                                      int iterations, int repetitions, double boost) {
    run_on(a, [&, peak = grid_of(response)](const auto& grid, const auto& how) {
      deconvolve(grid, peak, method, {iterations, repetitions, boost}, how);
    });
  });
  module.def("classic_unfold",
             [](InPlace a, InPlace responses, int iterations, int repetitions, double boost) {
               run_on(a, [&, matrix = grid_of(responses)](const auto& grid, const auto& how) {
                 compat::unfold(grid, matrix, {iterations, repetitions, boost}, how);
               });
             });
}

void bind_compat_transforms(py::module_& module) {
  module.def("check_classic_transform",
             [](const Extents& extents, int type, int degree, const Region& region) {
               compat::require_transform(extents, {type, degree});
               compat::require_limits(compat::limits_of(region), extents);
             });
  module.def("coefficient_extents", compat::coefficient_extents);
  module.def("classic_transform", [](const Array& source, InPlace dest, const Extents& extents,
                                     int type, int degree, int direction, Api api) {
    run_on(dest, [&](const auto& grid, const auto& how) {
      compat::transform(view(source), grid.values, extents, {type, degree}, direction, api, how);
    });
  });
  module.def("classic_zone", [](InPlace a, int type, int degree, const Region& zone, double factor,
                                double offset, Api api) {
    run_on(a, [&](const auto& grid, const auto& how) {
      compat::change_zone(grid, {type, degree}, compat::limits_of(zone), factor, offset, api, how);
    });
  });
}

void bind_compat_fits(py::module_& module) {
  module.def("check_root_settings", compat::require_root_settings);
  module.def("check_root_peaks", [](const Array& values, const Region& region) {
    compat::require_root_peaks(view(values), compat::limits_of(region));
  });
  module.def("default_start", [](std::size_t peaks, std::size_t rank) {
    const compat::FitStart start = compat::default_start(peaks, rank);
    return py::make_tuple(to_array(start.values), start.fixed);
  });
  module.def("classic_fit", [](InPlace a, const Array& values, const std::vector<bool>& fixed,
                               const compat::FitSettings& settings, Api api) {
    const compat::FitOutcome outcome =
        run_on(a, [&, start = to_vector(values)](const auto& grid, const auto& how) {
          return fit(grid, {.values = start, .fixed = fixed}, settings, api, how);
        });
    return py::make_tuple(to_array(outcome.values), to_array(outcome.errors),
                          to_array(outcome.sizes), to_array(outcome.size_errors), outcome.chi);
  });
}

}  // namespace

void bind_compat(py::module_& module) {
  bind_compat_types(module);
  bind_compat_filters(module);
  bind_compat_transforms(module);
  bind_compat_fits(module);
}

}  // namespace specsift::bindings
