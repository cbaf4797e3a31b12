#include "transform/steps.hpp"

#include <algorithm>
#include <numbers>

namespace specsift {
namespace {

std::vector<Mix> adjoint_of(const std::vector<Mix>& mixes) {
  std::vector<Mix> adjoint(mixes.size(), {.first = 0, .first_weight = 0});
  const auto add = [&](std::size_t row, std::size_t from, Complex weight) {
    if (weight == 0.0) return;
    Mix& mix = adjoint[row];
    const bool is_first = mix.first_weight == 0.0;
    (is_first ? mix.first : mix.second) = from;
    (is_first ? mix.first_weight : mix.second_weight) = std::conj(weight);
  };
  for (std::size_t k = 0; k < mixes.size(); ++k) {
    add(mixes[k].first, k, mixes[k].first_weight);
    add(mixes[k].second, k, mixes[k].second_weight);
  }
  return adjoint;
}

}  // namespace

void Tile::resize(std::size_t cells) {
  cells_ = cells;
  for (auto& plane : planes_) plane.resize(std::max(plane.size(), cells));
}

void Tile::swap() {
  planes_[0].swap(planes_[2]);
  planes_[1].swap(planes_[3]);
}

Complex unit_root(std::ptrdiff_t numerator, std::size_t denominator) {
  const double turns = static_cast<double>(numerator) / static_cast<double>(denominator);
  return std::polar(1.0, 2 * std::numbers::pi * (turns - std::round(turns)));
}

TransformStep mix_step(std::size_t rows, const std::vector<Mix>& mixes) {
  std::vector<RowMix> table;
  table.reserve(mixes.size());
  for (const auto& [first, a, second, b] : mixes) {
    table.push_back({.rows = {first, b == 0.0 ? first : second},
                     .weights = {a.real(), a.imag(), b.real(), b.imag()}});
  }
  return [rows, table = std::move(table)](Tile& tile) {
    const std::size_t width = tile.cells() / rows;
    tile.resize(table.size() * width);
    kernels().transform.mix_rows(tile.planes(), tile.spare(), table.data(), table.size(), width);
    tile.swap();
  };
}

void Plan::mix(std::size_t rows, const std::function<Mix(std::size_t)>& row) {
  std::vector<Mix> mixes;
  mixes.reserve(rows);
  for (std::size_t k = 0; k < rows; ++k) mixes.push_back(row(k));
  steps_.push_back(mix_step(rows, inverse_ ? adjoint_of(mixes) : mixes));
}

void Plan::fourier(std::size_t rows, int sign) {
  const bool positive = (sign > 0) != inverse_;
  steps_.emplace_back([positive, step = fourier_step(rows)](Tile& tile) {
    if (positive) tile.swap_parts();
    step(tile);
    if (positive) tile.swap_parts();
  });
}

void Plan::run(Tile& tile) const {
  for (std::size_t k = 0; k < steps_.size(); ++k) {
    steps_[inverse_ ? steps_.size() - 1 - k : k](tile);
  }
}

}  // namespace specsift
