#include <cmath>
#include <cstring>

#include "kernels/compiler.hpp"
#include "kernels/kernels.hpp"
#include "kernels/loops/lanes.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

using Doubles = Lanes<double>;
using Sums = Doubles::Vector[correlation_block];

// Each loaded vector serves `Taps` sums, which takes the bound from the loads to the multiply-adds.
template <std::size_t Taps>
SPECSIFT_INLINE void add_strip(Sums& sums, const double* source, std::size_t step,
                               const double* taps) {
#pragma GCC unroll 16
  for (std::size_t row = 0; row < correlation_block + Taps - 1; ++row, source += step) {
    Doubles::Vector values = Doubles::load(source);
#if defined(SPECSIFT_HAS_VECTORS) && defined(__AVX2__)
    __asm__("" : "+v"(values));  // Or the compiler loads it again for each use.
#endif
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Taps; ++k) {
      if (row >= k && row - k < correlation_block) sums[row - k] += taps[k] * values;
    }
  }
}

// One loop for each length; with a branch between them instead, the sums spill to memory.
template <std::size_t Taps>
SPECSIFT_INLINE void add_strips(Sums& sums, const double* source, std::size_t step,
                                const Strip*& strip, const Strip* end) {
  for (; strip != end && strip->length == Taps; ++strip) {
    add_strip<Taps>(sums, source + strip->offset, step, strip->taps);
  }
}

void correlate(const double* source, double* target, std::size_t step, std::size_t blocks,
               std::size_t width, const Strip* strips, std::size_t strip_count) {
  for (std::size_t block = 0; block < blocks; ++block) {
    for (std::size_t column = 0; column < width; column += Doubles::count) {
      const std::size_t at = block * correlation_block * step + column;
      Sums sums = {};
      const Strip* strip = strips;
      const Strip* const end = strips + strip_count;
      add_strips<4>(sums, source + at, step, strip, end);
      add_strips<3>(sums, source + at, step, strip, end);
      add_strips<2>(sums, source + at, step, strip, end);
      add_strips<1>(sums, source + at, step, strip, end);
#pragma GCC unroll 8
      for (std::size_t row = 0; row < correlation_block; ++row) {
        Doubles::store(target + at + row * step, sums[row]);
      }
    }
  }
}

void multiply_divide(const double* a, const double* b, const double* divisor, double* target,
                     std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const double result = a[i] * (b[i] / divisor[i]);
    const double kept = std::fabs(result) > negligible ? result : 0;
    target[i] = divisor[i] != 0 ? kept : 0;
  }
}

void varying_filter(const double* source, const double* taps, std::size_t length, float* target,
                    std::size_t count) {
  constexpr std::size_t chains = 4;
  constexpr std::size_t block = chains * Doubles::count;
  std::size_t i = 0;
  for (; i + block <= count; i += block) {
    Doubles::Vector sums[chains] = {};
    for (std::size_t k = 0; k < length; ++k) {
#pragma GCC unroll 4
      for (std::size_t c = 0; c < chains; ++c) {
        sums[c] += Doubles::load(taps + k * count + i + c * Doubles::count) *
                   Doubles::load(source + i + k + c * Doubles::count);
      }
    }
    double values[block];
    std::memcpy(values, sums, sizeof values);
    for (std::size_t k = 0; k < block; ++k) target[i + k] = static_cast<float>(values[k]);
  }
  for (; i < count; ++i) {
    double sum = 0;
    for (std::size_t k = 0; k < length; ++k) sum += taps[k * count + i] * source[i + k];
    target[i] = static_cast<float>(sum);
  }
}

}  // namespace

void add_convolution(Kernels& table) {
  table.convolution = {.correlate = correlate,
                       .multiply_divide = multiply_divide,

                       .varying_filter = varying_filter};
}

}  // namespace specsift::SPECSIFT_LEVEL
