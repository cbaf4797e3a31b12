// Conversions that all the bindings use.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "specsift/extents.hpp"
#include "specsift/fit.hpp"
#include "specsift/runtime.hpp"

namespace specsift::bindings {

namespace py = pybind11;
using pybind11::literals::operator""_a;

template <class T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Array = ArrayOf<double>;

/// The first item of every pickled state.
inline constexpr int pickle_version = 1;

inline void check_pickle_version(const py::tuple& state) {
  if (state[0].cast<int>() != pickle_version) {
    throw py::value_error("this result was pickled by a newer specsift");
  }
}

template <class T>
std::span<const T> view(const ArrayOf<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> mutable_view(ArrayOf<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

inline Extents extents_of(const py::array& array) {
  return {array.shape(), array.shape() + array.ndim()};
}

inline MatrixSize size_of(const py::array& matrix) {
  return {.x = static_cast<std::size_t>(matrix.shape(0)),
          .y = static_cast<std::size_t>(matrix.shape(1))};
}

template <class T>
std::vector<T> to_vector(const ArrayOf<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
ArrayOf<T> to_array(const std::vector<T>& values) {
  // NumPy's own copy would take records apart field by field.
  ArrayOf<T> array(std::ssize(values));
  std::ranges::copy(values, array.mutable_data());
  return array;
}

/// Hands the memory over, without a copy.
template <class T>
ArrayOf<T> to_matrix(std::vector<T> values, MatrixSize size) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const T* first = owned->data();
  const py::capsule owner(owned.release(),
                          [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
  return ArrayOf<T>({size.x, size.y}, first, owner);
}

/// The table of an analysis.
template <class Result>
py::dict columns_of(const Result& result) {
  py::dict columns;
  for (const std::string& name : Result::column_names())
    columns[name.c_str()] = to_array(result.column(name));
  py::list flags;
  for (const auto& row : result.peaks()) flags.append(row.flags);
  columns["flags"] = flags;
  return columns;
}

/// A vector member as a property that copies to and from an array.
template <class Owner, class... Bases, class T>
void array_property(py::class_<Owner, Bases...>& owner, const char* name,
                    std::vector<T> Owner::* member) {
  owner.def_property(
      name, [member](const Owner& self) { return to_array(self.*member); },
      [member](Owner& self, const ArrayOf<T>& array) { self.*member = to_vector(array); });
}

/// x, y, the statistic, the dispersion and its pattern.
using ObservedArrays = std::tuple<Array, Array, Statistic, double, Array>;

inline Observations observe(const ObservedArrays& arrays) {
  const auto& [x, y, statistic, dispersion, pattern] = arrays;
  return {.x = view(x),
          .y = view(y),
          .statistic = statistic,
          .dispersion = dispersion,
          .pattern = view(pattern)};
}

template <class Call>
auto without_gil(const Call& call) {
  const py::gil_scoped_release released;
  return call();
}

/// Runs filter(input, output, channels) on the spectra along the last axis.
template <class T, class Filter>
ArrayOf<T> filtered(const ArrayOf<T>& input, const Filter& filter) {
  ArrayOf<T> output(extents_of(input));
  const auto channels = static_cast<std::size_t>(input.shape(input.ndim() - 1));
  const std::span<T> target = mutable_view(output);
  without_gil([&] { filter(view(input), target, channels); });
  return output;
}

/// Lets Ctrl-C stop a call, and reports to a Python callable or None, ten times a second.
inline Execution execution(int threads, py::handle progress = py::none()) {
  if (!progress.is_none() && PyCallable_Check(progress.ptr()) == 0) {
    throw py::type_error("progress must be a function or None, not " +
                         std::string(py::repr(progress)));
  }
  using Clock = std::chrono::steady_clock;
  return {.threads = threads, .progress = [progress, last = Clock::now()](double share) mutable {
            if (Clock::now() - last < std::chrono::milliseconds(100)) return;
            const py::gil_scoped_acquire held;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            if (!progress.is_none()) progress(share);
            last = Clock::now();
          }};
}

void bind_runtime(py::module_& module);
void bind_text(py::module_& module);
void bind_noise(py::module_& module);
void bind_background(py::module_& module);
void bind_ensemble(py::module_& module);
void bind_bayesian(py::module_& module);
void bind_bayesian_parts(py::module_& module);
void bind_smooth(py::module_& module);
void bind_search(py::module_& module);
void bind_deconvolve(py::module_& module);
void bind_transform(py::module_& module);
void bind_covariance(py::module_& module);
void bind_shapes(py::module_& module);
void bind_fit(py::module_& module);
void bind_fit2d(py::module_& module);
void bind_decompose(py::module_& module);
void bind_model(py::module_& module);
void bind_maps(py::module_& module);
void bind_states(py::module_& module);
void bind_analysis(py::module_& module);
void bind_matrices(py::module_& module);
void bind_calibrate(py::module_& module);
void bind_compat(py::module_& module);

}  // namespace specsift::bindings
