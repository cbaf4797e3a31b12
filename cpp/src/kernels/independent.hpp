#pragma once

/// Tells the vectoriser that the steps of the next loop do not depend on one another. Unlike
/// `omp simd`, it lets the body keep its structures in registers.
#ifdef __clang__
#define SPECSIFT_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define SPECSIFT_INDEPENDENT _Pragma("GCC ivdep")
#endif
