#include <algorithm>
#include <cmath>
#include <numeric>

#include "compat/cells.hpp"
#include "compat/checks.hpp"
#include "kernels/typed.hpp"
#include "support/numbers.hpp"
#include "transform/along_axis.hpp"

namespace specsift::compat {
namespace {

bool has_parts(int type) {
  return type >= 0 && type < static_cast<int>(transform_kind_count) &&
         is_complex(static_cast<TransformKind>(type));
}

TransformPlan plan_for(std::size_t length, std::size_t rank, TransformType type,
                       Direction direction, Api api) {
  const auto kind = static_cast<TransformKind>(type.type);
  // K9: in a matrix, ROOT's blocks of the cosine and sine kinds are half as long; and the three
  // other mixed kinds reverse the bits of the channels and of the coefficients.
  const bool is_trigonometric = kind >= TransformKind::cosine_walsh;
  const int degree = type.degree - (rank == 2 && api == Api::root && is_trigonometric ? 1 : 0);
  TransformPlan plan(direction, {});
  if (rank == 1 || !is_mixed(kind) || is_trigonometric) {
    add_transform(plan, kind, length, degree);
    return plan;
  }
  const std::size_t m = std::size_t{1} << static_cast<unsigned>(degree);
  plan.mix(length, [=](std::size_t j) { return Mix{.first = j - j % m + reverse_bits(j % m, m)}; });
  add_transform(plan, kind, length, degree);
  plan.mix(m, [=](std::size_t k) { return Mix{.first = reverse_bits(k, m)}; });
  return plan;
}

// For a complex type, each cell is its two parts side by side.
void run_transform(const double* source, double* result, const Extents& extents, TransformType type,
                   Direction direction, Api api, const Execution& execution) {
  for (std::size_t axis = 0; axis < extents.size(); ++axis, source = result) {
    run_along_axis(source, result, extents, axis, has_parts(type.type),
                   plan_for(extents[axis], extents.size(), type, direction, api), execution);
  }
}

std::vector<double> coefficients_of(std::span<const double> data, const Extents& extents,
                                    TransformType type, Api api, const Execution& execution) {
  const std::size_t parts = has_parts(type.type) ? 2 : 1;
  std::vector<double> values(parts * data.size());
  for (std::size_t i = 0; i < data.size(); ++i) values[parts * i] = data[i];
  run_transform(values.data(), values.data(), extents, type, Direction::forward, api, execution);
  return values;
}

void restore(std::vector<double> coefficients, std::span<double> data, const Extents& extents,
             TransformType type, Api api, const Execution& execution) {
  run_transform(coefficients.data(), coefficients.data(), extents, type, Direction::inverse, api,
                execution);
  const std::size_t parts = coefficients.size() / data.size();
  for (std::size_t i = 0; i < data.size(); ++i) data[i] = coefficients[parts * i];
}

struct Sums {
  double plain = 0;
  double magnitudes = 0;
};

Sums sums_of(std::span<const double> values, std::size_t first = 0, std::size_t step = 1) {
  Sums sums;
  for (std::size_t i = first; i < values.size(); i += step) {
    sums.plain += values[i];
    sums.magnitudes += std::abs(values[i]);
  }
  return sums;
}

}  // namespace

Extents coefficient_extents(Extents extents, int type) {
  if (has_parts(type)) extents.back() *= 2;
  return extents;
}

void transform(std::span<const double> source, std::span<double> dest, const Extents& extents,
               TransformType type, int direction, Api api, const Execution& execution) {
  require_transform(extents, type);
  require_enumerator("direction", direction, 1);
  const Extents coefficients = coefficient_extents(extents, type.type);
  require_cells("source", source.size(), direction == 0 ? extents : coefficients);
  require_cells("dest", dest.size(), direction == 0 ? coefficients : extents);
  require_finite(source, "source");
  if (!has_parts(type.type)) {
    run_transform(source.data(), dest.data(), extents, type, static_cast<Direction>(direction), api,
                  execution);
    return;
  }
  // Outside, each row has its real parts first and then its imaginary ones.
  const std::size_t row = extents.back();
  const auto outside = [row](std::size_t at) {
    return at - at % (2 * row) + at % 2 * row + at / 2 % row;
  };
  if (direction == 0) {
    const std::vector<double> values = coefficients_of(source, extents, type, api, execution);
    for (std::size_t at = 0; at < values.size(); ++at) dest[outside(at)] = values[at];
    return;
  }
  std::vector<double> values(source.size());
  for (std::size_t at = 0; at < values.size(); ++at) values[at] = source[outside(at)];
  restore(std::move(values), dest, extents, type, api, execution);
}

void change_zone(const Grid& grid, TransformType type, const std::vector<Limits>& zone,
                 double factor, double offset, Api api, const Execution& execution) {
  require_data(grid, "source");
  require_transform(grid.extents, type);
  require_limits(zone, grid.extents);
  require(std::isfinite(factor) && std::isfinite(offset), "the coefficient must be finite");
  std::vector<double> values = coefficients_of(grid.values, grid.extents, type, api, execution);
  const std::size_t parts = values.size() / grid.values.size();
  const std::array before{sums_of(values, 0, parts), sums_of(values, parts - 1, parts)};
  const auto [first, extents] = box_of(zone);
  const Indexer index(grid.extents);
  Indexer(extents).for_rows([&, first = first, count = parts * extents.back()](const Cell& row) {
    for (double& value : std::span(values).subspan(parts * index(row + first), count)) {
      value = factor * value + offset;
    }
  });

  // T1: a spectrum gets back the sum of its coefficients, which is not its area. T2: for the
  // imaginary parts that sum was 0, so they are all lost.
  for (std::size_t part = 0; part < parts && grid.rank() == 1; ++part) {
    const double after = sums_of(values, part, parts).plain;
    if (std::abs(after) <= (part == 1 ? 1e-9 * before[part].magnitudes : 0)) continue;
    for (std::size_t i = part; i < values.size(); i += parts)
      values[i] *= before[part].plain / after;
  }
  const double total = sums_of(grid.values).plain;
  restore(std::move(values), grid.values, grid.extents, type, api, execution);
  // K10: a matrix gets back its total, which undoes any change of its mean.
  const Sums after = sums_of(grid.values);
  if (grid.rank() == 1 || std::abs(after.plain) <= 1e-6 * after.magnitudes) return;
  for (double& value : grid.values) value *= total / after.plain;
}

}  // namespace specsift::compat
