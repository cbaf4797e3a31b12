#include "deconvolve/convolution.hpp"

#include <cmath>
#include <functional>
#include <map>
#include <utility>

#include "support/extents.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

constexpr std::size_t longest_strip = std::size(Strip{}.taps);

// One list of taps for each axis whose product is the response, or else the response as it is.
std::vector<std::vector<Tap>> factorise(const std::vector<Tap>& taps) {
  const auto is_centre = [](const Tap& tap) { return tap.offset == Offset{}; };
  const auto centre = std::ranges::find_if(taps, is_centre);
  if (centre == taps.end()) return {taps};
  std::array<std::map<std::ptrdiff_t, double>, 3> profiles;
  for (const Tap& tap : taps) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (tap.offset[(axis + 1) % 3] == 0 && tap.offset[(axis + 2) % 3] == 0) {
        profiles[axis][tap.offset[axis]] = tap.weight / centre->weight;
      }
    }
  }
  if (profiles[0].size() * profiles[1].size() * profiles[2].size() != taps.size()) return {taps};
  for (const auto& [at, weight] : taps) {
    const double product = profiles[0][at[0]] * profiles[1][at[1]] * profiles[2][at[2]];
    if (std::abs(product * centre->weight - weight) > 1e-13 * std::abs(weight)) return {taps};
  }

  std::vector<std::vector<Tap>> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (profiles[axis].size() == 1 && (axis < 2 || !factors.empty())) continue;
    const double scale = factors.empty() ? centre->weight : 1;
    std::vector<Tap>& factor = factors.emplace_back();
    for (const auto& [distance, weight] : profiles[axis]) {
      factor.push_back({.offset = {}, .weight = scale * weight});
      factor.back().offset[axis] = distance;
    }
  }
  return factors;
}

}  // namespace

Offset cell_at(std::size_t at, const Extents& extents) {
  Offset cell{};
  for (std::size_t k = 1; k <= extents.size(); at /= extents[extents.size() - k++]) {
    cell[cell.size() - k] = static_cast<std::ptrdiff_t>(at % extents[extents.size() - k]);
  }
  return cell;
}

Offset centre_of(const PeakResponse& response) {
  const auto top = std::ranges::max_element(response.values);
  return cell_at(*top > 0 ? top - response.values.begin() : 0, response.extents);
}

std::vector<Tap> taps_of(const PeakResponse& response) {
  const Offset centre = centre_of(response);
  std::vector<Tap> taps;
  for (std::size_t at = 0; at < response.values.size(); ++at) {
    if (response.values[at] == 0) continue;
    const Offset own = cell_at(at, response.extents);
    taps.push_back({.offset = {own[0] - centre[0], own[1] - centre[1], own[2] - centre[2]},
                    .weight = response.values[at]});
  }
  return taps;
}

Convolution::Convolution(const Extents& extents, const std::vector<Tap>& taps, int threads)
    : extents_(as_three<std::size_t>(extents, 1)), threads_(threads) {
  constexpr std::size_t block = correlation_block;
  std::array<std::size_t, 3> reach{};
  for (const Tap& tap : taps) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      reach[axis] = std::max<std::size_t>(reach[axis], std::abs(tap.offset[axis]));
    }
  }
  const bool folded = extents_[1] == 1 && reach[1] == 0;
  const std::size_t computed = round_up(extents_[2], folded ? block * block : block);
  // One gap serves the rows on both its sides. An odd number of cache lines spreads a column over
  // the cache.
  const std::size_t row = round_up(std::max(computed, extents_[2] + reach[2]), block) | block;
  const std::size_t plane_rows = folded ? 1 : round_up(extents_[1], block) + reach[1];
  strides_ = {plane_rows * row, row, 1};
  step_ = folded ? block : row;
  width_ = folded ? block : computed;
  blocks_ = folded ? computed / (block * block) : round_up(extents_[1], block) / block;
  origin_ = round_up(reach[0] * strides_[0] + reach[1] * row + reach[2], block);
  size_ = 2 * origin_ + extents_[0] * strides_[0];

  for (const std::vector<Tap>& factor : factorise(taps)) {
    forward_.push_back(stencil(factor, -1));
    adjoint_.push_back(stencil(factor, 1));
  }
}

std::size_t Convolution::place(const Offset& cell) const {
  return origin_ + cell[0] * strides_[0] + cell[1] * strides_[1] + cell[2];
}

std::size_t Convolution::row_start(std::size_t row) const {
  return origin_ + row / extents_[1] * strides_[0] + row % extents_[1] * strides_[1];
}

Convolution::Stencil Convolution::stencil(std::span<const Tap> taps, int sign) const {
  const auto step = static_cast<std::ptrdiff_t>(step_);
  std::map<std::ptrdiff_t, double> left;
  for (const Tap& tap : taps) {
    left[sign * static_cast<std::ptrdiff_t>(place(tap.offset) - origin_)] += tap.weight;
  }
  Stencil strips;
  while (!left.empty()) {
    const std::ptrdiff_t first = left.begin()->first;
    std::size_t line = 1;
    while (line < 64 && left.contains(first + static_cast<std::ptrdiff_t>(line) * step)) ++line;
    // Nine taps are better cut into three threes than into two fours and a one.
    const std::size_t pieces = round_up(line, longest_strip) / longest_strip;
    Strip strip{.offset = first, .length = round_up(line, pieces) / pieces, .taps = {}};
    for (std::size_t k = 0; k < strip.length; ++k) {
      strip.taps[k] = left.extract(first + static_cast<std::ptrdiff_t>(k) * step).mapped();
    }
    strips.push_back(strip);
  }
  std::ranges::stable_sort(strips, std::greater{}, &Strip::length);
  return strips;
}

void Convolution::correlate(const Stencil& strips, const Field& source, Field& target) const {
  const std::size_t block_cells = correlation_block * step_;
  // At 16 multiply-adds a cycle, each counts for little.
  const double block_cost = 0.5 * static_cast<double>(correlation_block * width_ * strips.size());
  const Execution execution{.threads = threads_, .progress = {}};
  parallel_for(extents_[0] * blocks_, block_cost, execution, [&](std::size_t at, std::size_t end) {
    while (at < end) {
      const std::size_t count = std::min(end - at, blocks_ - at % blocks_);
      const std::size_t start = origin_ + at / blocks_ * strides_[0] + at % blocks_ * block_cells;
      kernels().convolution.correlate(&source[start], &target[start], step_, count, width_,
                                      strips.data(), strips.size());
      at += count;
    }
  });
  // Whole blocks reach past the array, where the zeros must return.
  for (std::size_t row = 0; row < rows(); ++row) {
    const bool ends_plane = (row + 1) % extents_[1] == 0;
    const std::size_t start = row_start(row);
    const std::size_t end = ends_plane ? origin_ + (row / extents_[1] + 1) * strides_[0]
                                       : start + round_up(extents_[2], correlation_block);
    std::fill(target.data() + start + extents_[2], target.data() + end, 0.0);
  }
}

void Convolution::apply(const std::vector<Stencil>& factors, const Field& source, Field& target) {
  target.resize(size_);
  if (factors.size() > 1) between_.resize(size_);
  const Field* from = &source;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    Field& to = (factors.size() - k) % 2 == 1 ? target : between_;
    correlate(factors[k], *from, to);
    from = &to;
  }
}

void Convolution::normal(const Field& solution, Field& result) {
  forward(solution, blurred_);
  adjoint(blurred_, result);
}

}  // namespace specsift
