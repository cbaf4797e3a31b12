#include "matrices/cells.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "data/matrix_cells.hpp"
#include "kernels/typed.hpp"
#include "matrices/tuning.hpp"
#include "support/extents.hpp"

namespace specsift::matrices {
namespace {

constexpr double left_out = std::numeric_limits<double>::quiet_NaN();

std::vector<double> centres_of(std::span<const double> given, std::size_t channels,
                               const char* name) {
  require(channels >= tuning::least_channels, "z needs at least ", tuning::least_channels,
          " channels on each axis, but ", name, " has ", channels);
  std::vector<double> centres(channels);
  std::iota(centres.begin(), centres.end(), 0.0);
  if (given.empty()) return centres;
  require(given.size() == channels, name, " needs ", channels, " values, not ", given.size());
  require_finite(given, name);
  require(std::ranges::adjacent_find(given, std::greater_equal{}) == given.end(), name,
          " must ascend strictly");
  return {given.begin(), given.end()};
}

Interval extremes_of(std::span<const double> z) {
  Interval range{.low = unlimited, .high = -unlimited};
  for (const double value : z) {
    range.low = value < range.low ? value : range.low;
    range.high = value > range.high ? value : range.high;
  }
  require(range.low <= range.high, "z has no cell that is neither masked nor NaN");
  const double largest = std::max(range.high, -range.low);
  require(largest < 1e150 && (largest > 1e-150 || largest == 0),
          "z must be finite and of an ordinary size, but it reaches ", largest);
  return range;
}

void leave_out_empty_regions(Cells& cells) {
  const std::vector<std::uint8_t> empty = empty_regions<double>(cells.z, cells.size);
  const auto count = std::ranges::count(empty, 1);
  if (count == 0) return;
  for (std::size_t cell = 0; cell < empty.size(); ++cell)
    cells.z[cell] = empty[cell] != 0 ? left_out : cells.z[cell];
  cells.notices.push_back("left out " + std::to_string(count) +
                          " empty cells in dead lines or regions");
}

void leave_out_hot_cells(Cells& cells) {
  const std::vector<std::size_t> hot = hot_cells<double>(cells.z, cells.size, cells.noise);
  if (hot.empty()) return;
  for (const std::size_t cell : hot) cells.z[cell] = left_out;
  cells.notices.push_back("left out " + std::to_string(hot.size()) +
                          (hot.size() > 1 ? " single cells" : " single cell") +
                          " far above the rest");
}

void state_noise(Cells& cells, std::span<const double> sigma) {
  const double typical = median({sigma.begin(), sigma.end()});
  cells.noise = {.kind = NoiseKind::gaussian, .dispersion = square(typical)};
  if (sigma.size() == 1) return;
  require_cells("sigma", sigma.size(), {cells.size.x, cells.size.y});
  for (const double each : sigma) cells.pattern.push_back(square(each / typical));
}

bool is_own_mirror_image(const Cells& cells) {
  if (cells.axes[0] != cells.axes[1]) return false;
  const std::size_t size = cells.size.x;
  constexpr std::size_t block = 8;
  for (std::size_t first = 0; first < size; first += block) {
    for (std::size_t j = first; j < size; ++j) {
      for (std::size_t i = first; i < std::min(first + block, size); ++i) {
        const double own = cells.z[i * size + j];
        const double mirrored = cells.z[j * size + i];
        if (own != mirrored && !(std::isnan(own) && std::isnan(mirrored))) return false;
      }
    }
  }
  return true;
}

Cells copy_of(std::span<const double> z, MatrixSize size, PerAxis<std::span<const double>> axes) {
  require_cells("z", z.size(), {size.x, size.y});
  Cells cells;
  cells.size = size;
  cells.axes = {centres_of(axes.x, size.x, "x"), centres_of(axes.y, size.y, "y")};
  cells.z.assign(z.begin(), z.end());
  return cells;
}

void standardise(Cells& cells) {
  cells.unit = cells.are_counts() ? cells.noise.dispersion : std::sqrt(cells.noise.dispersion);
  cells.noise.dispersion = 1;
  if (cells.unit != 1) {
    for (double& value : cells.z) value /= cells.unit;
  }
  if (std::isnan(sum_of<double>(cells.z))) cells.filled = fill_masked<double>(cells.z, cells.size);
}

}  // namespace

Cells known_cells(std::span<const double> z, MatrixSize size, const Noise& noise,
                  std::span<const double> pattern) {
  Cells cells = copy_of(z, size, {});
  cells.noise = noise;
  cells.pattern.assign(pattern.begin(), pattern.end());
  standardise(cells);
  return cells;
}

Cells make_cells(std::span<const double> z, MatrixSize size, PerAxis<std::span<const double>> axes,
                 const analysis::Request& request) {
  Cells cells = copy_of(z, size, axes);
  const Interval range = extremes_of(z);
  if (range.low == 0) leave_out_empty_regions(cells);
  if (request.sigma.empty()) {
    cells.noise = matrix_noise<double>(cells.z, size, request.noise, range.low);
  } else {
    require(request.noise.value_or(NoiseKind::gaussian) == NoiseKind::gaussian,
            "sigma is for Gaussian noise, and has no use with counts");
    state_noise(cells, request.sigma);
  }
  if (cells.pattern.empty()) leave_out_hot_cells(cells);
  cells.is_symmetric = is_own_mirror_image(cells);
  standardise(cells);
  return cells;
}

}  // namespace specsift::matrices
