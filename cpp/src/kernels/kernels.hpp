// The vector loops. Each is written once, in loops/, and compiled for every instruction set.
//
// Nothing in loops/ may use an inline function or template with external linkage, the standard
// library's included: the linker could keep its AVX-512 copy for every caller. Hence raw pointers.
#pragma once

#include <cstddef>

namespace specsift {

template <class T>
struct ClippingKernels {
  /// One pass over `count` channels. Reads `half_width` channels beyond both ends of `source`.
  void (*clip)(const T* source, T* target, std::size_t count, int half_width, int order);
  /// The same with estimates from `means`, which also replace the channels that are not clipped.
  void (*clip_smoothed)(const T* source, const T* means, T* target, std::size_t count,
                        int half_width, int order);
};

template <class T>
struct FilterKernels {
  bool (*all_finite)(const T* values, std::size_t count);
  /// target[i] = Σ taps[|k|] source[i + k] for |k| ≤ reach.
  void (*symmetric_filter)(const T* source, T* target, std::size_t count, const T* taps, int reach);
};

/// Sums of a smoothed second difference k: Σ k y, Σ k² variance, and Σ of its Gaussian window.
struct FilterSums {
  double response;
  double variance;
  double window;
};

struct MathKernels {
  double (*dot)(const double* a, const double* b, std::size_t count);
  /// Replaces each value by its exponential, which stays within 1e±304.
  void (*exp)(double* values, std::size_t count);
  /// Replaces each positive, normal value by its logarithm.
  void (*log)(double* values, std::size_t count);
  /// Applies (1 − θ²) exp(−θ²/2), θ = (x − centre)/scale, corrected to give 0 for any straight
  /// line on the points at hand. `used` is 1 or 0; `scratch` has `count` values.
  FilterSums (*second_difference)(const double* x, const double* y, const double* variance,
                                  const double* used, std::size_t count, double centre,
                                  double scale, double* scratch);
  /// With u = (x − start)/length, stores Σ w uᵏ for k = 0 … 6, then Σ wz uᵏ for k = 0 … 3.
  void (*interval_moments)(const double* x, const double* w, const double* wz, std::size_t count,
                           double start, double length, double* moments);
  /// sums[i] += φ(u[i + offset], u[i]), the transition weight of Silagadze's Markov chain.
  void (*add_transitions)(const double* u, std::ptrdiff_t offset, double* sums, std::size_t count);
};

struct Kernels {
  ClippingKernels<float> clipping_float;
  ClippingKernels<double> clipping_double;
  FilterKernels<float> filter_float;
  FilterKernels<double> filter_double;
  MathKernels math;
};

/// The loops of the instruction set in use.
const Kernels& kernels();

// Each source in loops/ fills in its part of the table.
#define SPECSIFT_DECLARE_LEVEL(level) \
  namespace level {                   \
  void add_clipping(Kernels& table);  \
  void add_filters(Kernels& table);   \
  void add_math(Kernels& table);      \
  }
SPECSIFT_DECLARE_LEVEL(baseline)
SPECSIFT_DECLARE_LEVEL(avx2)
SPECSIFT_DECLARE_LEVEL(avx512)
#undef SPECSIFT_DECLARE_LEVEL

}  // namespace specsift
