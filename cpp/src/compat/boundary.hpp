// Between the callers' pointers and the routines: copies in and out, and no exception gets by.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <type_traits>

#include "compat/cells.hpp"
#include "kernels/typed.hpp"

namespace specsift::compat {

/// The static message of the exception that is being handled, or null if `failed` is false.
char* note_outcome(bool failed) noexcept;

/// Returns null, or the static message of whatever was thrown, which last_error() then repeats.
template <class Call>
char* guarded(const Call& call) noexcept {
  try {
    call();
  } catch (...) {
    return note_outcome(true);
  }
  return note_outcome(false);
}

const char* last_error() noexcept;

/// Reports a failure as ROOT does, unless the message is null.
void print_failure(const char* method, const char* message) noexcept;

/// For the methods that return no message.
template <class Call>
void logged(const char* method, const Call& call) noexcept {
  print_failure(method, guarded(call));
}

/// Refuses sizes that are not positive, or that no memory could hold.
Extents checked_extents(std::initializer_list<int> sizes);

/// Calls visit(row) for each row of an array of values, or of pointers to such arrays.
template <class T, class Visit>
void for_each_row(T* array, std::span<const std::size_t> extents, const char* name,
                  const Visit& visit) {
  require(array != nullptr, name, " is a null pointer, or holds one");
  if constexpr (std::is_pointer_v<T>) {
    for (std::size_t i = 0; i < extents[0]; ++i)
      for_each_row(array[i], extents.subspan(1), name, visit);
  } else {
    visit(std::span(array, extents[0]));
  }
}

template <class T>
Array copy_in(T* array, const Extents& extents, const char* name) {
  require(array != nullptr, name, " is a null pointer");
  Array copy(Extents{0});
  copy.extents = extents;
  copy.values.reserve(cell_count(extents));
  for_each_row(array, extents, name,
               [&](auto row) { copy.values.insert(copy.values.end(), row.begin(), row.end()); });
  return copy;
}

template <class T>
auto element_of(T* array) {
  if constexpr (std::is_pointer_v<T>) {
    return element_of(*array);
  } else {
    return *array;
  }
}

/// Writes nothing unless every pointer is there, and every value fits.
template <class T>
void copy_out(const Array& values, T* array, const char* name) {
  for_each_row(array, values.extents, name, [](auto /*row*/) {});
  require_no_overflow<decltype(element_of(array)), double>(values.values);
  const double* next = values.values.data();
  for_each_row(array, values.extents, name, [&](auto row) {
    std::copy_n(next, row.size(), row.begin());
    next += row.size();
  });
}

/// Runs change(grid) on a copy of `source`, and stores the result in `dest`.
template <class In, class Out, class Change>
char* changed(In* source, Out* dest, std::initializer_list<int> sizes, const Change& change) {
  return guarded([&] {
    Array data = copy_in(source, checked_extents(sizes), "the source");
    change(data.grid());
    copy_out(data, dest, "dest");
  });
}

template <class T, class Response>
char* deconvolve_arrays(T* source, Response* response, std::initializer_list<int> sizes,
                        Deconvolution method, const Schedule& schedule) {
  return changed(source, source, sizes, [&](const Grid& grid) {
    deconvolve(grid, copy_in(response, grid.extents, "the response").grid(), method, schedule, {});
  });
}

template <class T>
char* unfold_arrays(T* source, const T* const* responses, int channels, int components,
                    const Schedule& schedule) {
  return changed(source, source, {channels}, [&](const Grid& grid) {
    const Extents extents = checked_extents({components, channels});
    require(components <= channels, "there are ", components, " responses, but only ", channels,
            " channels");
    unfold(grid, copy_in(responses, extents, "the response matrix").grid(), schedule, {});
  });
}

/// This one throws.
template <class In, class Out>
void transform_arrays(In* source, Out* dest, const Extents& extents, TransformType type,
                      int direction, Api api) {
  require_transform(extents, type);
  const Extents coefficients = coefficient_extents(extents, type.type);
  Array data = copy_in(source, direction == 1 ? coefficients : extents, "the source");
  if (coefficients == extents) {
    transform(data.values, data.values, extents, type, direction, api, {});
    copy_out(data, dest, "dest");
    return;
  }
  Array result(direction == 1 ? extents : coefficients);
  transform(data.values, result.values, extents, type, direction, api, {});
  copy_out(result, dest, "dest");
}

}  // namespace specsift::compat
