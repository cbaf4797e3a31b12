// The kernels by element type, for code that serves float and double alike.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <string>
#include <type_traits>

#include "kernels/kernels.hpp"
#include "specsift/runtime.hpp"
#include "support/errors.hpp"

namespace specsift {

template <class T>
const ClippingKernels<T>& clipping_kernels() {
  if constexpr (std::is_same_v<T, float>) {
    return kernels().clipping_float;
  } else {
    return kernels().clipping_double;
  }
}

template <class T>
const FilterKernels<T>& filter_kernels() {
  if constexpr (std::is_same_v<T, float>) {
    return kernels().filter_float;
  } else {
    return kernels().filter_double;
  }
}

template <class T>
const RowKernels<T>& row_kernels() {
  if constexpr (std::is_same_v<T, float>) {
    return kernels().rows_float;
  } else {
    return kernels().rows_double;
  }
}

/// sum += factor × row
template <class T>
void add_multiple(const T* row, T factor, T* sum, std::size_t count) {
  row_kernels<T>().weighted_sum(&row, &factor, 1, sum, sum, count);
}

template <class T>
void require_finite(std::span<const T> values, const char* name) {
  if (filter_kernels<T>().all_finite(values.data(), values.size())) return;
  const auto bad = std::ranges::find_if(values, [](T value) { return !std::isfinite(value); });
  throw NonFiniteError(std::string(name) + " is not finite at channel " +
                       std::to_string(bad - values.begin()));
}

inline void require_ascending(std::span<const double> x) {
  require_finite(x, "x");
  require(std::ranges::adjacent_find(x, std::greater_equal{}) == x.end(), "x must ascend strictly");
}

}  // namespace specsift
