#pragma once

#include <charconv>
#include <version>

namespace specsift {

/// Does what std::from_chars does for finite decimal numbers, whatever the locale.
std::from_chars_result decimal_by_strtod(const char* first, const char* last, double& value);

/// libc++, and so macOS, lacks std::from_chars for double.
inline std::from_chars_result read_decimal(const char* first, const char* last, double& value) {
#ifdef __cpp_lib_to_chars
  return std::from_chars(first, last, value);
#else
  return decimal_by_strtod(first, last, value);
#endif
}

}  // namespace specsift
