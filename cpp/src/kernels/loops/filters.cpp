#include "kernels/kernels.hpp"
#include "kernels/loops/lanes.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

template <class T>
bool all_finite(const T* values, T factor, std::size_t count) {
  // A product with zero is NaN for NaN and the infinities, and zero otherwise.
  using L = Lanes<T>;
  constexpr std::size_t chains = 8;
  typename L::Vector sums[chains] = {};
  std::size_t i = 0;
  while (i + chains * L::count <= count) {
    for (std::size_t k = 0; k < chains; ++k, i += L::count)
      sums[k] += L::load(values + i) * factor * 0;
  }
  for (std::size_t k = 1; k < chains; ++k) sums[0] += sums[k];
  T sum = L::total(sums[0]);
  for (; i < count; ++i) sum += values[i] * factor * 0;
  return sum == 0;
}

// Several results side by side, so that each operation need not wait for the one before.
template <class Result, class T, class Combine>
Result reduce(const T* values, std::size_t count, Result start, Combine combine) {
  constexpr std::size_t chains = 4 * Lanes<Result>::count;
  Result results[chains];
  for (Result& each : results) each = start;
  std::size_t i = 0;
  for (; i + chains <= count; i += chains) {
#pragma omp simd
    for (std::size_t k = 0; k < chains; ++k) results[k] = combine(results[k], values[i + k]);
  }
  for (; i < count; ++i) start = combine(start, values[i]);
  for (const Result each : results) start = combine(start, each);
  return start;
}

template <class T>
double sum(const T* values, std::size_t count) {
  return reduce(values, count, 0.0, [](double a, double b) { return a + b; });
}

template <class T>
T largest(const T* values, std::size_t count) {
  return reduce(values, count, values[0], [](T a, T b) { return a > b ? a : b; });
}

template <class T>
T largest_size(const T* values, std::size_t count) {
  return reduce(values, count, T{0}, [](T a, T b) {
    const T size = b > -b ? b : -b;
    return a > size ? a : size;
  });
}

// With the reach known to the compiler, the taps stay in registers and the sum unrolls.
template <int Reach, class T>
void filter_with_reach(const T* __restrict source, T* __restrict target, std::size_t count,
                       const T* __restrict taps) {
  for (std::size_t i = 0; i < count; ++i) {
    const T* centre = source + i;
    T sum = taps[0] * centre[0];
    for (int k = 1; k <= Reach; ++k) sum += taps[k] * (centre[-k] + centre[k]);
    target[i] = sum;
  }
}

template <class T>
void symmetric_filter(const T* source, T* target, std::size_t count, const T* taps, int reach) {
  constexpr decltype(&filter_with_reach<0, T>) unrolled[] = {
      filter_with_reach<0, T>, filter_with_reach<1, T>, filter_with_reach<2, T>,
      filter_with_reach<3, T>, filter_with_reach<4, T>, filter_with_reach<5, T>,
      filter_with_reach<6, T>, filter_with_reach<7, T>};
  constexpr int longest = 7;
  unrolled[reach < longest ? reach : longest](source, target, count, taps);
  for (int k = longest + 1; k <= reach; ++k) {
    const T* before = source - k;
    const T* after = source + k;
    const T tap = taps[k];
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) target[i] += tap * (before[i] + after[i]);
  }
}

}  // namespace

void add_filters(Kernels& table) {
  table.filter_float = {.all_finite = all_finite<float>,
                        .sum = sum<float>,
                        .largest = largest<float>,
                        .largest_size = largest_size<float>,
                        .symmetric_filter = symmetric_filter<float>};
  table.filter_double = {.all_finite = all_finite<double>,
                         .sum = sum<double>,
                         .largest = largest<double>,
                         .largest_size = largest_size<double>,
                         .symmetric_filter = symmetric_filter<double>};
}

}  // namespace specsift::SPECSIFT_LEVEL
