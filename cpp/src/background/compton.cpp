#include "background/compton.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// The smallest excess over the background that counts, free of the units of y.
template <class T>
double raised_limit(std::span<const T> y, std::span<T> scratch) {
  // About a sixth of the noise, which is Morháč's one count on a level of 40.
  constexpr double share_of_roughness = 0.1;
  // For data without noise.
  constexpr double share_of_range = 1e-4;
  const std::span<T> roughness = scratch.first(y.size() - 2);
  for (std::size_t i = 0; i < roughness.size(); ++i) {
    roughness[i] = static_cast<T>(std::abs(y[i] - 2.0 * y[i + 1] + y[i + 2]));
  }
  const auto [lowest, highest] = std::ranges::minmax(y);
  // The odd factor keeps whole counts from meeting the limit exactly, where rounding would decide.
  return 1.0123 * std::max(share_of_roughness * quantile_in_place(roughness, 0.5),
                           share_of_range * (static_cast<double>(highest) - lowest));
}

template <class T>
void add_step(std::span<const T> y, std::span<T> background) {
  const double low = std::min(background.front(), background.back());
  const double high = std::max(background.front(), background.back());
  const bool rises = background.front() <= background.back();
  const std::size_t last = y.size() - 1;
  const auto excess = [&](std::size_t i) { return std::max(y[i] - low, 0.0); };

  double total = 0;
  for (std::size_t i = 1; i <= last; ++i) total += excess(rises ? i : last - i);
  if (total <= 0) return;
  double running = 0;
  for (std::size_t k = 1; k < last; ++k) {
    const std::size_t i = rises ? k : last - k;
    running += excess(i);
    const auto step = static_cast<T>(low + (high - low) * (running / total));
    if (step < y[i]) background[i] = step;
  }
}

}  // namespace

template <class T>
void add_compton_steps(std::span<const T> y, std::span<T> background, std::span<T> scratch) {
  const double limit = raised_limit(y, scratch);
  std::size_t left = 0;
  for (std::size_t right = 1; right < y.size(); ++right) {
    if (right + 1 < y.size() && std::abs(y[right] - background[right]) > limit) continue;
    const std::size_t length = right - left + 1;
    if (length > 2) add_step(y.subspan(left, length), background.subspan(left, length));
    left = right;
  }
}

template void add_compton_steps(std::span<const float>, std::span<float>, std::span<float>);
template void add_compton_steps(std::span<const double>, std::span<double>, std::span<double>);

}  // namespace specsift
