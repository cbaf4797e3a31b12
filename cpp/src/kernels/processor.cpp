#include "kernels/processor.hpp"

#if defined(SPECSIFT_X86_KERNELS) && defined(_WIN32)
// Declared here, because <windows.h> would bring macros such as `far` into the whole unit.
extern "C" __declspec(dllimport) int __stdcall IsProcessorFeaturePresent(unsigned long feature);
#endif

namespace specsift {

#if !defined(SPECSIFT_X86_KERNELS)

bool has_avx2() { return false; }
bool has_avx512() { return false; }

#elif defined(_WIN32)

// The numbers are those of PF_AVX2_INSTRUCTIONS_AVAILABLE and PF_AVX512F_INSTRUCTIONS_AVAILABLE.
// Every desktop or server processor that has one of these has the other extensions of its level.
bool has_avx2() { return IsProcessorFeaturePresent(40) != 0; }
bool has_avx512() { return IsProcessorFeaturePresent(41) != 0; }

#else

bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
bool has_avx512() {
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
         __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
}

#endif

}  // namespace specsift
