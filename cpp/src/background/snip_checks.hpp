#pragma once

#include <cstddef>

#include "support/errors.hpp"

namespace specsift {

inline void require_window(int window, std::size_t channels, const char* axis) {
  require(window >= 1, "window must be at least 1, not ", window);
  const std::size_t needed = 2 * static_cast<std::size_t>(window) + 1;
  require(channels >= needed, "window=", window, " needs at least ", needed, " channels, but ",
          axis, " has ", channels);
}

inline void require_order(int order) {
  require(order >= 2 && order <= 8 && order % 2 == 0, "order must be 2, 4, 6 or 8, not ", order);
}

}  // namespace specsift
