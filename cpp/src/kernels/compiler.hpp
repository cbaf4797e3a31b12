// What the vector loops ask of the compiler, with a fallback for one that offers none of it.
#pragma once

/// The vector types of GCC and Clang. Without them, a vector has one lane.
#if (defined(__GNUC__) || defined(__clang__)) && !defined(SPECSIFT_PLAIN_CPP)
#define SPECSIFT_HAS_VECTORS
#define SPECSIFT_INLINE [[gnu::always_inline]] inline
#define SPECSIFT_FLATTEN [[gnu::flatten]]
#else
#define SPECSIFT_INLINE inline
#define SPECSIFT_FLATTEN
#endif

/// Tells the vectoriser that the steps of the next loop do not depend on one another. Unlike
/// `omp simd`, it lets the body keep its structures in registers.
#if !defined(SPECSIFT_HAS_VECTORS)
#define SPECSIFT_INDEPENDENT
#elif defined(__clang__)
#define SPECSIFT_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define SPECSIFT_INDEPENDENT _Pragma("GCC ivdep")
#endif
