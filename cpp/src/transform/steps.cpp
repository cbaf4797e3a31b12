#include "transform/steps.hpp"

#include <algorithm>
#include <bit>
#include <numbers>
#include <utility>

namespace specsift {
namespace {

// A step with more rows than this keeps no table, which would be six times the size of a signal.
constexpr std::size_t table_rows = 4096;

void tabulate(const MixRule& rule, std::size_t begin, std::size_t end, std::vector<RowMix>& table) {
  table.resize(end - begin);
  for (std::size_t row = begin; row < end; ++row) {
    const auto [first, a, second, b] = rule(row);
    table[row - begin] = {.rows = {first, b == 0.0 ? first : second},
                          .weights = {a.real(), a.imag(), b.real(), b.imag()}};
  }
}

Complex unit_root(std::size_t numerator, std::size_t denominator) {
  const double turns = static_cast<double>(numerator) / static_cast<double>(denominator);
  return std::polar(1.0, 2 * std::numbers::pi * (turns - std::round(turns)));
}

}  // namespace

void Tile::resize(std::size_t cells) {
  cells_ = cells;
  for (auto& plane : planes_) {
    if (plane.size() >= cells) continue;
    execution_.report(0);
    plane.resize(cells);
  }
}

void Tile::swap() {
  execution_.report(0);
  planes_[0].swap(planes_[2]);
  planes_[1].swap(planes_[3]);
}

UnitRoots::UnitRoots(std::size_t n)
    : fine_bits_(std::bit_width(n) / 2), fine_(std::size_t{1} << fine_bits_) {
  for (std::size_t k = 0; k < fine_.size(); ++k) fine_[k] = unit_root(k, n);
  for (std::size_t k = 0; k < n; k += fine_.size()) coarse_.push_back(unit_root(k, n));
}

TransformStep mix_step(std::size_t rows, std::size_t new_rows, MixRule rule, bool adjoint) {
  std::vector<RowMix> kept;
  if (new_rows <= table_rows) tabulate(rule, 0, new_rows, kept);
  return [=, rule = std::move(rule), kept = std::move(kept)](Tile& tile) {
    const std::size_t width = tile.cells() / rows;
    tile.resize(new_rows * width);
    const Planes from = tile.planes();
    const Planes to = tile.spare();
    if (adjoint) {
      for (double* plane : {to.re, to.im}) std::fill_n(plane, tile.cells(), 0);
    }
    std::vector<RowMix> part;
    for (std::size_t row = 0; row < new_rows;) {
      if (kept.empty()) tabulate(rule, row, std::min(row + table_rows / 16, new_rows), part);
      const std::vector<RowMix>& table = kept.empty() ? part : kept;
      const auto own = [at = row * width](Planes all) {
        return Planes{.re = all.re + at, .im = all.im + at};
      };
      if (adjoint) {
        kernels().transform.spread_rows(own(from), to, table.data(), table.size(), width);
      } else {
        kernels().transform.mix_rows(from, own(to), table.data(), table.size(), width);
      }
      row += table.size();
    }
    tile.swap();
  };
}

void TransformPlan::mix(std::size_t rows, MixRule rule) {
  steps_.push_back(mix_step(rows, rows, std::move(rule), inverse_));
}

void TransformPlan::fourier(std::size_t rows, int sign) {
  const bool positive = (sign > 0) != inverse_;
  steps_.emplace_back([positive, step = fourier_step(rows, planning_)](Tile& tile) {
    if (positive) tile.swap_parts();
    step(tile);
    if (positive) tile.swap_parts();
  });
}

void TransformPlan::run(Tile& tile) const {
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    steps_[inverse_ ? steps_.size() - 1 - k : k](tile);
  }
}

}  // namespace specsift
