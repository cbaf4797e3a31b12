#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <functional>
#include <numeric>
#include <span>
#include <string>

#include "specsift/extents.hpp"
#include "support/errors.hpp"

namespace specsift {

inline std::size_t cell_count(std::span<const std::size_t> extents) {
  return std::reduce(extents.begin(), extents.end(), std::size_t{1}, std::multiplies{});
}

/// "64 × 32"
inline std::string describe(std::span<const std::size_t> extents) {
  std::string text;
  for (const std::size_t extent : extents) {
    text.append(text.empty() ? "" : " × ").append(std::to_string(extent));
  }
  return text;
}

inline void require_cells(const char* name, std::size_t values, const Extents& extents) {
  require(values > 0, name, " is empty");
  require(values == cell_count(extents), name, " has ", values, " values, which is not ",
          describe(extents));
}

/// Lets one loop serve one to three dimensions: the missing axes come first, and have `filler`.
template <class T>
std::array<T, 3> as_three(const std::vector<T>& values, T filler) {
  require(!values.empty() && values.size() <= 3, "an array must have 1 to 3 dimensions, not ",
          values.size());
  std::array<T, 3> result{filler, filler, filler};
  std::ranges::copy_backward(values, result.end());
  return result;
}

}  // namespace specsift
