#include "specsift/noise.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "data/count_size.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Sixth differences: a peak of standard deviation 3 leaks under a thousandth of its height.
constexpr std::array<double, 7> difference_taps{1, -6, 15, -20, 15, -6, 1};
constexpr double difference_gain = 924;
// Neighbouring differences overlap; this many carry the information of one independent value.
constexpr double differences_per_freedom = 3.2;
constexpr std::size_t block_length = 32;
// Data without noise still need a scale to judge residuals by: this share of their range.
constexpr double least_noise = 1e-5;
// They show no more than this share of it, or their scatter grows this much in sums of channels.
constexpr double rounding_noise = 1e-9;
constexpr double most_gain = 1e3;

// A squared difference, and the mean that it has if the data are counts.
struct Scatter {
  double variance = 0;
  double level = 0;
};

// A spectrum without its masked channels, or a matrix with them.
struct Cells {
  std::vector<double> values;
  std::size_t columns = 0;

  // Sums the pairs of channels, or the squares of four cells.
  void coarsen() {
    if (columns == 0) {
      for (std::size_t i = 0; i < values.size() / 2; ++i)
        values[i] = values[2 * i] + values[2 * i + 1];
      values.resize(values.size() / 2);
      return;
    }
    std::vector<double> sums;
    for (std::size_t row = 0; row + 2 * columns <= values.size(); row += 2 * columns) {
      for (std::size_t at = row; at + 1 < row + columns; at += 2) {
        sums.push_back(values[at] + values[at + 1] + values[at + columns] +
                       values[at + columns + 1]);
      }
    }
    values = std::move(sums);
    columns /= 2;
  }
};

// The product of the second differences along both axes, which is blind to ridges.
std::vector<Scatter> matrix_scatters(const Cells& cells, bool counts) {
  constexpr double gain = 36;
  const std::size_t columns = cells.columns;
  std::vector<Scatter> found(cells.values.size() + 1);
  std::size_t count = 0;
  std::vector<double> bends(columns);
  std::vector<double> levels(columns);
  std::vector<double> changes(columns);
  for (std::size_t first = 0; first + 3 * columns <= cells.values.size(); first += columns) {
    const double* row = &cells.values[first];
    for (std::size_t j = 0; j < columns; ++j) {
      const auto [a, b, c] = std::array{row[j], row[j + columns], row[j + 2 * columns]};
      bends[j] = a - 2 * b + c;
      levels[j] = a + 4 * b + c;
      changes[j] = std::abs(a - b) + std::abs(b - c);
    }
    for (std::size_t j = 0; j + 2 < columns; ++j) {
      const double difference = bends[j] - 2 * bends[j + 1] + bends[j + 2];
      const double level = levels[j] + 4 * levels[j + 1] + levels[j + 2];
      found[count] = {.variance = square(difference) / gain, .level = counts ? level / gain : 1};
      // A flat patch says nothing about the noise, and one with NaN fails this test too.
      const double change = changes[j] + changes[j + 1] + changes[j + 2] +
                            std::abs(row[j] - row[j + 1]) + std::abs(row[j + 1] - row[j + 2]);
      count += change > 0 ? 1 : 0;
    }
  }
  found.resize(count);
  return found;
}

std::vector<Scatter> scatters(const Cells& cells, bool counts) {
  if (cells.columns > 0) return matrix_scatters(cells, counts);
  const std::span<const double> y = cells.values;
  std::vector<Scatter> found(y.size() - std::min(y.size(), difference_taps.size() - 1));
  for (std::size_t i = 0; i < found.size(); ++i) {
    double difference = 0;
    double level = 0;
    for (std::size_t k = 0; k < difference_taps.size(); ++k) {
      difference += difference_taps[k] * y[i + k];
      level += square(difference_taps[k]) * y[i + k];
    }
    found[i] = {.variance = square(difference) / difference_gain,
                .level = counts ? level / difference_gain : 1};
  }
  // Runs of zeros, padding and saturation say nothing about the noise.
  std::size_t kept = 0;
  std::size_t equal = 0;  // How many channels before this one have its value.
  for (std::size_t i = 1; i < y.size(); ++i) {
    equal = y[i] == y[i - 1] ? equal + 1 : 0;
    if (i + 1 < difference_taps.size()) continue;
    found[kept] = found[i + 1 - difference_taps.size()];
    kept += equal + 1 < difference_taps.size() ? 1 : 0;
  }
  found.resize(kept);
  return found;
}

std::vector<double> ratios(std::span<const Scatter> points, std::size_t length) {
  const std::size_t blocks = std::max<std::size_t>(points.size() / length, 1);
  std::vector<double> result(blocks);
  for (std::size_t b = 0; b < blocks; ++b) {
    Scatter sum;
    const std::size_t end = (b + 1) * points.size() / blocks;
    for (auto i = b * points.size() / blocks; i < end; ++i) {
      sum.variance += points[i].variance;
      sum.level += points[i].level;
    }
    result[b] = sum.level > 0 ? sum.variance / sum.level : 0;
  }
  return result;
}

struct Dispersion {
  double value = 0;
  double unevenness = 0;  // How far the blocks stray from it, in the logarithm.
  double relative_error = 1;
};

Dispersion measure_dispersion(const Cells& y, bool counts) {
  const std::vector<Scatter> points = scatters(y, counts);
  const std::vector<double> blocks = ratios(points, block_length);
  Dispersion result{.value = median(blocks)};
  if (result.value <= 0) return result;
  // Noise alone takes one block in a thousand past this; sharp peaks do.
  const double limit = 3.2 * result.value;
  double sum = 0;
  double kept = 0;
  for (const double block : blocks) {
    result.unevenness += std::abs(std::log(block / result.value + 1e-6));
    if (block > limit) continue;
    sum += block;
    ++kept;
  }
  result.value = sum / kept;
  result.relative_error =
      std::sqrt(2 * differences_per_freedom / static_cast<double>(points.size()));
  return result;
}

// The mean scatter of the points within three standard deviations. Unlike blocks, single points
// stay clear of the peaks however coarsely the channels are summed.
double clipped_dispersion(const Cells& y, bool counts) {
  const std::vector<double> points = ratios(scatters(y, counts), 1);
  const double limit = 9 * median(points) / median_of_square;
  double sum = 0;
  double kept = 0;
  for (const double point : points) {
    sum += point <= limit ? point : 0;
    kept += point <= limit ? 1 : 0;
  }
  return sum / kept;
}

// How much more the sums of neighbouring channels scatter than independent channels would.
double correlation_gain(Cells y, bool counts) {
  constexpr std::size_t fewest_points = 64;
  // Coarser than this, a matrix's peaks fill too many of its cells.
  const int most_doublings = y.columns > 0 ? 1 : 3;
  const std::size_t merged = y.columns > 0 ? 4 : 2;
  double gain = 1;
  double previous = clipped_dispersion(y, counts);
  for (int doubling = 0; doubling < most_doublings && y.values.size() >= merged * fewest_points;
       ++doubling) {
    y.coarsen();
    const double current = clipped_dispersion(y, counts);
    const double growth = current / previous / (counts ? 1 : static_cast<double>(merged));
    // A margin for the peaks, and three standard errors; one, once the noise is known to be shared.
    const double chance =
        (y.columns > 0 ? 1.5 : 1.1) +
        (doubling == 0 ? 10 : 3) / std::sqrt(static_cast<double>(y.values.size()));
    if (!(growth > chance) || !std::isfinite(growth)) break;
    gain *= growth;
    previous = current;
  }
  return gain;
}

bool scatters_like_counts(const Cells& y, const Dispersion& as_counts, double size) {
  if (size <= 0) return false;
  const double ratio = as_counts.value / size;
  // Rebinning lowers the scatter of counts a little, and data without noise have only rounding.
  const double tolerance = std::max(0.15, 4 * as_counts.relative_error);
  return (ratio > 0.6 - 2 * as_counts.relative_error && ratio < 1 + tolerance) ||
         measure_dispersion(y, false).value < 0.25 * square(size);
}

// In a coarse, crowded spectrum many blocks hold a line, and only single points show the noise.
bool has_counts_between_peaks(const Cells& y, double size) {
  constexpr std::size_t fewest_blocks = 8;
  if (size <= 0 || y.columns > 0) return false;
  const std::vector<double> blocks = ratios(scatters(y, true), block_length);
  if (blocks.size() < fewest_blocks) return false;
  // The flanks of the lines raise this by up to a half.
  const double between = clipped_dispersion(y, true);
  // Noise alone puts the blocks' upper quartile at 1.25 times the mean.
  return between > 0.9 * size && between < 1.6 * size && quantile(blocks, 0.75) > 3 * between;
}

}  // namespace

double count_size(std::vector<double> y) {
  constexpr double largest_whole = 0x1p53;
  const auto is_whole = [](double v) {
    return v < largest_whole && v == static_cast<double>(static_cast<std::int64_t>(v));
  };
  if (std::ranges::all_of(y, is_whole)) {
    std::int64_t divisor = 0;
    for (auto value = y.begin(); value != y.end() && divisor != 1; ++value) {
      divisor = std::gcd(divisor, static_cast<std::int64_t>(*value));
    }
    return static_cast<double>(std::max<std::int64_t>(divisor, 1));
  }
  std::ranges::sort(y);
  double size = y.back();
  for (std::size_t i = 1; i < y.size(); ++i) {
    if (y[i] - y[i - 1] > 1e-12 * y[i]) size = std::min(size, y[i] - y[i - 1]);
  }
  // Each multiple sharpens the size for the next, larger one; files keep only some digits.
  for (const double value : y) {
    const double multiple = std::round(value / size);
    if (std::abs(value / size - multiple) > 0.1) return 0;
    if (multiple > 0) size = value / multiple;
  }
  return size;
}

Noise estimate_noise(std::span<const double> y, std::optional<NoiseKind> kind,
                     std::size_t columns) {
  std::vector<double> values(y.begin(), y.end());
  std::erase_if(values, [](double v) { return std::isnan(v); });
  require(!values.empty(), "y has no channel that is not masked");
  const auto [lowest, highest] = std::ranges::minmax(values);
  const bool may_be_counts = lowest >= 0 && kind != NoiseKind::gaussian;
  require(may_be_counts || kind.value_or(NoiseKind::gaussian) == NoiseKind::gaussian,
          "counts cannot be negative, but y falls to ", lowest, "; use Gaussian noise");
  if (kind == NoiseKind::poisson) return {};

  const Cells cells{.values = columns > 0 ? std::vector(y.begin(), y.end()) : values,
                    .columns = columns};
  Dispersion as_counts;
  if (may_be_counts) {
    as_counts = measure_dispersion(cells, true);
    const double size = lowest == highest ? 1 : count_size(std::move(values));
    if (scatters_like_counts(cells, as_counts, size) || has_counts_between_peaks(cells, size)) {
      return {.kind = kind.value_or(size == 1 ? NoiseKind::poisson : NoiseKind::scaled_poisson),
              .dispersion = size};
    }
  }
  const Dispersion as_gaussian = measure_dispersion(cells, false);
  const bool counts =
      may_be_counts && (kind.has_value() || as_counts.unevenness < as_gaussian.unevenness);
  const Dispersion& best = counts ? as_counts : as_gaussian;

  const double gain = correlation_gain(cells, counts);
  const double range = highest > lowest ? highest - lowest : std::max(std::abs(highest), 1.0);
  const double per_level = counts ? 1 / highest : 1;
  // One giant peak must not raise a noise that can be measured.
  const bool is_measured =
      best.value > square(rounding_noise * range) * per_level && gain < most_gain;
  const double least = is_measured ? 0 : square(least_noise * range) * per_level;
  return {.kind = counts ? NoiseKind::scaled_poisson : NoiseKind::gaussian,
          .dispersion = std::max(best.value * gain, least),
          .estimated = true,
          .correlated = gain > 1};
}

}  // namespace specsift
