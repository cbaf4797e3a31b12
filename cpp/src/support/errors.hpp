#pragma once

#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace specsift {

/// Throws std::invalid_argument with the parts joined.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  std::ostringstream message;
  (message << ... << parts);
  throw std::invalid_argument(message.str());
}

template <class... Parts>
inline void require(bool condition, const Parts&... parts) {
  if (!condition) refuse(parts...);
}

/// Whether a byte of UTF-8 belongs to the character that an earlier one began.
inline bool continues_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xc0U) == 0x80U;
}

/// A user's text for a message: in quotes, cut short, and without control characters.
std::string in_quotes(std::string_view text);

/// A name without its blanks and in lower case, so that "Au 4f" and "au4f" compare equal.
std::string folded(std::string_view name);

/// The name that the fewest edits turn `name` into. `names` is not empty.
const std::string& nearest_name(std::string_view name, std::span<const std::string> names);

/// Refuses a name that is not one of `names`, and lists them.
void require_among(std::string_view name, std::span<const std::string> names,
                   std::string_view what);

}  // namespace specsift
