#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace specsift {

/// The mean over those channels within `reach` that exist, at a cost that does not depend on it.
template <class T>
void moving_mean(std::span<const T> values, std::span<T> means, std::size_t reach) {
  long double sum =
      0;  // The extra digits keep a tall peak's rounding out of the channels after it.
  std::size_t begin = 0;
  std::size_t end = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (; end < std::min(i + reach + 1, values.size()); ++end) sum += values[end];
    for (; begin + reach < i; ++begin) sum -= values[begin];
    means[i] = static_cast<T>(sum / static_cast<long double>(end - begin));
  }
}

inline std::vector<double> moving_mean(std::span<const double> values, std::size_t reach) {
  std::vector<double> means(values.size());
  moving_mean<double>(values, means, reach);
  return means;
}

}  // namespace specsift
