// How the library runs: instruction set, threads, progress, and the error for non-finite data.
// Every function reports a bad argument by std::invalid_argument.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "specsift/export.h"

namespace specsift {

/// Thrown by filters for NaN or infinite input.
class SPECSIFT_EXPORT NonFiniteError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

struct Execution {
  /// Most threads to use; 0 stands for default_threads(). Results do not depend on it.
  int threads = 0;
  /// Called on the calling thread with the share of the work done. It may throw to cancel.
  std::function<void(double)> progress;

  void report(double share) const {
    if (progress) progress(share);
  }
};

/// SPECSIFT_NUM_THREADS if it is set, otherwise the cores that the process may use.
SPECSIFT_EXPORT int default_threads();

/// The instruction sets that this machine runs, slowest first: "baseline", "avx2", "avx512".
SPECSIFT_EXPORT std::vector<std::string> simd_levels();

/// The one in use: SPECSIFT_SIMD if it is set, otherwise the fastest.
SPECSIFT_EXPORT std::string simd_level();

SPECSIFT_EXPORT void set_simd_level(const std::string& level);

}  // namespace specsift
