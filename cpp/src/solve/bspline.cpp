#include "solve/bspline.hpp"

#include <algorithm>
#include <cmath>

namespace specsift {

// The recursion of Cox and de Boor, carried out on polynomials in u.
Pieces free_pieces(std::span<const double> knots, std::size_t interval) {
  const auto last = std::ssize(knots) - 1;
  const double start = knots[interval];
  const double per_length = 1 / (knots[interval + 1] - start);
  const auto knot = [&](int offset) {
    const auto index = std::clamp<std::ptrdiff_t>(std::ptrdiff_t(interval) + offset, 0, last);
    return (knots[index] - start) * per_length;
  };

  Pieces functions{};
  functions[0][0] = 1;
  for (int degree = 1; degree <= 3; ++degree) {
    Pieces raised{};
    for (int j = 0; j < degree; ++j) {
      const double left = knot(j + 1 - degree);
      const double right = knot(j + 1);
      const double per_span = 1 / (right - left);
      for (int power = 0; power < degree; ++power) {
        const double share = functions[j][power] * per_span;
        raised[j][power] += right * share;
        raised[j][power + 1] -= share;
        raised[j + 1][power] -= left * share;
        raised[j + 1][power + 1] += share;
      }
    }
    functions = raised;
  }
  return functions;
}

std::size_t first_natural_function(std::size_t knots, std::size_t interval) {
  return std::min(interval > 0 ? interval - 1 : 0, knots > 4 ? knots - 4 : 0);
}

// The second B-spline coefficient from each end becomes a weighted mean of its neighbours.
Pieces natural_pieces(std::span<const double> knots, std::size_t interval) {
  const std::size_t count = knots.size();
  if (count == 2) return {{{1, -1, 0, 0}, {0, 1, 0, 0}, {}, {}}};
  const auto outer_share = [](double inner, double whole) { return whole / (inner + whole); };
  const double front = outer_share(knots[1] - knots[0], knots[2] - knots[0]);
  const double back = outer_share(knots.back() - knots[count - 2], knots.back() - knots[count - 3]);

  const std::size_t first = first_natural_function(count, interval);
  Pieces result{};
  const Pieces full = free_pieces(knots, interval);
  for (std::size_t k = 0; k < 4; ++k) {
    const auto add = [&](std::size_t function, double share) {
      for (int p = 0; p < 4; ++p) result[function - first][p] += share * full[k][p];
    };
    const std::size_t index = interval + k;
    if (index == 1) {
      add(0, front);
      add(1, 1 - front);
    } else if (index == count) {
      add(count - 1, back);
      add(count - 2, 1 - back);
    } else {
      add(std::clamp<std::size_t>(index, 1, count) - 1, 1);
    }
  }
  return result;
}

std::vector<double> even_knots(double low, double high, std::size_t count) {
  std::vector<double> knots(count);
  for (std::size_t k = 0; k < count; ++k) {
    knots[k] = std::lerp(low, high, static_cast<double>(k) / static_cast<double>(count - 1));
  }
  return knots;
}

}  // namespace specsift
