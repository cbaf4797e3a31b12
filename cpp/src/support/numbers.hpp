// Constants and small statistics that several families use.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace specsift {

/// √(8 ln 2): the FWHM of a Gaussian of unit standard deviation.
inline constexpr double fwhm_per_sigma = 2.3548200450309493;

constexpr double square(double value) { return value * value; }

/// For a power from 1 up.
constexpr double whole_power(double value, int power) {
  double result = value;
  for (int k = 1; k < power; ++k) result *= value;
  return result;
}

/// `index`, below the power of two `size`, with its bits in reverse order.
constexpr std::size_t reverse_bits(std::size_t index, std::size_t size) {
  std::size_t reversed = 0;
  for (; size > 1; size /= 2, index /= 2) reversed = 2 * reversed + index % 2;
  return reversed;
}

/// The value with the given share of the others below it, interpolated. `values` is not empty.
inline double quantile(std::vector<double> values, double share) {
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::ptrdiff_t>(rank);
  const auto lower = values.begin() + below;
  std::ranges::nth_element(values, lower);
  if (lower + 1 == values.end()) return *lower;
  const double upper = *std::min_element(lower + 1, values.end());
  return *lower + (rank - static_cast<double>(below)) * (upper - *lower);
}

inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

/// The index of the first of the ascending `x` that is not below `value`.
inline std::size_t index_from(std::span<const double> x, double value) {
  return static_cast<std::size_t>(std::ranges::lower_bound(x, value) - x.begin());
}

}  // namespace specsift
