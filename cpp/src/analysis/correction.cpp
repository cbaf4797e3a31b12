#include "analysis/correction.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "shapes/table.hpp"
#include "support/special.hpp"

namespace specsift::analysis {
namespace {

// One more than the axis needs, so that interpolation may look past its end.
constexpr std::size_t node_count = 2 * TablePlace::middle + 2;

double u_of_node(std::size_t node) {
  const double last = TablePlace::middle - 0.5;
  const double t = std::clamp(static_cast<double>(node) - TablePlace::middle, -last, last) /
                   TablePlace::nodes_per_unit;
  return t / (1 - std::abs(t) / TablePlace::bend);
}

// The Gaussian core smeared by an exponential towards low u, with the area of the core.
double tail_curve(double u, double length) {
  const double k = 1 / (2 * length * v_per_u);
  const double v = v_per_u * u;
  const double smeared =
      v + k > 0 ? std::exp(-v * v) * erfcx(v + k) : std::exp(k * (k + 2 * v)) * std::erfc(v + k);
  return gaussian_area * smeared / (2 * length);
}

using Curve = std::array<double, node_count>;

template <class Function>
Curve tabulate(const Function& function) {
  Curve curve;
  for (std::size_t node = 0; node < node_count; ++node) curve[node] = function(u_of_node(node));
  return curve;
}

double integral_of_product(const Curve& one, const Curve& other) {
  double sum = 0;
  for (std::size_t node = 1; node + 1 < node_count; ++node) {
    sum += one[node] * other[node] * (u_of_node(node + 1) - u_of_node(node - 1)) / 2;
  }
  return sum;
}

// A bump leaves to the core what a change of height, position or width can do. Those three span
// the first three Hermite functions, which are orthogonal.
Curve bump_curve(std::size_t index) {
  const double centre = static_cast<double>(index) - (tuning::bump_count - 1) / 2.0;
  Curve bump = tabulate([&](double u) {
    const double t = u / (1 + std::abs(u) / TablePlace::bend) / tuning::bump_spacing;
    return std::exp(-square(t - centre) / (2 * square(tuning::bump_width))) / (1 + u * u);
  });
  for (int order = 0; order < 3; ++order) {
    const Curve hermite = tabulate([&](double u) {
      const double v = v_per_u * u;
      return std::array{1.0, v, 4 * v * v - 1}[order] * std::exp(-v * v);
    });
    const double share = integral_of_product(bump, hermite) / integral_of_product(hermite, hermite);
    for (std::size_t node = 0; node < node_count; ++node) bump[node] -= share * hermite[node];
  }
  return bump;
}

struct Curves {
  std::array<Curve, correction_size> values;
  std::array<Curve, correction_size> slopes{};
  std::array<Correction, node_count> by_node;
  Correction areas;

  Curves() {
    for (std::size_t k = 0; k < correction_size; ++k) {
      const double side = part_of_curve(k) == low_tail ? 1 : -1;
      const double length = tuning::tail_lengths[k % tails_per_side];
      values[k] = k >= first_bump
                      ? bump_curve(k - first_bump)
                      : tabulate([&](double u) { return tail_curve(side * u, length); });
      areas[k] = k >= first_bump
                     ? integral_of_product(values[k], tabulate([](double) { return 1.0; }))
                     : gaussian_area;
      for (std::size_t node = 0; node < node_count; ++node) by_node[node][k] = values[k][node];
      for (std::size_t node = 1; node + 1 < node_count; ++node) {
        slopes[k][node] = (values[k][node + 1] - values[k][node - 1]) /
                          (u_of_node(node + 1) - u_of_node(node - 1));
      }
    }
  }
};

const Curves& curves() {
  static const auto table = std::make_unique<const Curves>();
  return *table;
}

}  // namespace

Correction correction_curves(const TablePlace& place) {
  Correction values = curves().by_node[place.node];
  const Correction& next = curves().by_node[place.node + 1];
  for (std::size_t k = 0; k < correction_size; ++k)
    values[k] += place.share * (next[k] - values[k]);
  return values;
}

void draw_correction_curve(std::size_t curve, std::span<const TablePlace> places,
                           std::span<double> values) {
  const Curve& table = curves().values[curve];
  for (std::size_t i = 0; i < places.size(); ++i) {
    const auto [node, share] = places[i];
    values[i] = table[node] + share * (table[node + 1] - table[node]);
  }
}

const Correction& correction_areas() { return curves().areas; }

Correction mirrored(const Correction& correction) {
  Correction result = correction;
  std::rotate(result.begin(), result.begin() + tails_per_side, result.begin() + first_bump);
  std::reverse(result.begin() + first_bump, result.end());
  return result;
}

Correction with_tails_scaled(Correction correction, const std::array<double, 2>& factors) {
  for (std::size_t k = 0; k < first_bump; ++k) correction[k] *= factors[part_of_curve(k)];
  return correction;
}

double tail_share(const Correction& correction, Part side) {
  const auto sizes = std::span(correction).subspan(side * tails_per_side, tails_per_side);
  return std::reduce(sizes.begin(), sizes.end());
}

void CorrectionTable::assign(const Correction& correction) {
  if (correction == sizes_) return;
  sizes_ = correction;
  nodes_.assign(correction == Correction{} ? 0 : node_count, {});
  const Curves& table = curves();
  for (std::size_t k = 0; k < correction_size; ++k) {
    for (std::size_t node = 0; node < node_count && correction[k] != 0; ++node) {
      nodes_[node].value[part_of_curve(k)] += correction[k] * table.values[k][node];
      nodes_[node].slope[part_of_curve(k)] += correction[k] * table.slopes[k][node];
    }
  }
}

Interval CorrectionTable::extent(double level) const {
  if (is_zero()) return {0, 0};
  constexpr std::size_t stride = 8;
  const auto is_below = [&](std::size_t node) {
    const auto& [low, high, bump] = nodes_[node].value;
    return low + high + std::abs(bump) < level;
  };
  std::size_t low = stride;
  std::size_t high = 2 * TablePlace::middle - stride;
  while (low < TablePlace::middle && is_below(low + stride)) low += stride;
  while (high > TablePlace::middle && is_below(high - stride)) high -= stride;
  return {.low = u_of_node(low), .high = u_of_node(high)};
}

}  // namespace specsift::analysis
