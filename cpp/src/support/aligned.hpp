// Arrays that begin on a cache line, so that no vector load has to touch two.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace specsift {

inline constexpr std::size_t cache_line = 64;

constexpr std::size_t round_up(std::size_t count, std::size_t unit) {
  return (count + unit - 1) / unit * unit;
}

/// `count`, raised until that many values fill whole cache lines.
template <class T>
constexpr std::size_t whole_lines(std::size_t count) {
  return round_up(count, cache_line / sizeof(T));
}

template <class T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <class Other>
  explicit AlignedAllocator(const AlignedAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{cache_line}));
  }
  void deallocate(T* values, std::size_t /*count*/) {
    ::operator delete(values, std::align_val_t{cache_line});
  }
  bool operator==(const AlignedAllocator&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

template <class T>
struct UnfilledAllocator : AlignedAllocator<T> {
  using AlignedAllocator<T>::AlignedAllocator;
  void construct(T* /*value*/) const {}
};

/// An aligned array of numbers that starts without values, for what is written before it is read.
template <class T>
using Scratch = std::vector<T, UnfilledAllocator<T>>;

}  // namespace specsift
