// The widest vector of the instruction set that is being compiled for.
#pragma once

#include <cstddef>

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
  static constexpr std::size_t count = vector_bytes / sizeof(T);
  using Vector [[gnu::vector_size(vector_bytes)]] = T;

  static Vector load(const T* from) {
    Vector values;
    __builtin_memcpy(&values, from, sizeof values);
    return values;
  }
  static void store(T* to, Vector values) { __builtin_memcpy(to, &values, sizeof values); }
};

}  // namespace specsift::SPECSIFT_LEVEL
