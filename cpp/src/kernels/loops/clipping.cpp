// The clipping filters of Morháč et al., Nucl. Instr. Meth. A 401, 113 (1997).
#include "kernels/compiler.hpp"

#include <cfloat>

#include "kernels/kernels.hpp"
#include "kernels/loops/lanes.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

// The largest of the estimates of v[0] from its neighbours, for the filter orders 2, 4 … Order.
template <int Order, class T>
SPECSIFT_INLINE T estimate(const T* v, std::ptrdiff_t half_width) {
  const auto pair = [v](std::ptrdiff_t distance) { return v[-distance] + v[distance]; };
  const auto larger = [](T a, T b) { return a > b ? a : b; };
  T largest = pair(half_width) * T(0.5);
  if constexpr (Order >= 4) {
    const auto q = half_width / 2;
    largest = larger(largest, (4 * pair(q) - pair(2 * q)) * T(1.0 / 6));
  }
  if constexpr (Order >= 6) {
    const auto q = half_width / 3;
    largest = larger(largest, (15 * pair(q) - 6 * pair(2 * q) + pair(3 * q)) * T(1.0 / 20));
  }
  if constexpr (Order >= 8) {
    const auto q = half_width / 4;
    const T sum = 56 * pair(q) - 28 * pair(2 * q) + 8 * pair(3 * q) - pair(4 * q);
    largest = larger(largest, sum * T(1.0 / 70));
  }
  return largest;
}

template <int Order, class T>
void clip_plainly(const T* __restrict source, T* __restrict target, std::size_t count,
                  int half_width) {
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; ++i) {
    const T clipped = estimate<Order>(source + i, half_width);
    target[i] = clipped < source[i] ? clipped : source[i];
  }
}

template <int Order, class T>
void clip_at_order(const T* source, const T* means, T* target, std::size_t count, int half_width) {
  if (means == nullptr) {
    clip_plainly<Order>(source, target, count, half_width);
    return;
  }
  // The smoothed rule jumps where estimate and channel tie, as whole counts often do. Rounding must
  // not decide such ties, or the result would depend on the units.
  constexpr T rounding = 16 * (sizeof(T) == sizeof(float) ? FLT_EPSILON : DBL_EPSILON);
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const T clipped = estimate<Order>(means + i, half_width);
    const T magnitude = clipped < 0 ? -clipped : clipped;
    const T mean = means[i];
    target[i] = clipped + rounding * magnitude < source[i] ? clipped : mean;
  }
}

template <class T>
void clip(const T* source, const T* means, T* target, std::size_t count, int half_width,
          int order) {
  constexpr decltype(&clip_at_order<2, T>) by_order[] = {clip_at_order<2, T>, clip_at_order<4, T>,
                                                         clip_at_order<6, T>, clip_at_order<8, T>};
  by_order[order / 2 - 1](source, means, target, count, half_width);
}

// `Terms` is a number of terms known in advance, whose loop unrolls, or 0.
template <int Terms, class T>
void sum_in_order(const T* const* rows, const T* weights, int terms, T divisor, bool each, T* sum,
                  std::size_t count) {
  const auto total = [&](auto load) {
    decltype(load(rows[0])) value{};
    for (int k = 0; k < (Terms > 0 ? Terms : terms); ++k) {
      const auto term = weights[k] * load(rows[k]);
      value += each ? term / divisor : term;
    }
    return each || divisor == 1 ? value : value / divisor;
  };
  std::size_t i = 0;
  for (; i + Lanes<T>::count <= count; i += Lanes<T>::count) {
    Lanes<T>::store(sum + i, total([i](const T* row) { return Lanes<T>::load(row + i); }));
  }
  for (; i < count; ++i) sum[i] = total([i](const T* row) { return row[i]; });
}

template <class T>
void ordered_sum(const T* const* rows, const T* weights, int terms, T divisor, bool each, T* sum,
                 std::size_t count) {
  const auto add = terms == 2   ? sum_in_order<2, T>
                   : terms == 3 ? sum_in_order<3, T>
                                : sum_in_order<0, T>;
  add(rows, weights, terms, divisor, each, sum, count);
}

template <class T>
void clip_or_replace(const T* a, const T* b, const T* otherwise, T* values, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const T estimate = a[i] / 2 + b[i] / 2;
    const T kept = otherwise[i];
    values[i] = estimate < values[i] ? estimate : kept;
  }
}

}  // namespace

void add_clipping(Kernels& table) {
  table.clipping_float = {.clip = clip<float>,
                          .ordered_sum = ordered_sum<float>,
                          .clip_or_replace = clip_or_replace<float>};
  table.clipping_double = {.clip = clip<double>,
                           .ordered_sum = ordered_sum<double>,
                           .clip_or_replace = clip_or_replace<double>};
}

}  // namespace specsift::SPECSIFT_LEVEL
