// The vector loops. Each is written once, in loops/, and compiled for every instruction set.
//
// Nothing in loops/ may use an inline function or template with external linkage, the standard
// library's included: the linker could keep its AVX-512 copy for every caller. Hence raw pointers,
// and only those functions of <cmath> and <cstring> that are C's.
#pragma once

#include <cstddef>

#include "kernels/batches.hpp"

namespace specsift {

template <class T>
struct ClippingKernels {
  /// One pass over `count` channels. Reads `half_width` channels beyond both ends of `source`.
  /// Unless `means` is null, the estimates are from it, and it replaces what is not clipped.
  void (*clip)(const T* source, const T* means, T* target, std::size_t count, int half_width,
               int order);
  /// Σ weights[k] rows[k]/divisor, added in the order of k and never fused, for the same bits on
  /// every machine. With `each`, every term is divided; otherwise the sum is.
  void (*ordered_sum)(const T* const* rows, const T* weights, int terms, T divisor, bool each,
                      T* sum, std::size_t count);
  /// Each value becomes a/2 + b/2 if that is lower, and else `otherwise`, which may be `values`.
  void (*clip_or_replace)(const T* a, const T* b, const T* otherwise, T* values, std::size_t count);
};

template <class T>
struct FilterKernels {
  /// Whether each value, times the factor, is finite.
  bool (*all_finite)(const T* values, T factor, std::size_t count);
  double (*sum)(const T* values, std::size_t count);
  /// Of at least one value.
  T (*largest)(const T* values, std::size_t count);
  /// The largest absolute value, or 0.
  T (*largest_size)(const T* values, std::size_t count);
  /// target[i] = Σ taps[|k|] source[i + k] for |k| ≤ reach.
  void (*symmetric_filter)(const T* source, T* target, std::size_t count, const T* taps, int reach);
};

/// An estimate at or below `level` counts as `replacement`.
template <class T>
struct ClipFloor {
  T level;
  T replacement;
};

/// Around each cell of a row: the corners (−,−), (−,+), (+,−), (+,+) of a rectangle, and the
/// middles of its sides (−,0), (+,0), (0,−), (0,+).
template <class T>
struct Rectangle {
  const T* corners[4];
  const T* sides[4];
};

/// One step of a sorting network: the larger of two values goes to `high`, the other to `low`.
struct Comparison {
  int high;
  int low;
};

/// A weighted sum of `size` values in the order that a sorting network leaves them.
template <class T>
struct RankFilter {
  int size;
  const T* weights;
  const Comparison* comparisons;
  std::size_t comparison_count;
};
/// The cells that are sorted side by side.
constexpr std::size_t rank_block = 32;

/// For each cell, the extremes of some rows and the place of the first maximum.
template <class T>
struct Extremes {
  T* highest;
  T* lowest;
  T* crest;
};

template <class T>
struct RowKernels {
  /// sum = start + Σ weights[k] rows[k], for at least one term. `start` may be null, or `sum`.
  void (*weighted_sum)(const T* const* rows, const T* weights, int terms, const T* start, T* sum,
                       std::size_t count);
  void (*larger)(const T* a, const T* b, T* target, std::size_t count);
  /// target = min(target, a − b)
  void (*lower_to_difference)(const T* a, const T* b, T* target, std::size_t count);
  /// target = max(target, a + b)
  void (*raise_to_sum)(const T* a, const T* b, T* target, std::size_t count);
  /// The smaller of `source` and `estimate`.
  void (*clip_to)(const T* source, const T* estimate, ClipFloor<T> floor, T* target,
                  std::size_t count);
  /// Clips to the mean of the corners plus half of what each side stands above its own two.
  void (*clip_rectangle)(const T* source, const Rectangle<T>& around, ClipFloor<T> floor, T* target,
                         std::size_t count);
  /// `scratch` has `rank_block` values for each of the rows.
  void (*add_ranked)(const T* const* rows, const RankFilter<T>& filter, T* sum, std::size_t count,
                     T* scratch);
  /// The place of a maximum is the number of its row.
  void (*find_extremes)(const T* const* rows, int row_count, const Extremes<T>& found,
                        std::size_t count);
};

/// Up to four taps of a stencil, the first at `offset` and each next one a `step` further.
struct Strip {
  std::ptrdiff_t offset;
  std::size_t length;
  double taps[4];
};
/// A correlation works on blocks of this many steps, and on whole multiples of this many columns.
constexpr std::size_t correlation_block = 8;
/// Smaller results are set to 0, before their products turn into denormal numbers, which are slow.
constexpr double negligible = 1e-200;

struct ConvolutionKernels {
  /// target[i] = Σ tap × source[i + its offset], for i = row × step + column, with column < width.
  /// The longest strips come first.
  void (*correlate)(const double* source, double* target, std::size_t step, std::size_t blocks,
                    std::size_t width, const Strip* strips, std::size_t strip_count);
  /// a b/divisor, or 0 where that is negligible or the divisor is 0.
  void (*multiply_divide)(const double* a, const double* b, const double* divisor, double* target,
                          std::size_t count);
  /// target[i] = Σ taps[k × count + i] source[i + k] for k < length.
  void (*varying_filter)(const double* source, const double* taps, std::size_t length,
                         float* target, std::size_t count);
};

/// Complex numbers, with their real and imaginary parts apart.
struct Planes {
  double* re;
  double* im;
};

/// A row as the sum of two others, whose complex weights are re, im, re, im.
struct RowMix {
  std::size_t rows[2];
  double weights[4];
};

struct TransformKernels {
  /// Splits a DFT of radix × groups rows into `radix` interleaved ones of `groups` rows.
  /// roots[k × root_step] is exp(−2πi k/(radix × groups)).
  void (*fourier_pass)(Planes from, Planes to, std::size_t radix, std::size_t groups,
                       std::size_t width, Planes roots, std::size_t root_step);
  void (*mix_rows)(Planes from, Planes to, const RowMix* mixes, std::size_t rows,
                   std::size_t width);
  /// The adjoint of mix_rows, which it adds to `to`.
  void (*spread_rows)(Planes from, Planes to, const RowMix* mixes, std::size_t rows,
                      std::size_t width);
  /// Each value a, and the b that lies `gap` behind it, become (a + b, a − b)/√2. The a are
  /// `groups` stretches of `count` values, which begin `stride` apart.
  void (*butterflies)(double* values, std::size_t gap, std::size_t count, std::size_t groups,
                      std::size_t stride);
};

/// Sums of a smoothed second difference k: Σ k y, Σ k² variance, and Σ of its Gaussian window.
struct FilterSums {
  double response;
  double variance;
  double window;
};

/// A loop that may run this far past its end needs no scalar remainder.
constexpr std::size_t vector_slack = 8;

/// So many curves lie side by side, channel after channel, in a bundle.
constexpr std::size_t bundle_width = 16;

/// Up to three curves on the left and four on the right, whose products share their loads.
struct DotTile {
  static constexpr std::size_t most_left = 3;
  static constexpr std::size_t most_right = 4;

  const double* left[most_left];
  const double* right[most_right];
  std::size_t left_count;
  std::size_t right_count;
  double sums[most_left][most_right];
};

struct MathKernels {
  /// Sets each sum to Σ weights × left × right.
  void (*weighted_dots)(const double* weights, std::size_t count, DotTile& tile);
  double (*dot)(const double* a, const double* b, std::size_t count);
  /// Adds to each of `sums` the factor times the product of the weights with one curve of a bundle.
  void (*add_dots)(const double* weights, const double* bundle, std::size_t count, double factor,
                   double* sums);
  /// Adds each value of a matrix to the sum of its row and to that of its column.
  void (*add_projections)(const double* values, std::size_t rows, std::size_t columns,
                          double* row_sums, double* column_sums);
  /// `product` may be `a` or `b`.
  void (*multiply)(const double* a, const double* b, double* product, std::size_t count);
  /// Replaces each value by its exponential, which stays within 1e±304.
  void (*exp)(double* values, std::size_t count);
  /// Replaces each positive, normal value by its logarithm.
  void (*log)(double* values, std::size_t count);
  /// Applies (1 − θ²) exp(−θ²/2), θ = (x − centre)/scale, corrected to give 0 for any straight
  /// line on the points at hand. `used` is 1 or 0. All the arrays, `scratch` too, have room for
  /// `vector_slack` more values.
  FilterSums (*second_difference)(const double* x, const double* y, const double* variance,
                                  const double* used, std::size_t count, double centre,
                                  double scale, double* scratch);
  /// With u = (x − start)/length, stores Σ w uᵏ for k = 0 … 6, then Σ wz uᵏ for k = 0 … 3.
  void (*interval_moments)(const double* x, const double* w, const double* wz, std::size_t count,
                           double start, double length, double* moments);
  /// sums[i] += φ(to[i], from[i]), the transition weight of Silagadze's Markov chain. Unless `back`
  /// is null, it gains the weights of the opposite transitions, which are their inverses.
  void (*add_transitions)(const double* to, const double* from, double* sums, double* back,
                          std::size_t count);
  /// Replaces each value by ln(value/divisor), within ln 1e±300.
  void (*log_ratio)(double* values, const double* divisors, std::size_t count);
};

/// The rational series of Weideman, SIAM J. Numer. Anal. 31, 1497 (1994).
struct WeidemanSeries {
  static constexpr int terms = 36;
  double scale;
  double coefficients[terms];  ///< Highest power first.
};

/// A Doniach–Šunjić line under a Gaussian, with the constants of the two ways to evaluate it.
struct EdgeLine {
  /// Near the line: the trapezoid rule, on a path this many σ off the real axis.
  static constexpr int nodes = 21;
  static constexpr double node_step = 0.7;
  static constexpr double shift = 2.243994752564138;  // π/1.4
  /// From this many σ on: a series in σ²/(γ + i t)².
  static constexpr double far = 8;
  static constexpr int terms = 16;

  double gamma;
  double sigma;
  double alpha;
  double weights[nodes][2];  ///< Real and imaginary.
  double series[terms];
  double series_by_alpha[terms];
};

struct EdgeCurves {
  double* value;
  double* slope;
  double* by_gamma;
  double* by_variance;  ///< For σ².
  double* by_alpha;
};

struct LineKernels {
  /// w(z) = exp(−z²) erfc(−iz) and w′(z) for z = re[i] + i im, with im ≥ 0, to about 1e-14.
  void (*faddeeva)(const double* re, double im, std::size_t count, const WeidemanSeries& series,
                   Planes value, Planes derivative);
  /// cos[πα/2 − (1 − α) arctan(t/γ)]/(γ² + t²)^((1 − α)/2) under the Gaussian, to 4e-9 of its top.
  void (*doniach_sunjic)(const double* t, std::size_t count, const EdgeLine& line,
                         const EdgeCurves& curves);
  /// u = (x − position) per_fwhm, of which the shapes below are functions.
  void (*distances)(const double* x, std::size_t count, double position, double per_fwhm,
                    double* u);
  void (*gaussian)(const double* u, std::size_t count, double* value, double* slope);
  /// u ascends. Its wings fade to zero between half of `reach` and all of it.
  void (*pseudo_voigt)(const double* u, std::size_t count, double mixing, double reach,
                       double* value, double* slope, double* by_mixing);
  /// The Gaussian is drawn on `core` points from `first` on, and the wings do not fade.
  void (*pseudo_voigt_values)(const double* u, std::size_t count, std::size_t first,
                              std::size_t core, double mixing, double* value);
  /// areas[i] = before[i] values[i] + Σ (before[k] + after[k]) values[k] over k < i. `areas` may be
  /// `values`.
  void (*running_area)(const double* values, const double* before, const double* after,
                       double* areas, std::size_t count);
  /// Σ weight (y − model)²
  double (*squares)(const double* model, const double* y, const double* weight, std::size_t count);
  /// 2 Σ weight (f − y + y ln(y/f)), where f is the model, or `floor` if that is more. A channel
  /// whose model is negative adds weight × model²/floor as well.
  double (*deviance)(const double* model, const double* y, const double* weight, double floor,
                     std::size_t count);
  /// The deviance of counts whose variance is max(model, 0) + softening.
  double (*soft_deviance)(const double* model, const double* y, const double* weight,
                          const double* softening, std::size_t count);
  /// Its curvature is the weight over that variance, and its pull that times y − model.
  void (*soft_slopes)(const double* model, const double* y, const double* weight,
                      const double* softening, std::size_t count, double* pull, double* curvature);
  Scatter<double> (*scatter)(const double* model, const double* y, const double* inverse_variance,
                             double allowance, std::size_t count);
};

/// How far the box around a cell reaches along each axis, in places of the flat array.
struct BoxReach {
  std::ptrdiff_t x;
  std::ptrdiff_t y;
  std::ptrdiff_t z;
};

struct Kernels {
  ClippingKernels<float> clipping_float;
  ClippingKernels<double> clipping_double;
  FilterKernels<float> filter_float;
  FilterKernels<double> filter_double;
  RowKernels<float> rows_float;
  RowKernels<double> rows_double;
  BatchKernels<float> batch_float;
  BatchKernels<double> batch_double;
  MathKernels math;
  LineKernels lines;
  ConvolutionKernels convolution;
  TransformKernels transform;
  /// Clips a row of a cube into another array.
  void (*clip_box)(const double* source, BoxReach reach, bool in_one_step, double* target,
                   std::size_t count);
};

/// The loops of the instruction set in use.
const Kernels& kernels();

// Each source in loops/ fills in its part of the table.
#define SPECSIFT_DECLARE_LEVEL(level)   \
  namespace level {                     \
  void add_clipping(Kernels& table);    \
  void add_filters(Kernels& table);     \
  void add_rows(Kernels& table);        \
  void add_batches(Kernels& table);     \
  void add_boxes(Kernels& table);       \
  void add_math(Kernels& table);        \
  void add_lines(Kernels& table);       \
  void add_convolution(Kernels& table); \
  void add_fourier(Kernels& table);     \
  }
SPECSIFT_DECLARE_LEVEL(baseline)
SPECSIFT_DECLARE_LEVEL(avx2)
SPECSIFT_DECLARE_LEVEL(avx512)
#undef SPECSIFT_DECLARE_LEVEL

}  // namespace specsift
