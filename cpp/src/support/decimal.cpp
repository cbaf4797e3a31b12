#include "support/decimal.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace specsift {
namespace {

const char* end_of_digits(const char* at, const char* last) {
  return std::find_if(at, last, [](char c) { return c < '0' || c > '9'; });
}

// Adds the exponent that begins at `at`, if there is one, and returns its end.
const char* add_exponent(const char* at, const char* last, std::int64_t& exponent) {
  if (last - at < 2 || (*at != 'e' && *at != 'E')) return at;
  const char* const digits = at + (at[1] == '+' || at[1] == '-' ? 2 : 1);
  const char* const end = end_of_digits(digits, last);
  if (end == digits) return at;
  std::int32_t size = INT32_MAX;  // It stays so if the digits overflow.
  std::from_chars(digits, end, size);
  exponent += at[1] == '-' ? -size : size;
  return end;
}

}  // namespace

// The decimal point, which is all that depends on the locale, moves into the exponent.
std::from_chars_result decimal_by_strtod(const char* first, const char* last, double& value) {
  const char* const digits = first + (first != last && *first == '-' ? 1 : 0);
  const char* const point = end_of_digits(digits, last);
  const char* const fraction = point + (point != last && *point == '.' ? 1 : 0);
  const char* const rest = end_of_digits(fraction, last);
  if (point == digits && rest == fraction) return {first, std::errc::invalid_argument};
  std::int64_t exponent = fraction - rest;
  const char* const end = add_exponent(rest, last, exponent);

  std::string text(first, point);
  text.append(fraction, rest);
  const bool is_zero = text.find_first_not_of("-0") == std::string::npos;
  const double read = std::strtod((text += 'e' + std::to_string(exponent)).c_str(), nullptr);
  if (std::isinf(read) || (read == 0 && !is_zero)) return {end, std::errc::result_out_of_range};
  value = read;
  return {end, std::errc{}};
}

}  // namespace specsift
