// Eigen's sparse types as the fit uses them.
#pragma once

#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>
#include <span>
#include <vector>

#include "specsift/covariance.hpp"
#include "support/errors.hpp"

namespace specsift {

using SparseMatrix = Eigen::SparseMatrix<double>;
using SparseFactors = Eigen::SimplicialLDLT<SparseMatrix>;

SparseMatrix to_sparse(std::span<const Entry> entries, std::size_t rows, std::size_t columns);

/// Whether two compressed matrices have their entries in the same places.
bool have_one_pattern(const SparseMatrix& a, const SparseMatrix& b);

/// Where rounding leaves a matrix indefinite, the ridge on its diagonal grows until it is not.
template <class Factorize>
void with_growing_ridge(double ridge, const Factorize& succeeds) {
  constexpr int attempts = 12;
  for (int attempt = 0; attempt < attempts; ++attempt, ridge *= 30) {
    if (succeeds(ridge)) return;
  }
  refuse("the fit overflows; scale x and y to more ordinary numbers");
}

/// Factorises the analysed matrix plus at least `ridge` times the identity.
void factorize(SparseFactors& factors, const SparseMatrix& matrix, double ridge);

inline Eigen::Map<const Eigen::VectorXd> as_vector(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

inline std::vector<double> to_vector(const Eigen::VectorXd& values) {
  return {values.begin(), values.end()};
}

}  // namespace specsift
