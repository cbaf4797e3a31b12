#include "support/text_rows.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>

namespace specsift {
namespace {

constexpr double gap = std::numeric_limits<double>::quiet_NaN();

std::optional<double> number_in(std::string_view cell, char decimal) {
  if (cell.empty() || cell == "nan" || cell == "NaN") return gap;
  if (cell.size() > 1 && cell[0] == '+' && cell[1] != '-') cell.remove_prefix(1);
  std::array<char, 40> pointed;
  if (decimal != '.') {
    if (cell.size() > pointed.size() || cell.find('.') != std::string_view::npos) return {};
    std::ranges::replace_copy(cell, pointed.begin(), decimal, '.');
    cell = {pointed.data(), cell.size()};
  }
  double value = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
  if (error != std::errc{} || end != cell.data() + cell.size() || !std::isfinite(value)) return {};
  return value;
}

class Cursor {
 public:
  Cursor(std::string_view text, char separator) : text_(text), separator_(separator) {}

  std::size_t offset() const { return at_; }
  bool is_at_line_end() const { return is_line_end(peek()); }

  // The next cell without its blanks and quotes, or nothing if its quotes do not close in it.
  std::optional<std::string_view> cell() {
    skip_blanks();
    const bool is_quoted = peek() == '"';
    if (is_quoted) ++at_;
    const std::size_t first = at_;
    while (!is_at_line_end() && peek() != '"' && (is_quoted || !is_separator(peek()))) ++at_;
    std::string_view cell = text_.substr(first, at_ - first);
    if (is_quoted != (peek() == '"')) return {};
    if (is_quoted) ++at_;
    while (!cell.empty() && is_blank(cell.back())) cell.remove_suffix(1);
    return cell;
  }

  // Returns whether there was one, and so another cell follows.
  bool skip_separator() {
    const std::size_t before = at_;
    skip_blanks();
    if (separator_ == ' ') return at_ > before && !is_at_line_end();
    if (peek() != separator_) return false;
    ++at_;
    return true;
  }

  // Returns whether only separators were left on the line.
  bool finish_line() {
    while (is_blank(peek()) || peek() == separator_) ++at_;
    if (!is_at_line_end()) return false;
    if (text_.substr(at_, 3) == "\r\r\n") ++at_;
    if (text_.substr(at_, 2) == "\r\n") ++at_;
    at_ = std::min(at_ + 1, text_.size());
    return true;
  }

 private:
  static bool is_line_end(char c) { return c == '\n' || c == '\r'; }
  bool is_blank(char c) const { return c == ' ' || (c == '\t' && separator_ != '\t'); }
  bool is_separator(char c) const { return separator_ == ' ' ? is_blank(c) : c == separator_; }
  char peek() const { return at_ < text_.size() ? text_[at_] : '\n'; }
  void skip_blanks() {
    while (is_blank(peek())) ++at_;
  }

  std::string_view text_;
  char separator_;
  std::size_t at_ = 0;
};

bool read_row(Cursor& cursor, const RowFormat& format, double* row, std::size_t step) {
  bool has_number = false;
  for (std::size_t column = 0; column < format.is_label.size(); ++column) {
    if (column > 0 && !cursor.skip_separator()) return false;
    const std::optional<std::string_view> cell = cursor.cell();
    // A comment may look like a row whose first cell is a label.
    if (!cell || (column == 0 && cell->find_first_of("#%!/") == 0)) return false;
    const auto value = format.is_label[column] ? gap : number_in(*cell, format.decimal);
    if (!value) return false;
    row[column * step] = *value;
    has_number = has_number || !std::isnan(*value);
  }
  return has_number && cursor.finish_line();
}

}  // namespace

RowsRead read_rows(std::string_view text, const RowFormat& format, const RowTarget& target) {
  Cursor cursor(text, format.separator);
  RowsRead read{.rows = 0, .bytes = 0};
  while (read.rows < target.rows &&
         read_row(cursor, format, target.first + read.rows * target.row_step, target.column_step)) {
    read = {.rows = read.rows + 1, .bytes = cursor.offset()};
  }
  return read;
}

}  // namespace specsift
