// Orthogonal transforms. All are unitary; docs/transforms.md has their matrices.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

enum class TransformKind : std::uint8_t {
  haar,
  walsh,
  cosine,
  sine,
  fourier,
  hartley,
  fourier_walsh,
  fourier_haar,
  walsh_haar,
  cosine_walsh,
  cosine_haar,
  sine_walsh,
  sine_haar
};
inline constexpr std::size_t transform_kind_count = 13;

SPECSIFT_EXPORT const char* name_of(TransformKind kind);
/// Whether real data have complex coefficients.
SPECSIFT_EXPORT bool is_complex(TransformKind kind);
/// Whether it applies one transform within blocks and another across them, and so has a degree.
SPECSIFT_EXPORT bool is_mixed(TransformKind kind);

struct Transform {
  TransformKind kind = TransformKind::cosine;
  int degree = 0;                 ///< Mixed kinds: a block has 2 to this power channels.
  std::vector<std::size_t> axes;  ///< Empty stands for all.
};

enum class Direction : std::uint8_t { forward, inverse };

/// T is float, double or a std::complex of them, and must be complex for a complex kind.
/// `result` has the size of `a`, and may be the same array.
template <class T>
SPECSIFT_EXPORT void transform(std::span<const T> a, std::span<T> result, const Extents& extents,
                               const Transform& how, Direction direction,
                               const Execution& execution = {});

/// The coefficients from `begin` up to, but without, `end`.
struct IndexRange {
  std::size_t begin;
  std::size_t end;
};

/// In a box of coefficients, c becomes factor × c + offset.
struct ZoneChange {
  std::vector<IndexRange> zone;  ///< One range for each of the transformed axes.
  double factor = 0;
  double offset = 0;
};

/// Transforms real data, changes a zone and transforms back. A Fourier zone is a range of
/// frequencies up to half the length, of either sign. T is float or double.
template <class T>
SPECSIFT_EXPORT void change_zone(std::span<const T> a, std::span<T> result, const Extents& extents,
                                 const Transform& how, const ZoneChange& change,
                                 const Execution& execution = {});

}  // namespace specsift
