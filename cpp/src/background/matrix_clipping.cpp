// Several passes go over the matrix in one sweep, each following the one before at the distance of
// its reach. Only the rows between them exist at any time, and those stay in the cache.
#include "background/matrix_clipping.hpp"

#include <algorithm>
#include <cstdlib>

#include "support/aligned.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// The rows of one sweep may take this many bytes: about a core's second-level cache.
constexpr std::size_t sweep_bytes = 600'000;
// A filter of this many operations a cell waits for no memory, and gains nothing from a long sweep.
constexpr double costly_filter = 60;
// A thread's band of rows is this many times as high as the margin that it must compute twice.
constexpr int band_per_overlap = 24;

// One pass, with the ring of input rows that it is reading.
template <class T>
class Stage {
 public:
  Stage(const ClippingPass<T>& pass, MatrixSize size, int first_row)
      : pass_(pass),
        rows_(static_cast<int>(size.x)),
        columns_(static_cast<int>(size.y)),
        halo_(whole_lines<T>(pass.reach.y)),
        stride_(whole_lines<T>(size.y) + 2 * halo_),
        around_(2 * pass.reach.x + 1),
        ring_(around_.size() * stride_),
        next_input_(std::max(first_row - pass.reach.x, 0)) {}

  int next_input() const { return next_input_; }

  /// Writes the pass's result for row x. `fetch(row, target)` gives its input, in order.
  template <class Fetch>
  void produce(int x, T* target, const Fetch& fetch) {
    const auto [u, v] = pass_.reach;
    for (; next_input_ <= std::min(x + u, rows_ - 1); ++next_input_) {
      T* row = slot(next_input_);
      fetch(next_input_, row);
      std::reverse_copy(row + 1, row + 1 + v, row - v);
      std::reverse_copy(row + columns_ - 1 - v, row + columns_ - 1, row + columns_);
    }
    const T* own = slot(x);
    const int margin = pass_.margin.y;
    if (std::min(x, rows_ - 1 - x) < pass_.margin.x || 2 * margin >= columns_) {
      std::copy_n(own, columns_, target);
      return;
    }
    for (int i = -u; i <= u; ++i) around_[u + i] = slot(mirrored(x + i)) + margin;
    pass_.filter({.rows = &around_[u], .count = static_cast<std::size_t>(columns_ - 2 * margin)},
                 target + margin);
    std::copy_n(own, margin, target);
    std::copy_n(own + columns_ - margin, margin, target + columns_ - margin);
  }

 private:
  int mirrored(int row) const { return rows_ - 1 - std::abs(rows_ - 1 - std::abs(row)); }
  T* slot(int row) { return &ring_[row % around_.size() * stride_ + halo_]; }

  ClippingPass<T> pass_;
  int rows_;
  int columns_;
  std::size_t halo_;
  std::size_t stride_;
  std::vector<const T*> around_;
  AlignedVector<T> ring_;
  int next_input_;
};

// `stages` begins with the last pass, which pulls its rows through all the others.
template <class T>
void pull(std::span<Stage<T>> stages, const T* source, std::size_t columns, int x, T* target) {
  if (stages.empty()) {
    std::copy_n(source + x * columns, columns, target);
    return;
  }
  stages.front().produce(
      x, target, [&](int row, T* into) { pull(stages.subspan(1), source, columns, row, into); });
}

template <class T>
void sweep(const T* source, T* target, MatrixSize size, std::span<const ClippingPass<T>> passes,
           const Execution& execution) {
  std::size_t overlap = 0;
  double row_cost = 0;
  for (const ClippingPass<T>& pass : passes) {
    overlap += &pass == passes.data() ? 0 : pass.reach.x;
    row_cost += pass.cost * static_cast<double>(size.y);
  }
  const std::size_t bands = 1 + (size.x - 1) / (1 + band_per_overlap * overlap);
  const double band_cost = row_cost * static_cast<double>(size.x) / static_cast<double>(bands);
  parallel_for(bands, band_cost, execution, [&](std::size_t begin, std::size_t end) {
    const auto first = static_cast<int>(begin * size.x / bands);
    std::vector<Stage<T>> stages;
    for (auto pass = passes.rbegin(); pass != passes.rend(); ++pass) {
      stages.emplace_back(*pass, size, stages.empty() ? first : stages.back().next_input());
    }
    for (int x = first; x < static_cast<int>(end * size.x / bands); ++x) {
      pull<T>(stages, source, size.y, x, target + x * size.y);
    }
  });
}

template <class T>
std::vector<std::span<const ClippingPass<T>>> group_into_sweeps(
    std::span<const ClippingPass<T>> passes, MatrixSize size) {
  std::vector<std::span<const ClippingPass<T>>> sweeps;
  std::size_t bytes = 0;
  for (const ClippingPass<T>& pass : passes) {
    const std::size_t own = (2 * pass.reach.x + 1) * size.y * sizeof(T);
    if (sweeps.empty() || bytes + own > sweep_bytes || pass.cost > costly_filter) {
      sweeps.emplace_back(&pass, 0);
      bytes = 0;
    }
    sweeps.back() = {sweeps.back().data(), sweeps.back().size() + 1};
    bytes += own;
  }
  return sweeps;
}

}  // namespace

std::vector<PerAxis<int>> window_schedule(PerAxis<int> window, bool decreasing) {
  std::vector<PerAxis<int>> schedule;
  for (int pass = 1; pass <= std::max(window.x, window.y); ++pass) {
    schedule.push_back({.x = std::min(pass, window.x), .y = std::min(pass, window.y)});
  }
  if (decreasing) std::ranges::reverse(schedule);
  return schedule;
}

template <class T>
void clip_matrix(std::span<const T> source, std::span<T> target, MatrixSize size,
                 std::span<const ClippingPass<T>> passes, const Execution& execution) {
  const auto sweeps = group_into_sweeps(passes, size);
  if (sweeps.empty()) std::ranges::copy(source, target.begin());
  Scratch<T> spare(sweeps.size() > 1 ? source.size() : 0);
  const T* from = source.data();
  for (std::size_t k = 0; k < sweeps.size(); ++k) {
    T* to = (sweeps.size() - k) % 2 == 1 ? target.data() : spare.data();
    const Execution part = part_of(execution, k, sweeps.size());
    part.report(0);
    sweep(from, to, size, sweeps[k], part);
    from = to;
  }
}

template void clip_matrix(std::span<const float>, std::span<float>, MatrixSize,
                          std::span<const ClippingPass<float>>, const Execution&);
template void clip_matrix(std::span<const double>, std::span<double>, MatrixSize,
                          std::span<const ClippingPass<double>>, const Execution&);

}  // namespace specsift
