#include "background/rank_sum.hpp"

#include <algorithm>

namespace specsift {
namespace {

// Batcher's odd–even merge sort, for any size.
std::vector<Comparison> batcher_network(int size) {
  std::vector<Comparison> network;
  for (int merged = 1; merged < size; merged *= 2) {
    for (int gap = merged; gap >= 1; gap /= 2) {
      for (int high = gap % merged; high + gap < size; ++high) {
        const bool starts_pair = (high - gap % merged) / gap % 2 == 0;
        if (starts_pair && high / (2 * merged) == (high + gap) / (2 * merged)) {
          network.push_back({.high = high, .low = high + gap});
        }
      }
    }
  }
  return network;
}

}  // namespace

std::vector<Comparison> sorting_network(std::span<const double> weights) {
  std::vector<Comparison> needed;
  std::vector<bool> is_read(weights.size());
  const std::vector<Comparison> full = batcher_network(static_cast<int>(weights.size()));
  for (auto step = full.rbegin(); step != full.rend(); ++step) {
    const auto [high, low] = *step;
    if (!is_read[high] && !is_read[low] && weights[high] == weights[low]) continue;
    is_read[high] = is_read[low] = true;
    needed.push_back(*step);
  }
  std::ranges::reverse(needed);
  return needed;
}

}  // namespace specsift
