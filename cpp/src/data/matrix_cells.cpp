#include "data/matrix_cells.hpp"

#include <cstdint>
#include <numeric>

#include "data/channels.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// A line without a known cell takes its level from its neighbours.
std::vector<double> levels_of(std::span<const double> sums, std::span<const double> weights) {
  std::vector<double> channels(sums.size());
  std::iota(channels.begin(), channels.end(), 0.0);
  std::vector<double> levels(sums.size());
  std::vector<std::uint8_t> known(sums.size());
  for (std::size_t i = 0; i < sums.size(); ++i) {
    known[i] = weights[i] > 0 ? 1 : 0;
    levels[i] = weights[i] > 0 ? sums[i] / weights[i] : 0;
  }
  bridge_gaps(channels, known, levels);
  return levels;
}

// Calls visit(i, j, value) for each cell that is not masked.
template <class T, class Visit>
void for_known(std::span<const T> z, MatrixSize size, const Visit& visit) {
  for (std::size_t i = 0; i < size.x; ++i) {
    for (std::size_t j = 0; j < size.y; ++j) {
      if (const T value = z[i * size.y + j]; !std::isnan(value)) visit(i, j, value);
    }
  }
}

// The straight line across a gap of one or two cells, or else NaN.
template <class T>
double bridged(const T* cell, std::ptrdiff_t stride, std::size_t index, std::size_t count) {
  for (const auto& [before, after] : {std::pair{1, 1}, {1, 2}, {2, 1}}) {
    if (index < static_cast<std::size_t>(before) || index + after >= count) continue;
    const double value = (after * static_cast<double>(cell[-before * stride]) +
                          before * static_cast<double>(cell[after * stride])) /
                         (before + after);
    if (!std::isnan(value)) return value;
  }
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

template <class T>
std::vector<T> fill_masked(std::span<const T> z, MatrixSize size) {
  double lowest = 0;
  for_known(z, size, [&](auto, auto, double value) { lowest = std::min(lowest, value); });
  PerAxis<std::vector<double>> sums{.x = std::vector<double>(size.x),
                                    .y = std::vector<double>(size.y)};
  for_known(z, size, [&](std::size_t i, std::size_t j, double value) {
    sums.x[i] += value - lowest;
    sums.y[j] += value - lowest;
  });
  constexpr int turns = 6;
  PerAxis<std::vector<double>> levels{.x = {}, .y = std::vector<double>(size.y, 1)};
  for (int turn = 0; turn < turns; ++turn) {
    std::vector<double> weights(size.x);
    for_known(z, size, [&](std::size_t i, std::size_t j, T) { weights[i] += levels.y[j]; });
    levels.x = levels_of(sums.x, weights);
    weights.assign(size.y, 0);
    for_known(z, size, [&](std::size_t i, std::size_t j, T) { weights[j] += levels.x[i]; });
    levels.y = levels_of(sums.y, weights);
  }
  std::vector<T> filled(z.begin(), z.end());
  for (std::size_t cell = 0; cell < z.size(); ++cell) {
    if (!std::isnan(z[cell])) continue;
    const std::size_t i = cell / size.y;
    const std::size_t j = cell % size.y;
    double value = bridged(&z[cell], 1, j, size.y);
    if (std::isnan(value))
      value = bridged(&z[cell], static_cast<std::ptrdiff_t>(size.y), i, size.x);
    filled[cell] = static_cast<T>(std::isnan(value) ? levels.x[i] * levels.y[j] + lowest : value);
  }
  return filled;
}

template <class T>
Noise matrix_noise(std::span<const T> z, MatrixSize size, std::optional<NoiseKind> kind,
                   double lowest) {
  require(lowest >= 0 || kind.value_or(NoiseKind::gaussian) == NoiseKind::gaussian,
          "counts cannot be negative, but z falls to ", lowest, "; use Gaussian noise");
  if (lowest < 0) kind = NoiseKind::gaussian;
  const std::vector<double> sample = noise_sample(size, [&](std::size_t cell) { return z[cell]; });
  const Noise found = estimate_noise(sample, kind, size.y);
  const auto is_fraction = [](double value) { return std::abs(value - std::trunc(value)) > 0; };
  if (kind == NoiseKind::gaussian || !found.estimated || std::ranges::any_of(sample, is_fraction))
    return found;
  // Matching the gains of many detectors spreads each count over neighbouring cells. The cells then
  // scatter less than counts do, but the sums that make a peak do not.
  constexpr double most_for_counts = 1.15;
  return estimate_noise(sample, NoiseKind::scaled_poisson, size.y).dispersion < most_for_counts
             ? Noise{}
             : found;
}

template std::vector<float> fill_masked(std::span<const float>, MatrixSize);
template std::vector<double> fill_masked(std::span<const double>, MatrixSize);
template Noise matrix_noise(std::span<const float>, MatrixSize, std::optional<NoiseKind>, double);
template Noise matrix_noise(std::span<const double>, MatrixSize, std::optional<NoiseKind>, double);

}  // namespace specsift
