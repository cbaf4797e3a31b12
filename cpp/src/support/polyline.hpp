#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "support/numbers.hpp"

namespace specsift {

/// The value at `place` on straight lines through the points, and level beyond the outermost.
inline double interpolate(std::span<const double> x, std::span<const double> y, double place) {
  if (place <= x.front()) return y.front();
  if (!(place < x.back())) return y.back();
  const std::size_t i = index_from(x, place);
  return y[i - 1] + (y[i] - y[i - 1]) * (place - x[i - 1]) / (x[i] - x[i - 1]);
}

/// A function given at ascending `x`.
struct Polyline {
  std::vector<double> x;
  std::vector<double> y;

  double operator()(double place) const { return interpolate(x, y, place); }

  /// At ascending places, in one pass.
  std::vector<double> on(std::span<const double> places) const {
    std::vector<double> values(places.size(), y.back());
    std::size_t i = 0;
    for (; i < places.size() && places[i] <= x.front(); ++i) values[i] = y.front();
    for (std::size_t k = 1; k < x.size(); ++k) {
      const double slope = (y[k] - y[k - 1]) / (x[k] - x[k - 1]);
      for (; i < places.size() && places[i] < x[k]; ++i) {
        values[i] = y[k - 1] + slope * (places[i] - x[k - 1]);
      }
    }
    return values;
  }
};

}  // namespace specsift
