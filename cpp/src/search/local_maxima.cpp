#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>

#include "search/second_difference.hpp"
#include "specsift/search.hpp"

namespace specsift {
namespace {

// For each channel, the lowest one between it and the last higher one (or the start).
// With `ties`, an equal channel counts as higher, so that twin tops do not both claim the valley.
std::vector<std::size_t> valleys_behind(std::span<const double> y, bool ties) {
  std::vector<std::size_t> valley(y.size());
  std::vector<std::size_t> higher;
  for (std::size_t i = 0; i < y.size(); ++i) {
    valley[i] = i;
    while (!higher.empty() && (ties ? y[higher.back()] < y[i] : y[higher.back()] <= y[i])) {
      if (y[valley[higher.back()]] < y[valley[i]]) valley[i] = valley[higher.back()];
      higher.pop_back();
    }
    higher.push_back(i);
  }
  return valley;
}

// Where the data fall through `level`, walking from `top` in steps of ±1.
double crossing(std::span<const double> x, std::span<const double> y, std::size_t top,
                std::ptrdiff_t step, double level) {
  std::size_t i = top;
  while (y[i + step] > level) i += step;
  return std::lerp(x[i], x[i + step], (y[i] - level) / (y[i] - y[i + step]));
}

}  // namespace

std::vector<FoundPeak> local_maxima(const Samples& samples) {
  validate(samples);
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> variance;
  for (std::size_t i = 0; i < samples.y.size(); ++i) {
    if (std::isnan(samples.y[i])) continue;
    x.push_back(samples.x[i]);
    y.push_back(samples.y[i]);
    variance.push_back(samples.variance[i]);
  }
  const std::size_t last = y.size() - 1;
  const std::vector<std::size_t> before = valleys_behind(y, true);
  const std::vector<std::size_t> after = valleys_behind(std::vector(y.rbegin(), y.rend()), false);

  std::vector<FoundPeak> peaks;
  for (std::size_t begin = 1; begin + 1 < y.size(); ++begin) {
    if (y[begin] <= y[begin - 1]) continue;
    std::size_t end = begin;
    while (end < last && y[end + 1] == y[begin]) ++end;
    if (end == last || y[end + 1] > y[end]) continue;
    const std::size_t left = before[begin];
    const std::size_t right = last - after[last - end];
    const std::size_t base = y[left] > y[right] ? left : right;
    const double height = y[begin] - y[base];
    const double half = std::min(y[base] + height / 2, std::nextafter(y[begin], y[base]));
    peaks.push_back({.position = std::midpoint(x[begin], x[end]),
                     .fwhm = crossing(x, y, end, 1, half) - crossing(x, y, begin, -1, half),
                     .height = height,
                     .significance = height / std::sqrt(variance[begin] + variance[base]),
                     .one_sided = false});
  }
  return peaks;
}

}  // namespace specsift
