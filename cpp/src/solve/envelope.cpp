#include "solve/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/kernels.hpp"

namespace specsift {
namespace {

double row_product(const double* a, const double* b, std::size_t count) {
  constexpr std::size_t worth_a_call = 12;
  return count < worth_a_call ? std::inner_product(a, a + count, b, 0.0)
                              : kernels().math.dot(a, b, count);
}

}  // namespace

void EnvelopeSolver::assign(std::span<const Entry> lower, std::size_t size) {
  first_.resize(size);
  std::iota(first_.begin(), first_.end(), 0);
  for (const Entry& entry : lower) first_[entry.row] = std::min(first_[entry.row], entry.column);
  ends_.resize(size);
  std::size_t total = 0;
  for (std::size_t row = 0; row < size; ++row) ends_[row] = total += row + 1 - first_[row];
  matrix_.assign(total, 0);
  for (const Entry& entry : lower) matrix_[origin(entry.row) + entry.column] += entry.value;
}

bool EnvelopeSolver::factorize(double ridge) {
  factor_ = matrix_;
  for (std::size_t i = 0; i < first_.size(); ++i) {
    double* const row = factor_.data() + origin(i);
    for (std::size_t j = first_[i]; j < i; ++j) {
      const double* const other = factor_.data() + origin(j);
      const std::size_t from = std::max(first_[i], first_[j]);
      row[j] = (row[j] - row_product(row + from, other + from, j - from)) * other[j];
    }
    const double pivot =
        row[i] + ridge - row_product(row + first_[i], row + first_[i], i - first_[i]);
    if (!(pivot > 0)) return false;
    row[i] = 1 / std::sqrt(pivot);
  }
  return true;
}

void EnvelopeSolver::solve(std::span<double> right_side) const {
  double* const v = right_side.data();
  for (std::size_t i = 0; i < first_.size(); ++i) {
    const double* const row = factor_.data() + origin(i);
    v[i] = (v[i] - row_product(row + first_[i], v + first_[i], i - first_[i])) * row[i];
  }
  for (std::size_t i = first_.size(); i-- > 0;) {
    const double* const row = factor_.data() + origin(i);
    const double solved = v[i] *= row[i];
    for (std::size_t j = first_[i]; j < i; ++j) v[j] -= row[j] * solved;
  }
}

}  // namespace specsift
