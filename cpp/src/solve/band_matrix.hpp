// Eigen has no banded factorisation, and its sparse one costs more to set up than these take to
// run.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace specsift {

/// The lower band of a square matrix, which is symmetric or triangular.
class BandMatrix {
 public:
  BandMatrix() = default;
  /// `width` counts the diagonal.
  BandMatrix(std::size_t size, std::size_t width) : width_(width), values_(size * width) {}
  BandMatrix(std::size_t width, std::vector<double> values);

  std::size_t size() const { return values_.size() / width_; }
  std::size_t width() const { return width_; }
  const std::vector<double>& values() const { return values_; }

  /// For column ≤ row < column + width.
  double& operator()(std::size_t row, std::size_t column) { return values_[index(row, column)]; }
  double operator()(std::size_t row, std::size_t column) const {
    return values_[index(row, column)];
  }

  /// Adds weight × v vᵀ, with v placed from row `first` on.
  void add_square(std::size_t first, std::span<const double> v, double weight);
  void add(const BandMatrix& other, double weight);
  /// vᵀ A v
  double quadratic(std::span<const double> v) const;
  std::vector<double> multiply(std::span<const double> vector) const;
  /// tr(A B) of two symmetric matrices of one shape.
  double trace_with(const BandMatrix& other) const;
  BandMatrix without_ends(std::size_t front, std::size_t back) const;

 private:
  std::size_t index(std::size_t row, std::size_t column) const {
    return column * (width_ - 1) + row;
  }

  std::size_t width_ = 1;
  std::vector<double> values_;
};

/// A = C Cᵀ.
class BandCholesky {
 public:
  BandCholesky() = default;
  explicit BandCholesky(BandMatrix factor) : factor_(std::move(factor)) {}
  /// Nothing, if the matrix is not positive definite.
  static std::optional<BandCholesky> of(BandMatrix matrix);
  /// For a matrix that only rounding can keep from being positive definite.
  static BandCholesky with_ridge(BandMatrix matrix);

  const BandMatrix& factor() const { return factor_; }
  double log_determinant() const;
  std::vector<double> solve(std::vector<double> right_side) const;
  /// C⁻ᵀ v, which has covariance A⁻¹ if v is standard normal.
  std::vector<double> back_substitute(std::vector<double> v) const;
  /// The band of A⁻¹.
  BandMatrix inverse() const;

 private:
  BandMatrix factor_;
};

}  // namespace specsift
