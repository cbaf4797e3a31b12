// The widest vector of the instruction set that is being compiled for. The baseline's 16 bytes are
// SSE2 on x86-64, and NEON on ARM64.
#pragma once

#include <cstddef>
#include <cstring>

#include "kernels/compiler.hpp"

namespace specsift::SPECSIFT_LEVEL {

#if defined(__AVX512F__)
constexpr std::size_t vector_bytes = 64;
#elif defined(__AVX2__)
constexpr std::size_t vector_bytes = 32;
#else
constexpr std::size_t vector_bytes = 16;
#endif

template <class T>
struct Lanes {
#ifdef SPECSIFT_HAS_VECTORS
  using Vector [[gnu::vector_size(vector_bytes)]] = T;
  static constexpr std::size_t count = vector_bytes / sizeof(T);
  static T at(Vector values, std::size_t lane) { return values[lane]; }
#else
  using Vector = T;
  static constexpr std::size_t count = 1;
  static T at(Vector value, std::size_t /*lane*/) { return value; }
#endif

  static Vector load(const T* from) {
    Vector values;
    std::memcpy(&values, from, sizeof values);
    return values;
  }
  static void store(T* to, Vector values) { std::memcpy(to, &values, sizeof values); }

  /// `start` plus the lanes, in their order.
  static T total(Vector values, T start = 0) {
    for (std::size_t lane = 0; lane < count; ++lane) start += at(values, lane);
    return start;
  }
};

}  // namespace specsift::SPECSIFT_LEVEL
