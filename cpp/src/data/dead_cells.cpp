// The cells of a matrix that record its electronics or its sorting, and not its source.
#include <algorithm>
#include <cmath>
#include <limits>

#include "specsift/noise.hpp"
#include "support/extents.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// An empty stretch that should hold this many counts is no chance.
constexpr double missing_counts = 15;
// What lies beside it must be mostly filled for this many cells, which is more than a peak is.
constexpr std::size_t witnesses = 24;
constexpr double least_filled = 0.8;

// Marks the empty run at the start of a line of cells if the counts begin abruptly after it.
template <class T>
void mark_run(const T* cells, std::ptrdiff_t stride, std::size_t size, double count,
              std::uint8_t* dead) {
  const auto at = [&](std::size_t i) { return cells[static_cast<std::ptrdiff_t>(i) * stride]; };
  std::size_t run = 0;
  while (run < size && !(at(run) > 0)) ++run;
  const std::size_t end = std::min(run + witnesses, size);
  if (run == 0 || end - run < witnesses / 3) return;
  std::vector<double> beside;
  for (std::size_t i = run; i < end; ++i) beside.push_back(at(i) > 0 ? at(i) : 0);
  const double level = quantile(beside, 1 - least_filled) / count;
  if (level < 1 || level * static_cast<double>(run) < missing_counts) return;
  for (std::size_t i = 0; i < run; ++i) dead[static_cast<std::ptrdiff_t>(i) * stride] = 1;
}

// The lines that are empty although those beside them have many filled cells.
std::vector<bool> dead_lines(std::span<const double> filled) {
  constexpr std::size_t neighbours = 8;
  std::vector<bool> dead(filled.size());
  for (std::size_t begin = 0, end = 0; begin < filled.size(); begin = end + 1) {
    end = begin;
    while (end < filled.size() && filled[end] == 0) ++end;
    const auto is_busy = [&](std::size_t first) {
      const auto beside = filled.subspan(first, neighbours);
      return quantile({beside.begin(), beside.end()}, 0.2) >= witnesses ||
             std::ranges::min(beside) >= missing_counts;
    };
    const bool is_dead = end > begin && ((begin >= neighbours && is_busy(begin - neighbours)) ||
                                         (end + neighbours <= filled.size() && is_busy(end)));
    for (std::size_t i = begin; i < end; ++i) dead[i] = is_dead;
  }
  return dead;
}

}  // namespace

template <class T>
std::vector<std::uint8_t> empty_regions(std::span<const T> z, MatrixSize size) {
  require_cells("z", z.size(), {size.x, size.y});
  std::vector<std::uint8_t> dead(z.size());
  PerAxis<std::vector<double>> filled{.x = std::vector<double>(size.x),
                                      .y = std::vector<double>(size.y)};
  double count = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < size.x; ++i) {
    for (std::size_t j = 0; j < size.y; ++j) {
      const T value = z[i * size.y + j];
      if (value < 0) return dead;
      const double is_filled = value > 0 ? 1 : 0;
      filled.x[i] += is_filled;
      filled.y[j] += is_filled;
      count = value > 0 ? std::min<double>(count, value) : count;
    }
  }
  // Whole numbers are counts, however large the least of them is.
  if (count == std::floor(count)) count = 1;
  const auto columns = static_cast<std::ptrdiff_t>(size.y);
  for (std::size_t first = 0; first < z.size(); first += size.y) {
    mark_run(&z[first], 1, size.y, count, &dead[first]);
    mark_run(&z[first + size.y - 1], -1, size.y, count, &dead[first + size.y - 1]);
  }
  for (std::size_t j = 0; j < size.y; ++j) {
    mark_run(&z[j], columns, size.x, count, &dead[j]);
    mark_run(&z[z.size() - 1 - j], -columns, size.x, count, &dead[z.size() - 1 - j]);
  }
  const PerAxis<std::vector<bool>> lines{.x = dead_lines(filled.x), .y = dead_lines(filled.y)};
  for (std::size_t i = 0; i < size.x; ++i) {
    for (std::size_t j = 0; j < size.y; ++j) {
      const std::size_t at = i * size.y + j;
      dead[at] = z[at] == 0 && (dead[at] != 0 || lines.x[i] || lines.y[j]) ? 1 : 0;
    }
  }
  return dead;
}

template <class T>
std::vector<std::size_t> hot_cells(std::span<const T> z, MatrixSize size, const Noise& noise) {
  require_cells("z", z.size(), {size.x, size.y});
  constexpr double significance = 7;
  // Beside the top of a peak with a FWHM of 1.2 cells this share is exceeded.
  constexpr double most_flank = 0.12;
  std::vector<std::size_t> hot;
  for (std::size_t i = 1; i + 1 < size.x; ++i) {
    for (std::size_t at = i * size.y + 1; at + 1 < (i + 1) * size.y; ++at) {
      const double sides = std::max({z[at - 1], z[at + 1], z[at - size.y], z[at + size.y]});
      const double excess = z[at] - sides;
      const double variance = noise.dispersion * (noise.kind == NoiseKind::gaussian ? 1 : z[at]);
      const bool stands_out = excess > 0 && square(excess) > square(significance) * variance;
      if (!stands_out) continue;
      const double corners =
          (z[at - size.y - 1] + z[at - size.y + 1] + z[at + size.y - 1] + z[at + size.y + 1]) / 4;
      if (sides - corners < most_flank * excess) hot.push_back(at);
    }
  }
  return hot;
}

template std::vector<std::uint8_t> empty_regions(std::span<const float>, MatrixSize);
template std::vector<std::uint8_t> empty_regions(std::span<const double>, MatrixSize);
template std::vector<std::size_t> hot_cells(std::span<const float>, MatrixSize, const Noise&);
template std::vector<std::size_t> hot_cells(std::span<const double>, MatrixSize, const Noise&);

}  // namespace specsift
