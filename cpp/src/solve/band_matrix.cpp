#include "solve/band_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"

namespace specsift {
namespace {

std::size_t band_end(const BandMatrix& matrix, std::size_t size, std::size_t column) {
  return std::min(column + matrix.width(), size);
}

}  // namespace

BandMatrix::BandMatrix(std::size_t width, std::vector<double> values)
    : width_(width), values_(std::move(values)) {
  require(width_ > 0 && values_.size() % width_ == 0, "the values do not fill a band");
}

void BandMatrix::add_square(std::size_t first, std::span<const double> v, double weight) {
  for (std::size_t a = 0; a < v.size(); ++a) {
    double* column = &(*this)(first + a, first + a);
    const double scaled = weight * v[a];
    for (std::size_t b = a; b < v.size(); ++b) column[b - a] += scaled * v[b];
  }
}

void BandMatrix::add(const BandMatrix& other, double weight) {
  for (std::size_t k = 0; k < values_.size(); ++k) values_[k] += weight * other.values_[k];
}

double BandMatrix::quadratic(std::span<const double> v) const {
  double sum = 0;
  for (std::size_t a = 0; a < v.size(); ++a) {
    double row = (*this)(a, a) * v[a];
    for (std::size_t b = a + 1; b < band_end(*this, v.size(), a); ++b) {
      row += 2 * (*this)(b, a) * v[b];
    }
    sum += row * v[a];
  }
  return sum;
}

std::vector<double> BandMatrix::multiply(std::span<const double> vector) const {
  std::vector<double> result(vector.size());
  for (std::size_t j = 0; j < vector.size(); ++j) {
    result[j] += (*this)(j, j) * vector[j];
    for (std::size_t i = j + 1; i < band_end(*this, vector.size(), j); ++i) {
      result[i] += (*this)(i, j) * vector[j];
      result[j] += (*this)(i, j) * vector[i];
    }
  }
  return result;
}

double BandMatrix::trace_with(const BandMatrix& other) const {
  double sum = 0;
  for (std::size_t k = 0; k < values_.size(); ++k) {
    sum += (k % width_ == 0 ? 1 : 2) * values_[k] * other.values_[k];
  }
  return sum;
}

BandMatrix BandMatrix::without_ends(std::size_t front, std::size_t back) const {
  const std::size_t kept = size() - front - back;
  BandMatrix inner(kept, width_);
  for (std::size_t j = 0; j < kept; ++j) {
    for (std::size_t i = j; i < band_end(inner, kept, j); ++i)
      inner(i, j) = (*this)(i + front, j + front);
  }
  return inner;
}

std::optional<BandCholesky> BandCholesky::of(BandMatrix matrix) {
  const std::size_t size = matrix.size();
  for (std::size_t j = 0; j < size; ++j) {
    if (!(matrix(j, j) > 0)) return {};
    const std::size_t end = band_end(matrix, size, j);
    const double per_root = 1 / std::sqrt(matrix(j, j));
    for (std::size_t i = j; i < end; ++i) matrix(i, j) *= per_root;
    for (std::size_t k = j + 1; k < end; ++k) {
      for (std::size_t i = k; i < end; ++i) matrix(i, k) -= matrix(i, j) * matrix(k, j);
    }
  }
  return BandCholesky(std::move(matrix));
}

BandCholesky BandCholesky::with_ridge(BandMatrix matrix) {
  double largest = 0;
  for (std::size_t j = 0; j < matrix.size(); ++j) largest = std::max(largest, matrix(j, j));
  for (int digits = 14;; --digits) {
    if (auto factors = of(matrix)) return std::move(*factors);
    require(digits > 0, "the background overflows; scale x and y to more ordinary numbers");
    const double share = std::pow(10.0, -digits);
    for (std::size_t j = 0; j < matrix.size(); ++j) {
      // A function that hardly touches the data has only the others' rounding on its diagonal.
      matrix(j, j) += share * (matrix(j, j) + share * largest) + 1e-100;
    }
  }
}

double BandCholesky::log_determinant() const {
  double sum = 0;
  for (std::size_t j = 0; j < factor_.size(); ++j) sum += 2 * std::log(factor_(j, j));
  return sum;
}

std::vector<double> BandCholesky::solve(std::vector<double> right_side) const {
  for (std::size_t j = 0; j < right_side.size(); ++j) {
    right_side[j] /= factor_(j, j);
    for (std::size_t i = j + 1; i < band_end(factor_, right_side.size(), j); ++i) {
      right_side[i] -= factor_(i, j) * right_side[j];
    }
  }
  return back_substitute(std::move(right_side));
}

std::vector<double> BandCholesky::back_substitute(std::vector<double> v) const {
  for (std::size_t j = v.size(); j-- > 0;) {
    for (std::size_t i = j + 1; i < band_end(factor_, v.size(), j); ++i)
      v[j] -= factor_(i, j) * v[i];
    v[j] /= factor_(j, j);
  }
  return v;
}

BandMatrix BandCholesky::inverse() const {
  const std::size_t size = factor_.size();
  BandMatrix inverse(size, factor_.width());
  for (std::size_t j = size; j-- > 0;) {
    const std::size_t end = band_end(factor_, size, j);
    const double per_pivot = 1 / factor_(j, j);
    for (std::size_t l = end; l-- > j;) {
      double sum = l == j ? per_pivot : 0;
      for (std::size_t k = j + 1; k < end; ++k)
        sum -= factor_(k, j) * inverse(std::max(k, l), std::min(k, l));
      inverse(l, j) = sum * per_pivot;
    }
  }
  return inverse;
}

}  // namespace specsift
