// Operations on whole rows, from which the filters of matrices are composed.
#include <cstring>

#include "kernels/compiler.hpp"
#include "kernels/kernels.hpp"
#include "kernels/loops/lanes.hpp"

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
  if (terms - k == 3) add_terms<3>(rows + k, weights + k, start, sum, count);
  if (terms - k == 2) add_terms<2>(rows + k, weights + k, start, sum, count);
  if (terms - k == 1) add_terms<1>(rows + k, weights + k, start, sum, count);
}

template <class T>
void larger(const T* a, const T* b, T* target, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) target[i] = a[i] > b[i] ? a[i] : b[i];
}

template <class T>
void lower_to_difference(const T* a, const T* b, T* target, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const T difference = a[i] - b[i];
    const T old = target[i];
    target[i] = difference < old ? difference : old;
  }
}

template <class T>
void raise_to_sum(const T* a, const T* b, T* target, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const T sum = a[i] + b[i];
    const T old = target[i];
    target[i] = sum > old ? sum : old;
  }
}

template <class T>
SPECSIFT_INLINE T clipped(T value, T estimate, T floor, T below_floor) {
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
  // The other two sides keep their corners, which makes up the mean of those.
  const auto excess = [&](T side, T corners) { return at_least(side - corners / 2, 0); };
  const auto estimate = [&](std::size_t i) {
    const T a = r.corners[0][i];
    const T b = r.corners[1][i];
    const T c = r.corners[2][i];
    const T d = r.corners[3][i];
    const T sides = excess(r.sides[0][i], a + b) + excess(r.sides[1][i], c + d) +
                    (at_least(r.sides[2][i], (a + c) / 2) + at_least(r.sides[3][i], (b + d) / 2));
    return sides / 2;
  };
  if (floor.level != floor.replacement) {
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
      target[i] = clipped(source[i], estimate(i), floor.level, floor.replacement);
    }
    return;
  }
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    target[i] = clipped(source[i], estimate(i), floor.level, floor.level);
  }
}

template <class T>
void sort_block(const RankFilter<T>& filter, T* scratch) {
  using L = Lanes<T>;
  for (std::size_t c = 0; c < filter.comparison_count; ++c) {
    T* high = scratch + filter.comparisons[c].high * rank_block;
    T* low = scratch + filter.comparisons[c].low * rank_block;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < rank_block; i += L::count) {
      const auto a = L::load(high + i);
      const auto b = L::load(low + i);
      L::store(high + i, a > b ? a : b);
      L::store(low + i, a < b ? a : b);
    }
  }
}

template <class T>
void add_ranked(const T* const* rows, const RankFilter<T>& filter, T* sum, std::size_t count,
                T* scratch) {
  using L = Lanes<T>;
  for (std::size_t at = 0; at < count; at += rank_block) {
    const std::size_t used = count - at < rank_block ? count - at : rank_block;
    for (int k = 0; k < filter.size; ++k) {
      const T* from = rows[k] + at;
      T* to = scratch + k * rank_block;
      if (used < rank_block) {
        std::memcpy(to, from, used * sizeof(T));
        continue;
      }
#pragma GCC unroll 16
      for (std::size_t i = 0; i < rank_block; i += L::count) L::store(to + i, L::load(from + i));
    }
    sort_block(filter, scratch);
    typename L::Vector total[rank_block / L::count] = {};
    for (int k = 0; k < filter.size; ++k) {
      const T weight = filter.weights[k];
      if (weight == 0) continue;
#pragma GCC unroll 16
      for (std::size_t i = 0; i < rank_block; i += L::count) {
        total[i / L::count] += weight * L::load(scratch + k * rank_block + i);
      }
    }
#pragma GCC unroll 16
    for (std::size_t i = 0; i < rank_block; i += L::count)
      L::store(scratch + i, total[i / L::count]);
#pragma omp simd
    for (std::size_t i = 0; i < used; ++i) sum[at + i] += scratch[i];
  }
}

template <class T>
void find_extremes(const T* const* rows, int row_count, const Extremes<T>& found,
                   std::size_t count) {
  const auto find = [&](std::size_t i, auto load, auto store) {
    auto highest = load(rows[0] + i);
    auto lowest = highest;
    decltype(highest) crest{};
    auto place = crest;
    for (int k = 1; k < row_count; ++k) {
      const auto value = load(rows[k] + i);
      place += 1;
      crest = value > highest ? place : crest;
      highest = value > highest ? value : highest;
      lowest = value < lowest ? value : lowest;
    }
    store(found.highest + i, highest);
    store(found.lowest + i, lowest);
    store(found.crest + i, crest);
  };
  using L = Lanes<T>;
  std::size_t i = 0;
  for (; i + L::count <= count; i += L::count) find(i, L::load, L::store);
  for (; i < count; ++i) {
    find(i, [](const T* from) { return *from; }, [](T* to, T value) { *to = value; });
  }
}

template <class T>
RowKernels<T> row_kernels() {
  return {.weighted_sum = weighted_sum<T>,
          .larger = larger<T>,
          .lower_to_difference = lower_to_difference<T>,
          .raise_to_sum = raise_to_sum<T>,
          .clip_to = clip_to<T>,
          .clip_rectangle = clip_rectangle<T>,
          .add_ranked = add_ranked<T>,
          .find_extremes = find_extremes<T>};
}

}  // namespace

void add_rows(Kernels& table) {
  table.rows_float = row_kernels<float>();
  table.rows_double = row_kernels<double>();
}

}  // namespace specsift::SPECSIFT_LEVEL
