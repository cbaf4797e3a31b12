// A number before a fit, and after it.
#pragma once

#include <cstdint>
#include <limits>

namespace specsift {

inline constexpr double unlimited = std::numeric_limits<double>::infinity();

struct Parameter {
  double value = 0;
  double lower = -unlimited;
  double upper = unlimited;
  bool fixed = false;
  /// An optional prior, Student's t. The spread of a width is that of its logarithm.
  double expected = 0;
  double spread = unlimited;
};

/// The distribution of location + scale × z, where z is standard normal, gamma of this shape, or
/// uniform from 0 to 1.
struct Prior {
  enum class Kind : std::uint8_t { normal, gamma, uniform };
  Kind kind = Kind::uniform;
  double location = 0;
  double scale = 1;
  double shape = 1;
};

/// The error is 0 for what is fixed, and NaN for what the data do not determine.
struct Estimate {
  double value = 0;
  double error = 0;
};

}  // namespace specsift
