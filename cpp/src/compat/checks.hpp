#pragma once

#include <cmath>
#include <cstddef>

#include "compat/routines.hpp"
#include "support/errors.hpp"

namespace specsift::compat {

void require_positive(const char* name, double value);
void require_enumerator(const char* name, int value, int last);

/// The manual's functions check all the initial values; ROOT has only the checks of its setters.
void require_manual_start(std::span<const double> values, std::span<const Limits> region);

inline char axis_name(std::size_t axis) { return static_cast<char>('x' + axis); }

/// The original's rounding, with halves going up.
inline std::ptrdiff_t rounded(double value) {
  return static_cast<std::ptrdiff_t>(std::floor(value + 0.5));
}

}  // namespace specsift::compat
