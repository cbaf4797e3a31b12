#include "data/losses.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

double loss_density(const LossFunction& function, double loss) {
  const double density = loss / (square(function.c - loss * loss) + function.d * loss * loss);
  // A loss of just the gap counts, however it is rounded.
  return loss < function.gap * (1 - 1e-9) ? 0 : density;
}

// Files round their energies.
bool is_even(std::span<const double> x, double step) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::abs(x[i] - x.front() - step * static_cast<double>(i)) > 0.01 * step) return false;
  }
  return true;
}

}  // namespace

void check_loss_function(const LossFunction& function) {
  constexpr Interval plausible{.low = 1e-6, .high = 1e12};
  require(plausible.holds(function.c) && plausible.holds(function.d),
          "C and D of a loss function must be from ", plausible.low, " to ", plausible.high,
          " eV², not ", function.c, " and ", function.d);
  require(function.gap >= 0 && std::isfinite(function.gap),
          "T0 of a loss function must be 0 or more, not ", function.gap);
}

double usual_loss_factor(const LossFunction& function) {
  return 0.872 * std::sqrt(function.c * function.d);
}

Losses::Losses(std::span<const double> x, EnergyAxis axis, const LossFunction& function)
    : x_(x.begin(), x.end()), axis_(axis), function_(function) {
  check_loss_function(function);
  require(size() <= most_channels, "a Tougaard background may have ", most_channels,
          " channels, not ", size());
  if (size() < 2) return;
  const double step = (x.back() - x.front()) / static_cast<double>(size() - 1);
  if (!is_even(x, step)) {
    widths_ = channel_widths(x);
    return;
  }
  for (std::size_t k = 1; k < size(); ++k) {
    longest_row_.push_back(step * loss_density(function, step * static_cast<double>(k)));
  }
  if (axis == EnergyAxis::binding) std::ranges::reverse(longest_row_);
}

Losses::Row Losses::row(std::size_t rank, std::vector<double>& scratch) const {
  const bool is_binding = axis_ == EnergyAxis::binding;
  const std::size_t channel = is_binding ? rank : size() - 1 - rank;
  const std::size_t first = is_binding ? 0 : channel + 1;
  if (widths_.empty()) {
    const std::span whole(longest_row_);
    return {channel, first, is_binding ? whole.last(rank) : whole.first(rank)};
  }
  scratch.resize(rank);
  const LossFunction function = function_;
  const double own = x_[channel];
  for (std::size_t k = 0; k < rank; ++k) {
    scratch[k] = widths_[first + k] * loss_density(function, std::abs(own - x_[first + k]));
  }
  return {channel, first, scratch};
}

double Losses::Row::gather(const double* values) const {
  return kernels().math.dot(weights.data(), values + first, weights.size());
}

}  // namespace specsift
