// Channels that are wrong on their own: cosmic spikes, sentinels, and the top of a saturated line.
#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "specsift/noise.hpp"
#include "specsift/parameter.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// In standard deviations, as the steps around it show them. That estimate is rough, so noise
// passes 5 far more often than a normal distribution would.
constexpr double least_spike = 7;
// A line 2.5 channels wide has this share of its height in the channels next to its top two.
constexpr double most_shoulder = 0.3;
// In standard deviations: no chance. One outlier counts for no more, so it cannot decide alone.
constexpr double clear_spill = 3;
// The steps of this many channels on either side show the noise.
constexpr std::size_t noise_reach = 16;
// The median of |a − b| for two standard normal numbers.
constexpr double median_step = 0.954;
// In the least steps of the data. Nearer to zero, a negative value may be their lowest by chance.
constexpr double least_sentinel = 50;

struct Outlier {
  std::size_t first;
  std::size_t length;
  double size;
  bool has_shoulders;  // It spills into both neighbours, as even the narrowest line does.
  double spill;        // What it leaves in them, in standard deviations.
};

class SpikeSearch {
 public:
  explicit SpikeSearch(std::span<const double> y) : y_(y) {
    for (std::size_t i = 1; i < y.size(); ++i) {
      if (y[i] != y[i - 1]) least_step_ = std::min(least_step_, std::abs(y[i] - y[i - 1]));
    }
    is_counts_ = std::ranges::all_of(y, [&](double value) {
      return value < 0 || std::abs(std::remainder(value / least_step_, 1.0)) < 0.01;
    });
  }

  // The channels from `first` on, against the straight line through those two further out.
  std::optional<Outlier> at(std::size_t first, std::size_t length) const {
    const std::size_t last = first + length - 1;
    const double rise = y_[first] - y_[first - 1];
    const double fall = y_[last] - y_[last + 1];
    if (!(rise * fall > 0)) return {};
    const double slope = (y_[last + 2] - y_[first - 2]) / static_cast<double>(length + 3);
    const auto excess = [&](std::size_t i) {
      return std::copysign(1.0, rise) *
             (y_[i] - y_[first - 2] - slope * static_cast<double>(i + 2 - first));
    };
    const double size = std::max(excess(first), excess(last));
    const auto [low, high] = std::minmax({excess(first - 1), excess(last + 1)});
    const double around = std::max({-low, high, std::abs(slope)});
    if (!(around < most_shoulder * size) || !(std::min(excess(first), excess(last)) > around) ||
        std::min(std::abs(rise), std::abs(fall)) < 2 * least_step_) {
      return {};
    }
    const double noise = noise_near(first, std::max(y_[first], y_[first - 2]), size);
    if (size < least_spike * noise) return {};
    if (std::min(excess(first), excess(last)) < least_spike / 2 * noise) return {};
    return Outlier{.first = first,
                   .length = length,
                   .size = std::copysign(size, rise),
                   .has_shoulders = low > 0 && low + high > 4 * noise,
                   .spill = (low + high) / (2 * noise_near(first, y_[first - 2], size))};
  }

 private:
  double noise_near(std::size_t channel, double level, double size) const {
    // Among few counts, most steps are 0.
    const double of_counts = std::sqrt(least_step_ * (is_counts_ ? std::abs(level) : least_step_));
    if (size < least_spike * of_counts) return of_counts;
    std::array<double, 2 * noise_reach> steps;
    const std::size_t count = std::min(steps.size(), y_.size() - 1);
    const std::size_t first =
        std::min(channel - std::min(channel, noise_reach), y_.size() - 1 - count);
    for (std::size_t k = 0; k < count; ++k) steps[k] = std::abs(y_[first + k + 1] - y_[first + k]);
    return std::max(quantile_in_place(std::span(steps).first(count), 0.5) / median_step, of_counts);
  }

  std::span<const double> y_;
  double least_step_ = unlimited;
  bool is_counts_;
};

// One negative value among positive data stands for "no reading", however many channels have it.
std::vector<std::uint8_t> sentinel_channels(std::span<const double> y) {
  double lowest = 0;
  for (const double value : y) lowest = std::fmin(lowest, value);
  std::vector<std::uint8_t> marks(y.size());
  double least_step = unlimited;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (y[i] < 0 && y[i] != lowest) return std::vector<std::uint8_t>(y.size());
    marks[i] = y[i] < 0 ? 1 : 0;
    if (i > 0 && y[i] != y[i - 1] && marks[i] + marks[i - 1] == 0)
      least_step = std::fmin(least_step, std::abs(y[i] - y[i - 1]));
  }
  const bool is_apart = lowest == std::round(lowest) && -lowest > least_sentinel * least_step;
  return is_apart ? marks : std::vector<std::uint8_t>(y.size());
}

}  // namespace

std::vector<std::uint8_t> spike_channels(std::span<const double> y) {
  std::vector<std::uint8_t> marks = sentinel_channels(y);
  std::vector<double> values;
  std::vector<std::size_t> channels;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (std::isnan(y[i]) || marks[i] != 0) continue;
    values.push_back(y[i]);
    channels.push_back(i);
  }
  const SpikeSearch search(values);
  std::vector<Outlier> outliers;
  for (std::size_t i = 2; i + 2 < values.size(); ++i) {
    auto found = i + 3 < values.size() ? search.at(i, 2) : std::nullopt;
    if (!found) found = search.at(i, 1);
    if (!found) continue;
    outliers.push_back(*found);
    i += found->length - 1;
  }

  // Where those of one sign together spill over, they are all the lines of a coarse spectrum.
  const auto are_lines = [&](double size) {
    int alike = 0;
    double spill = 0;
    for (const Outlier& other : outliers) {
      if (other.size * size < 0) continue;
      ++alike;
      spill += std::clamp(other.spill, -clear_spill, clear_spill);
    }
    return spill > clear_spill * std::sqrt(alike);
  };
  const std::array kept{are_lines(-1), are_lines(1)};
  for (const Outlier& outlier : outliers) {
    if (kept[outlier.size > 0 ? 1 : 0] || outlier.has_shoulders) continue;
    for (std::size_t k = 0; k < outlier.length; ++k) marks[channels[outlier.first + k]] = 1;
  }
  return marks;
}

std::vector<std::uint8_t> saturated_channels(std::span<const double> y) {
  // Noise of less than this many steps of the digitiser can repeat the top value by chance.
  constexpr double least_fall = 30;
  constexpr std::ptrdiff_t shortest = 3;
  double top = -unlimited;
  double least_step = unlimited;
  for (std::size_t i = 0; i < y.size(); ++i) {
    top = std::fmax(top, y[i]);
    if (i > 0 && y[i] != y[i - 1]) least_step = std::fmin(least_step, std::abs(y[i] - y[i - 1]));
  }
  std::vector<std::uint8_t> marks(y.size());
  bool is_ceiling = false;
  for (auto begin = std::ranges::find(y, top); begin != y.end();) {
    const auto end = std::find_if(begin, y.end(), [&](double value) { return value != top; });
    const bool is_inside = begin - y.begin() >= 2 && y.end() - end >= 2;
    is_ceiling = is_ceiling || (is_inside && end - begin >= shortest &&
                                top - std::max(begin[-2], end[1]) > least_fall * least_step);
    begin = std::find(end, y.end(), top);
  }
  for (std::size_t i = 0; i < y.size() && is_ceiling; ++i) marks[i] = y[i] == top ? 1 : 0;
  return marks;
}

}  // namespace specsift
