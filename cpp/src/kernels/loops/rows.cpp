// Operations on whole rows, from which the filters of matrices are composed.
#include "kernels/kernels.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

template <int Terms, class T>
void add_terms(const T* const* rows, const T* weights, const T* start, T* sum, std::size_t count) {
  const T* row[Terms];
  T weight[Terms];
  for (int k = 0; k < Terms; ++k) {
    row[k] = rows[k];
    weight[k] = weights[k];
  }
  const auto terms = [&](std::size_t i) {
    T value = weight[0] * row[0][i];
    for (int k = 1; k < Terms; ++k) value += weight[k] * row[k][i];
    return value;
  };
  if (start == nullptr) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) sum[i] = terms(i);
    return;
  }
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) sum[i] = start[i] + terms(i);
}

template <class T>
void weighted_sum(const T* const* rows, const T* weights, int terms, const T* start, T* sum,
                  std::size_t count) {
  int k = 0;
  for (; k + 4 <= terms; k += 4, start = sum)
    add_terms<4>(rows + k, weights + k, start, sum, count);
  for (; k < terms; ++k, start = sum) add_terms<1>(rows + k, weights + k, start, sum, count);
}

template <class T>
void larger(const T* a, const T* b, T* target, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) target[i] = a[i] > b[i] ? a[i] : b[i];
}

template <class T>
[[gnu::always_inline]] inline T clipped(T value, T estimate, T floor, T below_floor) {
  const T bounded = estimate > floor ? estimate : below_floor;
  return bounded < value ? bounded : value;
}

template <class T>
void clip_to(const T* source, const T* estimate, ClipFloor<T> floor, T* target, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    target[i] = clipped(source[i], estimate[i], floor.level, floor.replacement);
  }
}

template <class T>
void clip_rectangle(const T* source, const Rectangle<T>& around, ClipFloor<T> floor, T* target,
                    std::size_t count) {
  const Rectangle<T> r = around;
  const auto at_least = [](T a, T b) { return a > b ? a : b; };
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const T a = r.corners[0][i];
    const T b = r.corners[1][i];
    const T c = r.corners[2][i];
    const T d = r.corners[3][i];
    const T sides = at_least(r.sides[0][i], (a + b) / 2) + at_least(r.sides[1][i], (c + d) / 2) +
                    (at_least(r.sides[2][i], (a + c) / 2) + at_least(r.sides[3][i], (b + d) / 2));
    const T estimate = sides / 2 - (a + b + (c + d)) / 4;
    target[i] = clipped(source[i], estimate, floor.level, floor.replacement);
  }
}

template <class T>
void sort_block(const RankFilter<T>& filter, T* scratch) {
  for (std::size_t c = 0; c < filter.comparison_count; ++c) {
    T* high = scratch + filter.comparisons[c].high * rank_block;
    T* low = scratch + filter.comparisons[c].low * rank_block;
#pragma omp simd
    for (std::size_t i = 0; i < rank_block; ++i) {
      const T a = high[i];
      const T b = low[i];
      high[i] = a > b ? a : b;
      low[i] = a < b ? a : b;
    }
  }
}

template <class T>
void add_ranked(const T* const* rows, const RankFilter<T>& filter, T* sum, std::size_t count,
                T* scratch) {
  for (std::size_t at = 0; at < count; at += rank_block) {
    const std::size_t used = count - at < rank_block ? count - at : rank_block;
    for (int k = 0; k < filter.size; ++k) {
      if (used == rank_block) {
        __builtin_memcpy(scratch + k * rank_block, rows[k] + at, rank_block * sizeof(T));
      } else {
        __builtin_memcpy(scratch + k * rank_block, rows[k] + at, used * sizeof(T));
      }
    }
    sort_block(filter, scratch);
    T total[rank_block] = {};
    for (int k = 0; k < filter.size; ++k) {
      const T weight = filter.weights[k];
      if (weight == 0) continue;
#pragma omp simd
      for (std::size_t i = 0; i < rank_block; ++i) total[i] += weight * scratch[k * rank_block + i];
    }
    for (std::size_t i = 0; i < used; ++i) sum[at + i] += total[i];
  }
}

template <class T>
void track_extremes(const T* row, T place, const Extremes<T>& so_far, std::size_t count) {
  const Extremes<T> e = so_far;
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const T value = row[i];
    const T highest = e.highest[i];
    const T lowest = e.lowest[i];
    const T crest = e.crest[i];
    e.crest[i] = value > highest ? place : crest;
    e.highest[i] = value > highest ? value : highest;
    e.lowest[i] = value < lowest ? value : lowest;
  }
}

template <class T>
RowKernels<T> row_kernels() {
  return {.weighted_sum = weighted_sum<T>,
          .larger = larger<T>,
          .clip_to = clip_to<T>,
          .clip_rectangle = clip_rectangle<T>,
          .add_ranked = add_ranked<T>,
          .track_extremes = track_extremes<T>};
}

}  // namespace

void add_rows(Kernels& table) {
  table.rows_float = row_kernels<float>();
  table.rows_double = row_kernels<double>();
}

}  // namespace specsift::SPECSIFT_LEVEL
