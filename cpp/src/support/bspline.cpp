#include "support/bspline.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "support/errors.hpp"

namespace specsift {

BSplineBasis::BSplineBasis(std::vector<double> knots) : knots_(std::move(knots)) {
  require(knots_.size() >= 2, "a spline needs at least 2 knots, not ", knots_.size());
  require(std::ranges::adjacent_find(knots_, std::greater_equal{}) == knots_.end(),
          "knots must ascend strictly");
}

// The recursion of Cox and de Boor, carried out on polynomials in u.
BSplineBasis::Pieces BSplineBasis::pieces(std::span<const double> knots, std::size_t interval) {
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

std::vector<BSplineBasis::Row> BSplineBasis::rows(std::span<const double> x) const {
  std::vector<Row> rows;
  rows.reserve(x.size());
  for (std::size_t j = 0; j + 1 < knots_.size(); ++j) {
    const Pieces functions = pieces(knots_, j);
    const bool is_last = j + 2 == knots_.size();
    while (rows.size() < x.size() && (is_last || x[rows.size()] < knots_[j + 1])) {
      const double u = (x[rows.size()] - knots_[j]) / (knots_[j + 1] - knots_[j]);
      Row row{.first = j, .values = {}};
      for (int k = 0; k < 4; ++k) row.values[k] = evaluate(functions[k], u);
      rows.push_back(row);
    }
  }
  return rows;
}

BSplineBasis::Row BSplineBasis::curvature(std::size_t knot) const {
  const std::size_t j = std::min(knot, knots_.size() - 2);
  const double u = knot == j ? 0 : 1;
  const double length = knots_[j + 1] - knots_[j];
  const Pieces functions = pieces(knots_, j);
  Row row{.first = j, .values = {}};
  for (int k = 0; k < 4; ++k) {
    row.values[k] = (2 * functions[k][2] + 6 * u * functions[k][3]) / (length * length);
  }
  return row;
}

}  // namespace specsift
