// The unitary steps of which every transform is a sequence. The inverse is their adjoints in
// reverse order.
#pragma once

#include <complex>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

#include "kernels/kernels.hpp"
#include "specsift/transform.hpp"
#include "support/aligned.hpp"

namespace specsift {

/// Several complex signals side by side: each row holds one channel of all of them. A step for
/// fewer rows than the signals have sees consecutive rows as one, and so acts on strided subsets.
class Tile {
 public:
  /// A long transform can be cancelled through `execution` after each pass.
  explicit Tile(Execution execution) : execution_(std::move(execution)) {}

  /// Keeps the values that are there.
  void resize(std::size_t cells);
  std::size_t cells() const { return cells_; }

  Planes planes() { return {.re = planes_[0].data(), .im = planes_[1].data()}; }
  /// Where a step writes, before it calls swap().
  Planes spare() { return {.re = planes_[2].data(), .im = planes_[3].data()}; }
  void swap();
  /// z becomes i conj(z), which turns a Fourier transform into its inverse.
  void swap_parts() { planes_[0].swap(planes_[1]); }

 private:
  Execution execution_;
  std::size_t cells_ = 0;
  std::array<AlignedVector<double>, 4> planes_;
};

using TransformStep = std::function<void(Tile&)>;
using Complex = std::complex<double>;

/// Row k becomes first_weight × row `first` + second_weight × row `second`.
struct Mix {
  std::size_t first;
  Complex first_weight = 1;
  std::size_t second = 0;
  Complex second_weight = 0;
};

using MixRule = std::function<Mix(std::size_t row)>;

/// Collects steps, or for the inverse direction their adjoints.
class TransformPlan {
 public:
  TransformPlan(Direction direction, Execution planning)
      : inverse_(direction == Direction::inverse), planning_(std::move(planning)) {}

  void mix(std::size_t rows, MixRule rule);
  /// Σ exp(sign × 2πi jk/n) row j, not divided by √n.
  void fourier(std::size_t rows, int sign);
  /// A step that is its own adjoint.
  void reflect(TransformStep step) { steps_.push_back(std::move(step)); }

  void run(Tile& tile) const;

 private:
  bool inverse_;
  Execution planning_;
  std::vector<TransformStep> steps_;
};

/// exp(2πi k/n) for k below n, as products from two tables of √n values.
class UnitRoots {
 public:
  explicit UnitRoots(std::size_t n);

  Complex operator()(std::size_t k) const {
    const Complex a = coarse_[k >> fine_bits_];
    const Complex b = fine_[k & (fine_.size() - 1)];
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  }

 private:
  std::size_t fine_bits_;
  std::vector<Complex> fine_;
  std::vector<Complex> coarse_;
};

/// The step that makes `new_rows` of `rows`. Its adjoint needs the two to be equal.
TransformStep mix_step(std::size_t rows, std::size_t new_rows, MixRule rule, bool adjoint = false);

/// The discrete Fourier transform of any length, with the negative sign and not normalised.
TransformStep fourier_step(std::size_t rows, const Execution& planning);

/// The length must suit the kind; the degree may be 0.
void add_transform(TransformPlan& plan, TransformKind kind, std::size_t length, int degree);

}  // namespace specsift
