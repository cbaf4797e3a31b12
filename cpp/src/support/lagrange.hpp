#pragma once

#include <cstddef>
#include <span>

namespace specsift {

struct Lagrange {
  double value = 1;
  double slope = 0;
};

/// At `x`, the polynomial that is 1 at one of the nodes and 0 at the others.
inline Lagrange lagrange(std::span<const double> nodes, std::size_t node, double x) {
  Lagrange result;
  for (std::size_t other = 0; other < nodes.size(); ++other) {
    if (other == node) continue;
    const double gap = nodes[node] - nodes[other];
    result.slope = (result.slope * (x - nodes[other]) + result.value) / gap;
    result.value *= (x - nodes[other]) / gap;
  }
  return result;
}

}  // namespace specsift
