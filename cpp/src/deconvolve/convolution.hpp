#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "deconvolve/blur.hpp"
#include "kernels/kernels.hpp"
#include "specsift/deconvolve.hpp"

namespace specsift {

using Offset = std::array<std::ptrdiff_t, 3>;

/// The indices of the cell that comes `at` cells after the first.
Offset cell_at(std::size_t at, const Extents& extents);

struct Tap {
  Offset offset;  ///< From the response's maximum; axes that it lacks come first.
  double weight;
};

/// Where its first maximum is, or its first cell if no value is positive.
Offset centre_of(const PeakResponse& response);

/// The values of a response that are not zero.
std::vector<Tap> taps_of(const PeakResponse& response);

/// Blurs an array of one to three dimensions, outside which there is nothing. Its fields hold the
/// array among zeros, so that no loop needs a case for the edges.
class Convolution final : public Blur {
 public:
  Convolution(const Extents& extents, const std::vector<Tap>& taps, int threads);

  Field make_field() const { return Field(size_); }
  /// Where a cell is in a field.
  std::size_t place(const Offset& cell) const;

  template <class T>
  Field field_of(std::span<const T> values) const {
    Field field = make_field();
    for (std::size_t row = 0; row < rows(); ++row) {
      std::ranges::copy(values.subspan(row * extents_[2], extents_[2]), &field[row_start(row)]);
    }
    return field;
  }

  template <class T>
  void copy_out(const Field& field, std::span<T> values) const {
    for (std::size_t row = 0; row < rows(); ++row) {
      std::copy_n(&field[row_start(row)], extents_[2], &values[row * extents_[2]]);
    }
  }

  void forward(const Field& solution, Field& result) override { apply(forward_, solution, result); }
  void adjoint(const Field& data, Field& result) override { apply(adjoint_, data, result); }
  void normal(const Field& solution, Field& result) override;

 private:
  using Stencil = std::vector<Strip>;

  std::size_t rows() const { return extents_[0] * extents_[1]; }
  std::size_t row_start(std::size_t row) const;
  Stencil stencil(std::span<const Tap> taps, int sign) const;
  void apply(const std::vector<Stencil>& factors, const Field& source, Field& target);
  void correlate(const Stencil& strips, const Field& source, Field& target) const;

  std::array<std::size_t, 3> extents_;
  std::array<std::size_t, 3> strides_{};
  // The kernel sees each plane as `blocks_` × 8 steps of `width_` columns; a lone row is folded.
  std::size_t step_ = 0;
  std::size_t width_ = 0;
  std::size_t blocks_ = 0;
  std::size_t origin_ = 0;
  std::size_t size_ = 0;
  int threads_;
  // A response that is a product of one profile for each axis takes one short pass for each.
  std::vector<Stencil> forward_;
  std::vector<Stencil> adjoint_;
  Field blurred_;
  Field between_;
};

}  // namespace specsift
