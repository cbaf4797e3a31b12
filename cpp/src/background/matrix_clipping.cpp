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
constexpr std::size_t sweep_bytes = 1'000'000;
// A filter of this many operations a cell waits for no memory, and gains nothing from a long sweep.
constexpr double costly_filter = 60;
// A thread's band is at least this many times as high as the margins that it shares with others.
constexpr std::size_t band_per_reach = 3;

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

// Some consecutive rows of the matrix, which one thread clips. It keeps a copy of the `reach` rows
// on either side, as its neighbours may overwrite those before it reads them.
template <class T>
class Band {
 public:
  Band(const T* source, MatrixSize size, std::size_t first, std::size_t end, std::size_t reach)
      : source_(source),
        size_(size),
        first_(first),
        end_(end),
        before_(row(first - std::min(first, reach)), row(first)),
        after_(row(end), row(std::min(end + reach, size.x))) {}

  void clip(std::span<const ClippingPass<T>> passes, T* target, const Execution& execution) const {
    std::vector<Stage<T>> stages;
    for (auto pass = passes.rbegin(); pass != passes.rend(); ++pass) {
      stages.emplace_back(*pass, size_,
                          stages.empty() ? static_cast<int>(first_) : stages.back().next_input());
    }
    for (std::size_t x = first_; x < end_; ++x) {
      execution.report(static_cast<double>(x - first_) / static_cast<double>(end_ - first_));
      pull(stages, x, target + x * size_.y);
    }
  }

 private:
  const T* row(std::size_t x) const { return source_ + x * size_.y; }

  // `stages` begins with the last pass, which pulls its rows through all the others.
  void pull(std::span<Stage<T>> stages, std::size_t x, T* target) const {
    if (stages.empty()) {
      const T* from = x < first_  ? &before_[before_.size() - (first_ - x) * size_.y]
                      : x >= end_ ? &after_[(x - end_) * size_.y]
                                  : row(x);
      std::copy_n(from, size_.y, target);
      return;
    }
    stages.front().produce(static_cast<int>(x), target,
                           [&](int input, T* into) { pull(stages.subspan(1), input, into); });
  }

  const T* source_;
  MatrixSize size_;
  std::size_t first_;
  std::size_t end_;
  std::vector<T> before_;
  std::vector<T> after_;
};

// `target` may be `source`.
template <class T>
void sweep(const T* source, T* target, MatrixSize size, std::span<const ClippingPass<T>> passes,
           const Execution& execution) {
  std::size_t reach = 0;
  double cost = 0;
  for (const ClippingPass<T>& pass : passes) {
    reach += pass.reach.x;
    cost += pass.cost * static_cast<double>(size.x * size.y);
  }
  const std::size_t threads = execution.threads > 0 ? execution.threads : default_threads();
  const std::size_t count =
      std::clamp<std::size_t>(size.x / (1 + band_per_reach * reach), 1, threads);
  std::vector<Band<T>> bands;
  bands.reserve(count);
  for (std::size_t k = 0; k < count; ++k) {
    bands.emplace_back(source, size, k * size.x / count, (k + 1) * size.x / count, reach);
  }
  const auto work = [&](std::size_t begin, std::size_t end, const Execution& within) {
    for (std::size_t k = begin; k < end; ++k) bands[k].clip(passes, target, within);
  };
  parallel_for(count, cost / static_cast<double>(count), execution, work);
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
  if (sweeps.empty() && source.data() != target.data()) std::ranges::copy(source, target.begin());
  for (std::size_t k = 0; k < sweeps.size(); ++k) {
    sweep(k == 0 ? source.data() : target.data(), target.data(), size, sweeps[k],
          part_of(execution, k, sweeps.size()));
  }
}

template void clip_matrix(std::span<const float>, std::span<float>, MatrixSize,
                          std::span<const ClippingPass<float>>, const Execution&);
template void clip_matrix(std::span<const double>, std::span<double>, MatrixSize,
                          std::span<const ClippingPass<double>>, const Execution&);

}  // namespace specsift
