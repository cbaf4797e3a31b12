// The kernels by element type, for code that serves float and double alike.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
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

template <class T>
const BatchKernels<T>& batch_kernels() {
  if constexpr (std::is_same_v<T, float>) {
    return kernels().batch_float;
  } else {
    return kernels().batch_double;
  }
}

/// sum += factor × row
template <class T>
void add_multiple(const T* row, T factor, T* sum, std::size_t count) {
  row_kernels<T>().weighted_sum(&row, &factor, 1, sum, sum, count);
}

template <class T>
double sum_of(std::span<const T> values) {
  return filter_kernels<T>().sum(values.data(), values.size());
}

template <class T>
T largest_of(std::span<const T> values) {
  return filter_kernels<T>().largest(values.data(), values.size());
}

/// Calls use(a, b, Σ weights × left[a] × right[b]) for every pair of curves.
template <class Use>
void for_weighted_products(const double* weights, std::size_t count,
                           std::span<const double* const> left,
                           std::span<const double* const> right, const Use& use) {
  DotTile tile{};
  for (std::size_t a = 0; a < left.size(); a += DotTile::most_left) {
    tile.left_count = std::min(left.size() - a, DotTile::most_left);
    std::copy_n(&left[a], tile.left_count, tile.left);
    for (std::size_t b = 0; b < right.size(); b += DotTile::most_right) {
      tile.right_count = std::min(right.size() - b, DotTile::most_right);
      std::copy_n(&right[b], tile.right_count, tile.right);
      kernels().math.weighted_dots(weights, count, tile);
      for (std::size_t i = 0; i < tile.left_count; ++i) {
        for (std::size_t j = 0; j < tile.right_count; ++j) {
          use(static_cast<std::ptrdiff_t>(a + i), static_cast<std::ptrdiff_t>(b + j),
              tile.sums[i][j]);
        }
      }
    }
  }
}

/// Refuses values that are not finite, or so large that a sum of many would not be.
template <class T>
void require_finite(std::span<const T> values, const char* name) {
  constexpr T headroom = 0x1p26;
  if (filter_kernels<T>().all_finite(values.data(), headroom, values.size())) return;
  const auto bad =
      std::ranges::find_if(values, [](T value) { return !std::isfinite(value * headroom); });
  require(!std::isfinite(*bad), name, " must be within ±", std::numeric_limits<T>::max() / headroom,
          ", but it has the value ", *bad);
  throw NonFiniteError(std::string(name) + " is not finite at channel " +
                       std::to_string(bad - values.begin()));
}

/// Refuses a result that is not finite as a `Stored`.
template <class Stored, class T>
void require_no_overflow(std::span<const T> result) {
  constexpr auto factor = std::numeric_limits<T>::max() / std::numeric_limits<Stored>::max();
  require(filter_kernels<T>().all_finite(result.data(), factor, result.size()),
          "the result overflows; scale the data and the parameters to more ordinary numbers");
}

inline void require_ascending(std::span<const double> x) {
  require_finite(x, "x");
  require(std::ranges::adjacent_find(x, std::greater_equal{}) == x.end(), "x must ascend strictly");
}

}  // namespace specsift
