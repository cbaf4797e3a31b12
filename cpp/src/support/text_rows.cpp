#include "support/text_rows.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>

#include "support/decimal.hpp"

namespace specsift {
namespace {

constexpr std::ptrdiff_t long_number = 14;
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
  const auto [end, error] = read_decimal(cell.data(), cell.data() + cell.size(), value);
  if (error != std::errc{} || end != cell.data() + cell.size() || !std::isfinite(value)) return {};
  return value;
}

// Reads up to 15 digits without an exponent, and returns their end or null. They and the power of
// ten are exact, so one division rounds correctly (Clinger, PLDI 1990).
const char* short_decimal(const char* at, const char* last, char decimal, double& value) {
  constexpr std::array<double, 16> powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                          1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const bool is_negative = at != last && *at == '-';
  if (is_negative) ++at;
  std::uint64_t whole = 0;
  const auto take_digits = [&] {
    const char* const start = at;
    for (; at != last && *at >= '0' && *at <= '9'; ++at) whole = 10 * whole + (*at - '0');
    return static_cast<std::size_t>(at - start);
  };
  const std::size_t before = take_digits();
  const bool has_mark = at != last && *at == decimal;
  if (has_mark) ++at;
  const std::size_t after = has_mark ? take_digits() : 0;
  if (before + after == 0 || before + after >= powers.size()) return nullptr;
  if (at != last && (*at == 'e' || *at == 'E')) return nullptr;
  value = (is_negative ? -1 : 1) * (static_cast<double>(whole) / powers[after]);
  return at;
}

struct Column {
  bool is_label;
  bool is_long = false;  // Its last number was, so the next will hardly be a short decimal.
};

class Cursor {
 public:
  Cursor(std::string_view text, char separator) : text_(text), separator_(separator) {}

  std::size_t offset() const { return at_; }
  bool is_at_line_end() const { return is_line_end(peek()); }

  // The usual cell, which begins at once and is a bare number. Otherwise the cursor stays.
  std::optional<double> bare_number(char decimal, Column& column) {
    const char* const first = text_.data() + at_;
    const char* const last = text_.data() + text_.size();
    double value = 0;
    const char* end = column.is_long ? nullptr : short_decimal(first, last, decimal, value);
    if (end == nullptr && decimal == '.') {
      const auto [rest, error] = read_decimal(first, last, value);
      if (error == std::errc{} && std::isfinite(value)) end = rest;
      column.is_long = rest - first > long_number;
    }
    if (end == nullptr || (end != last && !is_separator(*end) && !is_line_end(*end))) return {};
    at_ += end - first;
    return value;
  }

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
    if (peek() == '\r' && text_.substr(at_, 3) == "\r\r\n") ++at_;
    if (peek() == '\r' && text_.substr(at_, 2) == "\r\n") ++at_;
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

std::optional<double> any_cell(Cursor& cursor, const RowFormat& format, std::size_t column) {
  const std::optional<std::string_view> cell = cursor.cell();
  // A comment may look like a row whose first cell is a label.
  if (!cell || (column == 0 && cell->find_first_of("#%!/") == 0)) return {};
  return format.is_label[column] ? gap : number_in(*cell, format.decimal);
}

bool read_row(Cursor& cursor, const RowFormat& format, std::span<Column> columns, double* row,
              std::size_t step) {
  bool has_number = false;
  for (std::size_t column = 0; column < columns.size(); ++column) {
    if (column > 0 && !cursor.skip_separator()) return false;
    const bool may_be_bare = !columns[column].is_label && format.decimal != format.separator;
    auto value = may_be_bare ? cursor.bare_number(format.decimal, columns[column]) : std::nullopt;
    if (!value) value = any_cell(cursor, format, column);
    if (!value) return false;
    row[column * step] = *value;
    has_number = has_number || !std::isnan(*value);
  }
  return has_number && cursor.finish_line();
}

}  // namespace

RowsRead read_rows(std::string_view text, const RowFormat& format, const RowTarget& target) {
  Cursor cursor(text, format.separator);
  std::vector<Column> columns;
  columns.reserve(format.is_label.size());
  for (const bool is_label : format.is_label) columns.push_back({.is_label = is_label});
  RowsRead read{.rows = 0, .bytes = 0};
  while (read.rows < target.rows &&
         read_row(cursor, format, columns, target.first + read.rows * target.row_step,
                  target.column_step)) {
    read = {.rows = read.rows + 1, .bytes = cursor.offset()};
  }
  return read;
}

}  // namespace specsift
