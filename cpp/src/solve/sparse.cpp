#include "solve/sparse.hpp"

#include <algorithm>

#include "support/errors.hpp"

namespace specsift {

SparseMatrix to_sparse(std::span<const Entry> entries, std::size_t rows, std::size_t columns) {
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(entries.size());
  for (const Entry& entry : entries) {
    require(entry.row < rows && entry.column < columns, "an entry lies outside its matrix");
    triplets.emplace_back(entry.row, entry.column, entry.value);
  }
  SparseMatrix matrix(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  return matrix;
}

bool have_one_pattern(const SparseMatrix& a, const SparseMatrix& b) {
  return a.cols() == b.cols() &&
         std::equal(a.outerIndexPtr(), a.outerIndexPtr() + a.cols() + 1, b.outerIndexPtr()) &&
         std::equal(a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros(), b.innerIndexPtr());
}

void factorize(SparseFactors& factors, const SparseMatrix& matrix, double ridge) {
  with_growing_ridge(ridge, [&](double shift) {
    factors.setShift(shift).factorize(matrix);
    return factors.info() == Eigen::Success && (factors.vectorD().array() > 0).all();
  });
}

}  // namespace specsift
