// Rows of numbers in text. Only plain ones are taken here; the caller looks at every other line.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace specsift {

struct RowFormat {
  char separator;  ///< A blank stands for any run of blanks and tabs.
  char decimal;
  /// For each column, whether it holds text. Such a column, and an empty cell, give NaN.
  std::vector<bool> is_label;
};

/// Where the numbers go: the cell of a row and a column is at the sum of their steps.
struct RowTarget {
  double* first;
  std::size_t rows;
  std::size_t row_step;
  std::size_t column_step;
};

struct RowsRead {
  std::size_t rows;
  std::size_t bytes;
};

/// Reads lines until one is not a row of this format, or the target is full.
RowsRead read_rows(std::string_view text, const RowFormat& format, const RowTarget& target);

}  // namespace specsift
