#include "solve/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/kernels.hpp"

namespace specsift {
namespace {

double row_product(const double* a, const double* b, std::size_t count) {
  constexpr std::size_t worth_a_call = 12;
  return count < worth_a_call ? std::inner_product(a, a + count, b, 0.0)
                              : kernels().math.dot(a, b, count);
}

// Long rows are factorised this many at a time, so that their products share their loads.
constexpr std::size_t block = DotTile::most_left;
constexpr std::size_t long_row = 48;

void find_first_columns(std::span<const Entry> lower, std::vector<std::size_t>& first) {
  std::iota(first.begin(), first.end(), 0);
  for (const Entry& entry : lower) first[entry.row] = std::min(first[entry.row], entry.column);
}

std::size_t cells_from(std::span<const std::size_t> first) {
  return first.size() * (first.size() + 1) / 2 - std::reduce(first.begin(), first.end());
}

}  // namespace

std::size_t envelope_size(std::span<const Entry> lower, std::size_t size) {
  std::vector<std::size_t> first(size);
  find_first_columns(lower, first);
  return cells_from(first);
}

void EnvelopeSolver::assign(std::span<const Entry> lower, std::size_t size) {
  first_.resize(size);
  find_first_columns(lower, first_);
  in_blocks_ = cells_from(first_) > long_row * size;
  for (std::size_t row = 0; row < size && in_blocks_; row += block) {
    const auto rows = std::span(first_).subspan(row, std::min(block, size - row));
    std::ranges::fill(rows, std::ranges::min(rows) / block * block);
  }
  ends_.resize(size);
  std::size_t total = 0;
  for (std::size_t row = 0; row < size; ++row) ends_[row] = total += row + 1 - first_[row];
  matrix_.assign(total, 0);
  for (const Entry& entry : lower) matrix_[origin(entry.row) + entry.column] += entry.value;
}

bool EnvelopeSolver::factorize(double ridge) {
  factor_ = matrix_;
  if (in_blocks_) return factorize_blocks(ridge);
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

bool EnvelopeSolver::factorize_blocks(double ridge) {
  const std::size_t size = first_.size();
  const std::vector<double> ones(size, 1);
  const auto weighted_dots = kernels().math.weighted_dots;
  DotTile tile;
  for (std::size_t i = 0; i < size; i += block) {
    tile.left_count = std::min(block, size - i);
    for (std::size_t j = first_[i]; j <= i; j += block) {
      const std::size_t from = std::max(first_[i], first_[j]);
      tile.right_count = std::min(block, size - j);
      for (std::size_t a = 0; a < tile.left_count; ++a)
        tile.left[a] = &factor_[origin(i + a) + from];
      for (std::size_t b = 0; b < tile.right_count; ++b)
        tile.right[b] = &factor_[origin(j + b) + from];
      weighted_dots(ones.data(), j - from, tile);
      if (!finish_block(i, j, tile, ridge)) return false;
    }
  }
  return true;
}

// The block begins at row i and column j, and `tile` has its products with the earlier columns.
bool EnvelopeSolver::finish_block(std::size_t i, std::size_t j, const DotTile& tile, double ridge) {
  for (std::size_t b = 0; b < tile.right_count; ++b) {
    const double* const other = &factor_[origin(j + b) + j];
    for (std::size_t a = i == j ? b : 0; a < tile.left_count; ++a) {
      double* const row = &factor_[origin(i + a) + j];
      const double rest = row[b] - tile.sums[a][b] - std::inner_product(row, row + b, other, 0.0);
      if (row == other && !(rest + ridge > 0)) return false;
      row[b] = row == other ? 1 / std::sqrt(rest + ridge) : rest * other[b];
    }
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

void EnvelopeSolver::list_rows() {
  row_starts_.assign(first_.size() + 2, 0);
  for (std::size_t i = 0; i < first_.size(); ++i) {
    for (std::size_t j = first_[i]; j < i; ++j) ++row_starts_[j + 2];
  }
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
  rows_.resize(row_starts_.back());
  for (std::size_t i = 0; i < first_.size(); ++i) {
    for (std::size_t j = first_[i]; j < i; ++j) rows_[row_starts_[j + 1]++] = i;
  }
}

// The recurrence of Takahashi, Fagan and Chen (1973), from the last column to the first.
void EnvelopeSolver::invert() {
  list_rows();
  inverse_.resize(factor_.size());
  remainder_.assign(first_.size(), 0);
  std::vector<double> column;
  std::vector<double> product;
  for (std::size_t j = first_.size(); j-- > 0;) {
    const std::span<const std::size_t> rows = rows_of(j);
    const double per_pivot = factor_[origin(j) + j];
    column.resize(rows.size());
    product.resize(rows.size());
    for (std::size_t a = 0; a < rows.size(); ++a) {
      const double* const row = inverse_.data() + origin(rows[a]);
      const double own = column[a] = factor_[origin(rows[a]) + j] * per_pivot;
      double sum = row[rows[a]] * own;
      for (std::size_t b = 0; b < a; ++b) {
        sum += row[rows[b]] * column[b];
        product[b] += row[rows[b]] * own;
      }
      product[a] = sum;
    }
    double diagonal = per_pivot * per_pivot;
    for (std::size_t a = 0; a < rows.size(); ++a) {
      inverse_[origin(rows[a]) + j] = -product[a];
      diagonal += column[a] * product[a];
    }
    inverse_[origin(j) + j] = diagonal;
  }
}

// Forward substitution goes on until all rows that remain reach one column. Any two of those have
// their entry of the inverse within the envelope.
double EnvelopeSolver::inverse_form(std::span<const Term> v) const {
  std::size_t begin = first_.size();
  std::size_t common = 0;
  for (const Term& term : v) {
    remainder_[term.parameter] += term.factor;
    begin = std::min(begin, term.parameter);
    common = std::max(common, first_[term.parameter]);
  }
  double sum = 0;
  front_.clear();
  for (const Term& term : v) {
    if (term.parameter >= common && begin >= common) front_.push_back(term.parameter);
  }
  for (std::size_t j = begin; j < common; ++j) {
    const double solved = std::exchange(remainder_[j], 0) * factor_[origin(j) + j];
    sum += solved * solved;
    for (const std::size_t i : rows_of(j)) remainder_[i] -= factor_[origin(i) + j] * solved;
  }
  if (begin < common) {
    front_.push_back(common);
    front_.insert(front_.end(), rows_of(common).begin(), rows_of(common).end());
  } else {
    std::ranges::sort(front_);
    front_.erase(std::ranges::unique(front_).begin(), front_.end());
  }
  for (std::size_t a = front_.size(); a-- > 0;) {
    const double* const row = inverse_.data() + origin(front_[a]);
    const double own = std::exchange(remainder_[front_[a]], 0);
    if (own == 0) continue;
    double across = 0;
    for (std::size_t b = 0; b < a; ++b) across += row[front_[b]] * remainder_[front_[b]];
    sum += own * (own * row[front_[a]] + 2 * across);
  }
  return sum;
}

}  // namespace specsift
