#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace specsift {

/// The mean over those channels within `reach` that exist, at a cost that does not depend on it.
template <class T>
void moving_mean(std::span<const T> values, std::span<T> means, std::size_t reach) {
  // Knuth's exact sum of two numbers keeps a tall peak's rounding out of the channels after it.
  double sum = 0;
  double lost = 0;
  const auto add = [&](double value) {
    const double next = sum + value;
    const double taken = next - sum;
    lost += (sum - (next - taken)) + (value - taken);
    sum = next;
  };
  std::size_t begin = 0;
  std::size_t end = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (; end < std::min(i + reach + 1, values.size()); ++end) add(values[end]);
    for (; begin + reach < i; ++begin) add(-values[begin]);
    means[i] = static_cast<T>((sum + lost) / static_cast<double>(end - begin));
  }
}

inline std::vector<double> moving_mean(std::span<const double> values, std::size_t reach) {
  std::vector<double> means(values.size());
  moving_mean<double>(values, means, reach);
  return means;
}

}  // namespace specsift
