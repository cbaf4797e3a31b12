#include "support/errors.hpp"

#include <algorithm>
#include <cctype>
#include <locale>
#include <numeric>
#include <utility>
#include <vector>

namespace specsift {
namespace {

constexpr std::size_t longest_quote = 60;

// Levenshtein's, in which a change of case costs half.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  for (std::size_t j = 0; j < row.size(); ++j) row[j] = 2 * j;
  for (const unsigned char own : a) {
    std::size_t diagonal = std::exchange(row[0], row[0] + 2);
    for (std::size_t j = 1; j < row.size(); ++j) {
      const auto other = static_cast<unsigned char>(b[j - 1]);
      const std::size_t change = std::tolower(own) == std::tolower(other) ? 1 : 2;
      const std::size_t replaced = diagonal + (own == other ? 0 : change);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 2, row[j - 1] + 2}));
    }
  }
  return row.back();
}

}  // namespace

std::string in_quotes(std::string_view text) {
  std::size_t end = std::min(text.size(), longest_quote);
  while (end > 0 && end < text.size() && continues_character(text[end])) --end;
  std::string shown = "'";
  for (const unsigned char c : text.substr(0, end)) {
    // A terminal obeys control characters, and also those from U+0080 to U+009F.
    if (shown.back() == '\xc2' && c < 0xa0) {
      shown.back() = ' ';
    } else {
      shown += c < ' ' || c == 0x7f ? ' ' : static_cast<char>(c);
    }
  }
  return shown + (end < text.size() ? "…'" : "'");
}

std::string folded(std::string_view name) {
  std::string word;
  for (const char letter : name) {
    if (letter != ' ') word += std::tolower(letter, std::locale::classic());
  }
  return word;
}

const std::string& nearest_name(std::string_view name, std::span<const std::string> names) {
  std::vector<std::size_t> distances(names.size());
  std::ranges::transform(names, distances.begin(), [&](std::string_view other) {
    return edit_distance(name.substr(0, longest_quote), other.substr(0, longest_quote));
  });
  return names[std::ranges::min_element(distances) - distances.begin()];
}

void require_among(std::string_view name, std::span<const std::string> names,
                   std::string_view what) {
  if (std::ranges::find(names, name) != names.end()) return;
  std::string list;
  for (const std::string& each : names) list += (list.empty() ? "" : ", ") + in_quotes(each);
  refuse(what, " must be one of ", list, ", not ", in_quotes(name));
}

}  // namespace specsift
