#pragma once

#include <sstream>
#include <stdexcept>

namespace specsift {

/// Throws std::invalid_argument with the parts joined, unless the condition holds.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (condition) return;
  std::ostringstream message;
  (message << ... << parts);
  throw std::invalid_argument(message.str());
}

}  // namespace specsift
