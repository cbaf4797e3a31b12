#include <cmath>

#include "kernels/kernels.hpp"
#include "kernels/loops/exp_log.hpp"
#include "kernels/loops/lanes.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

double dot(const double* a, const double* b, std::size_t count) {
  // Several sums, so that each addition need not wait for the one before.
  using L = Lanes<double>;
  constexpr std::size_t chains = 4;
  L::Vector sums[chains] = {};
  std::size_t i = 0;
  while (i + chains * L::count <= count) {
    for (std::size_t k = 0; k < chains; ++k, i += L::count)
      sums[k] += L::load(a + i) * L::load(b + i);
  }
  for (; i + L::count <= count; i += L::count) sums[0] += L::load(a + i) * L::load(b + i);
  const L::Vector lanes = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  double sum = L::total(lanes);
  for (; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

template <std::size_t Left, std::size_t Right>
void tile_dots(const double* weights, std::size_t count, DotTile& tile) {
  using L = Lanes<double>;
  // A small tile has too few sums to hide the time that an addition takes.
  constexpr std::size_t chains = Left * Right > 2 ? 1 : 4 / (Left * Right);
  L::Vector sums[chains][Left][Right] = {};
  const auto add = [&](std::size_t i, auto& own) {
    L::Vector weighted[Left];
#pragma GCC unroll 3
    for (std::size_t a = 0; a < Left; ++a)
      weighted[a] = L::load(weights + i) * L::load(tile.left[a] + i);
#pragma GCC unroll 4
    for (std::size_t b = 0; b < Right; ++b) {
      const L::Vector right = L::load(tile.right[b] + i);
#pragma GCC unroll 3
      for (std::size_t a = 0; a < Left; ++a) own[a][b] += weighted[a] * right;
    }
  };
  std::size_t i = 0;
  while (i + chains * L::count <= count) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < chains; ++k, i += L::count) add(i, sums[k]);
  }
#pragma GCC unroll 12
  for (std::size_t pair = 0; pair < Left * Right; ++pair) {
    const std::size_t a = pair / Right;
    const std::size_t b = pair % Right;
    L::Vector lanes = sums[0][a][b];
    for (std::size_t k = 1; k < chains; ++k) lanes += sums[k][a][b];
    tile.sums[a][b] = L::total(lanes);
  }
  for (; i < count; ++i) {
    for (std::size_t a = 0; a < Left; ++a) {
      const double weighted = weights[i] * tile.left[a][i];
      for (std::size_t b = 0; b < Right; ++b) tile.sums[a][b] += weighted * tile.right[b][i];
    }
  }
}

void weighted_dots(const double* weights, std::size_t count, DotTile& tile) {
  static constexpr decltype(&tile_dots<1, 1>) by_size[DotTile::most_left][DotTile::most_right] = {
      {tile_dots<1, 1>, tile_dots<1, 2>, tile_dots<1, 3>, tile_dots<1, 4>},
      {tile_dots<2, 1>, tile_dots<2, 2>, tile_dots<2, 3>, tile_dots<2, 4>},
      {tile_dots<3, 1>, tile_dots<3, 2>, tile_dots<3, 3>, tile_dots<3, 4>}};
  by_size[tile.left_count - 1][tile.right_count - 1](weights, count, tile);
}

void add_dots(const double* weights, const double* bundle, std::size_t count, double factor,
              double* sums) {
  using L = Lanes<double>;
  constexpr std::size_t vectors = bundle_width / L::count;
  constexpr std::size_t chains = vectors > 8 ? vectors : 8;
  constexpr std::size_t rows = chains / vectors;
  L::Vector parts[chains] = {};
  std::size_t i = 0;
  for (; i + rows <= count; i += rows) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < chains; ++k) {
      parts[k] += weights[i + k / vectors] * L::load(bundle + i * bundle_width + k * L::count);
    }
  }
  for (; i < count; ++i) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < vectors; ++k) {
      parts[k] += weights[i] * L::load(bundle + i * bundle_width + k * L::count);
    }
  }
#pragma GCC unroll 8
  for (std::size_t k = vectors; k < chains; ++k) parts[k % vectors] += parts[k];
#pragma GCC unroll 8
  for (std::size_t k = 0; k < vectors; ++k) {
    L::store(sums + k * L::count, L::load(sums + k * L::count) + factor * parts[k]);
  }
}

void add_projections(const double* values, std::size_t rows, std::size_t columns, double* row_sums,
                     double* column_sums) {
  using L = Lanes<double>;
  for (std::size_t i = 0; i < rows; ++i, values += columns) {
    L::Vector lanes = {};
    std::size_t j = 0;
    for (; j + L::count <= columns; j += L::count) {
      lanes += L::load(values + j);
      L::store(column_sums + j, L::load(column_sums + j) + L::load(values + j));
    }
    double sum = L::total(lanes);
    for (; j < columns; ++j) {
      sum += values[j];
      column_sums[j] += values[j];
    }
    row_sums[i] += sum;
  }
}

void multiply(const double* a, const double* b, double* product, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) product[i] = a[i] * b[i];
}

void exp_in_place(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) values[i] = vector_exp(values[i]);
}

void log_in_place(double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) values[i] = vector_log(values[i]);
}

FilterSums second_difference(const double* x, const double* y, const double* variance,
                             const double* used, std::size_t count, double centre, double scale,
                             double* scratch) {
  const double per_scale = 1 / scale;
  const double last = x[count - 1];
  count = (count + Lanes<double>::count - 1) / Lanes<double>::count * Lanes<double>::count;
  double m0 = 0;  // Moments of θ under the window.
  double m1 = 0;
  double m2 = 0;
  double m3 = 0;
#pragma omp simd reduction(+ : m0, m1, m2, m3)
  for (std::size_t i = 0; i < count; ++i) {
    const double theta = (x[i] - centre) * per_scale;
    const double bell = used[i] * vector_exp(-0.5 * theta * theta);
    const double window = x[i] <= last ? bell : 0;
    scratch[i] = window;
    m0 += window;
    m1 += window * theta;
    m2 += window * theta * theta;
    m3 += window * theta * theta * theta;
  }
  const double determinant = m0 * m2 - m1 * m1;
  if (determinant <= 1e-6 * m0 * m0) return {.response = 0, .variance = 0, .window = m0};

  // level + tilt θ is the line closest to θ² under the window: 1 and 0 on a full, even grid.
  const double level = (m2 * m2 - m1 * m3) / determinant;
  const double tilt = (m0 * m3 - m1 * m2) / determinant;
  double response = 0;
  double response_variance = 0;
#pragma omp simd reduction(+ : response, response_variance)
  for (std::size_t i = 0; i < count; ++i) {
    const double theta = (x[i] - centre) * per_scale;
    const double tap = (level + theta * (tilt - theta)) * scratch[i];
    response += tap * y[i];
    response_variance += tap * tap * variance[i];
  }
  return {.response = response, .variance = response_variance, .window = m0};
}

void interval_moments(const double* x, const double* w, const double* wz, std::size_t count,
                      double start, double length, double* moments) {
  // Sums by lane: eleven reductions are too many for the vectoriser's own.
  using L = Lanes<double>;
  const double per_length = 1 / length;
  const auto add = [&](auto* sums, auto place, auto weight, auto weighted) {
    const auto u = (place - start) * per_length;
#pragma GCC unroll 7
    for (int k = 0; k < 7; ++k, weight *= u) sums[k] += weight;
#pragma GCC unroll 4
    for (int k = 7; k < 11; ++k, weighted *= u) sums[k] += weighted;
  };
  L::Vector by_lane[11] = {};
  double rest[11] = {};
  std::size_t i = 0;
  for (; i + L::count <= count; i += L::count) {
    add(by_lane, L::load(x + i), L::load(w + i), L::load(wz + i));
  }
  for (; i < count; ++i) add(rest, x[i], w[i], wz[i]);
#pragma GCC unroll 11
  for (int k = 0; k < 11; ++k) {
    moments[k] = L::total(by_lane[k], rest[k]);
  }
}

void add_transitions(const double* to, const double* from, double* sums, double* back,
                     std::size_t count) {
  const auto weight = [=](std::size_t i) {
    const double total = to[i] + from[i];
    return vector_exp((to[i] - from[i]) / std::sqrt(total > 0 ? total : 1));
  };
  if (back == nullptr) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) sums[i] += weight(i);
    return;
  }
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const double forward = weight(i);
    sums[i] += forward;
    back[i] += 1 / forward;
  }
}

void log_ratio(double* values, const double* divisors, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const double ratio = values[i] / divisors[i];
    const double raised = ratio > 1e-300 ? ratio : 1e-300;
    values[i] = raised < 1e300 ? raised : 1e300;
  }
  log_in_place(values, count);
}

}  // namespace

void add_math(Kernels& table) {
  table.math = {.weighted_dots = weighted_dots,
                .dot = dot,
                .add_dots = add_dots,
                .add_projections = add_projections,
                .multiply = multiply,
                .exp = exp_in_place,
                .log = log_in_place,
                .second_difference = second_difference,
                .interval_moments = interval_moments,
                .add_transitions = add_transitions,
                .log_ratio = log_ratio};
}

}  // namespace specsift::SPECSIFT_LEVEL
