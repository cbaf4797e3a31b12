// Constants and small statistics that several families use.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace specsift {

/// √(8 ln 2): the FWHM of a Gaussian of unit standard deviation.
inline constexpr double fwhm_per_sigma = 2.3548200450309493;

/// The median of the square of a standard normal number.
inline constexpr double median_of_square = 0.455;

struct Interval {
  double low;
  double high;

  bool holds(double value) const { return value >= low && value <= high; }
};

constexpr double square(double value) { return value * value; }

/// For a power from 1 up.
constexpr double whole_power(double value, int power) {
  double result = value;
  for (int k = 1; k < power; ++k) result *= value;
  return result;
}

/// `index`, below the power of two `size`, with its bits in reverse order.
constexpr std::size_t reverse_bits(std::size_t index, std::size_t size) {
  std::uint64_t bits = index;
  std::uint64_t mask = ~std::uint64_t{0};
  for (unsigned shift = 32; shift > 0; shift /= 2) {
    mask ^= mask << shift;
    bits = ((bits >> shift) & mask) | ((bits & mask) << shift);
  }
  return size > 1 ? bits >> static_cast<unsigned>(64 - std::countr_zero(size)) : 0;
}

/// The value with the given share of the others below it, interpolated. `values` is not empty.
template <class T>
double quantile_in_place(std::span<T> values, double share) {
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::ptrdiff_t>(rank);
  const auto lower = values.begin() + below;
  std::ranges::nth_element(values, lower);
  if (lower + 1 == values.end()) return *lower;
  const double upper = *std::min_element(lower + 1, values.end());
  return *lower + (rank - static_cast<double>(below)) * (upper - *lower);
}

inline double quantile(std::vector<double> values, double share) {
  return quantile_in_place<double>(values, share);
}

inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

/// The width of each of at least two ascending channels. A gap in the axis does not belong to the
/// channels beside it.
inline std::vector<double> channel_widths(std::span<const double> x) {
  std::vector<double> widths(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::size_t next = std::min(i + 1, x.size() - 1);
    const std::size_t own = std::max<std::size_t>(i, 1);
    const auto [narrow, wide] = std::minmax({x[own] - x[own - 1], x[next] - x[next - 1]});
    widths[i] = wide > 1.5 * narrow ? narrow : (narrow + wide) / 2;
  }
  return widths;
}

/// Each channel's weight in the trapezoid rule.
inline std::vector<double> trapezoid_weights(std::span<const double> x) {
  std::vector<double> weights(x.size());
  for (std::size_t i = 1; i < x.size(); ++i) {
    weights[i] = (x[i] - x[i - 1]) / 2;
    weights[i - 1] += weights[i];
  }
  return weights;
}

/// The index of the first of the ascending `x` that is not below `value`.
inline std::size_t index_from(std::span<const double> x, double value) {
  // On an even axis the place can be computed.
  if (!x.empty() && value > x.front() && value < x.back()) {
    const double place =
        (value - x.front()) / (x.back() - x.front()) * static_cast<double>(x.size() - 1);
    const auto below =
        place < static_cast<double>(x.size() - 1) ? static_cast<std::size_t>(place) : 0;
    if (x[below] < value && value <= x[below + 1]) return below + 1;
  }
  return static_cast<std::size_t>(std::ranges::lower_bound(x, value) - x.begin());
}

}  // namespace specsift
