// Moving between arrays of one to three dimensions, and the parts of them.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "compat/routines.hpp"
#include "support/extents.hpp"

namespace specsift::compat {

/// Indices on three axes; those that an array lacks come first, and are 0.
using Cell = std::array<std::ptrdiff_t, 3>;

/// An array that owns its values.
struct Array {
  Extents extents;
  std::vector<double> values;

  explicit Array(Extents size) : extents(std::move(size)), values(cell_count(extents)) {}
  Grid grid() { return {.values = values, .extents = extents}; }
};

/// `value` on each of the last `rank` axes.
inline Cell on_each_axis(std::size_t rank, std::ptrdiff_t value) {
  return as_three<std::ptrdiff_t>(std::vector(rank, value), 0);
}

/// Where each cell of an array lies.
class Indexer {
 public:
  explicit Indexer(const Extents& extents)
      : size_(as_three<std::ptrdiff_t>({extents.begin(), extents.end()}, 1)) {}

  const Cell& size() const { return size_; }
  /// An index beyond an edge stands for the edge.
  std::size_t operator()(Cell cell) const {
    for (std::size_t k = 0; k < 3; ++k)
      cell[k] = std::clamp<std::ptrdiff_t>(cell[k], 0, size_[k] - 1);
    return (cell[0] * size_[1] + cell[1]) * size_[2] + cell[2];
  }

  /// Calls visit(first cell) for each row along the last axis, in order.
  template <class Visit>
  void for_rows(const Visit& visit) const {
    for (std::ptrdiff_t i = 0; i < size_[0]; ++i) {
      for (std::ptrdiff_t j = 0; j < size_[1]; ++j) visit(Cell{i, j, 0});
    }
  }

 private:
  Cell size_;
};

inline Cell operator+(const Cell& a, const Cell& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

/// The part of `whole` that begins at `first`. Beyond the edges it repeats the nearest cell.
inline Array cut_out(const Grid& whole, const Cell& first, const Extents& extents) {
  Array part(extents);
  const Indexer outer(whole.extents);
  const Indexer inner(extents);
  double* target = part.values.data();
  inner.for_rows([&](Cell row) {
    const double* source = &whole.values[outer({row[0] + first[0], row[1] + first[1], 0})];
    for (std::ptrdiff_t k = first[2]; k < first[2] + inner.size()[2]; ++k) {
      *target++ = source[std::clamp<std::ptrdiff_t>(k, 0, outer.size()[2] - 1)];
    }
  });
  return part;
}

/// Copies `part` into `whole`, from `first` on.
inline void paste(const Array& part, const Cell& first, const Grid& whole) {
  const Indexer outer(whole.extents);
  const Indexer inner(part.extents);
  inner.for_rows([&](const Cell& row) {
    std::copy_n(&part.values[inner(row)], inner.size()[2], &whole.values[outer(row + first)]);
  });
}

/// The first cell and the extents of a region.
inline std::pair<Cell, Extents> box_of(std::span<const Limits> region) {
  std::vector<std::ptrdiff_t> first;
  Extents extents;
  for (const auto [min, max] : region) {
    first.push_back(min);
    extents.push_back(max - min + 1);
  }
  return {as_three<std::ptrdiff_t>(first, 0), extents};
}

}  // namespace specsift::compat
