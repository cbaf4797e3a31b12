#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/kernels.hpp"
#include "specsift/covariance.hpp"

namespace specsift {

/// The number of values from the first entry of each row to the diagonal.
std::size_t envelope_size(std::span<const Entry> lower, std::size_t size);

/// Solves a symmetric system by Cholesky factors, keeping each row from its first entry on.
///
/// It suits the peaks of a spectrum. If the unknowns are in the order in which their derivatives
/// end, the rows have no gaps and the factors fill nothing in, from a small dense system to a long
/// band with a border. A general sparse solver takes longer to find an order than this takes to
/// finish.
class EnvelopeSolver {
 public:
  /// `lower` holds the lower triangle.
  void assign(std::span<const Entry> lower, std::size_t size);
  /// Adds `ridge` to the diagonal. False if the sum is not positive definite.
  bool factorize(double ridge);
  void solve(std::span<double> right_side) const;

  /// After factorize(), finds those entries of the inverse that lie within the envelope.
  void invert();
  /// vᵀ A⁻¹ v after invert(), for a `v` with few entries. The cost depends on how far apart they
  /// are, and not on the size of the system.
  double inverse_form(std::span<const Term> v) const;

 private:
  // The place that column 0 of a row would have.
  std::size_t origin(std::size_t row) const { return ends_[row] - row - 1; }

  // The rows below the diagonal that reach a column.
  std::span<const std::size_t> rows_of(std::size_t column) const {
    return std::span(rows_).subspan(row_starts_[column],
                                    row_starts_[column + 1] - row_starts_[column]);
  }
  void list_rows();
  bool factorize_blocks(double ridge);
  bool finish_block(std::size_t i, std::size_t j, const DotTile& tile, double ridge);

  bool in_blocks_ = false;
  std::vector<std::size_t> first_;  // The first column of each row.
  std::vector<std::size_t> ends_;   // Where each row ends among the values.
  std::vector<double> matrix_;
  std::vector<double> factor_;  // With the reciprocals on its diagonal.
  std::vector<std::size_t> rows_;
  std::vector<std::size_t> row_starts_;
  std::vector<double> inverse_;
  mutable std::vector<double> remainder_;  // Zero between calls.
  mutable std::vector<std::size_t> front_;
};

}  // namespace specsift
