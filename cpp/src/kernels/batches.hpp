// The loops that fit one linear model to a batch of spectra, one in each lane of a vector. Every
// number of a batch is stored as `lanes` consecutive values, and no lane depends on another.
#pragma once

#include <cstddef>
#include <cstdint>

namespace specsift {

/// How far data lie from a model. With w the inverse variance and r = y − model:
template <class T>
struct Scatter {
  T squares;  ///< Σ w r²
  T means;    ///< Σ w max(model, 0)
  T worst;    ///< The largest w max(|r| − allowance, 0)²
};

/// So many channels make a block of a design.
constexpr std::size_t design_block = 8;

/// The model is offset + Σ θ column. A block lists only the columns that reach it, as strips.
template <class T>
struct BlockDesign {
  std::size_t columns;
  std::size_t blocks;
  const std::uint32_t* first_strip;  ///< Of each block, and one more.
  const std::uint32_t* column_of;    ///< Of each strip; ascending within a block.
  const T* strips;
  const T* offset;
  const T* weight;
  /// If it is not null, the weight is divided by max(model, 0) + softening.
  const T* softening;
  T allowance;
};

/// Symmetric and triangular matrices keep their lower triangle, row after row.
template <class T>
struct BatchSums {
  T* descent;      ///< Σ w r column
  T* information;  ///< Σ w column column; it is skipped if this is null.
  Scatter<T*> scatter;
};

/// Of each spectrum, NaN aside.
template <class T>
struct BatchRanges {
  T* lowest;
  T* highest;
  T* gaps;  ///< The number of NaN.
};

/// In the order of the alternatives of `Spectra`.
enum class Element : std::uint8_t { uint8, uint16, uint32, int32, float32, float64 };

template <class T>
struct BatchKernels {
  std::size_t lanes;
  /// Brings a spectrum for each lane side by side. Their channel i goes to the place places[i] of
  /// `y`, unless that is negative.
  void (*interleave)(Element element, const void* const* spectra, const std::int32_t* places,
                     std::size_t channels, T* y, const BatchRanges<T>& ranges);
  /// `theta` may be null, for 0. Only with `has_gaps` may `y` hold NaN.
  void (*accumulate)(const BlockDesign<T>& design, const T* y, bool has_gaps, const T* theta,
                     const BatchSums<T>& sums);
  /// Solves information × step = descent, and gives the fall in χ² that the step promises. The
  /// diagonal is first raised by the share `ridge`, and 1 stands in for a 0 on it.
  void (*solve)(const T* information, const T* descent, std::size_t size, T ridge, T* factor,
                T* step, T* promised);
  /// Turns the Cholesky factor that solve() leaves into the inverse of the information.
  void (*invert)(T* factor, std::size_t size);
};

}  // namespace specsift
