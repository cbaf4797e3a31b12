#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "analysis/request.hpp"
#include "search/matrix_widths.hpp"

namespace specsift::matrices {

template <class T>
using Pair = std::array<T, 2>;  ///< For x and for y.

/// A matrix in units in which counts are counts, or else the noise is about 1.
struct Cells {
  MatrixSize size;
  Pair<std::vector<double>> axes;
  std::vector<double> z;        ///< NaN for the cells that are left out.
  std::vector<double> filled;   ///< With stand-ins for those; empty if there are none.
  std::vector<double> pattern;  ///< Of Gaussian noise; empty stands for 1.
  Noise noise;
  double unit = 1;
  bool is_symmetric = false;
  std::vector<std::string> notices;

  std::size_t channels(std::size_t axis) const { return axes[axis].size(); }
  std::size_t nearest(std::size_t axis, double place) const {
    return std::min<std::size_t>(std::lround(std::max(place, 0.0)), channels(axis) - 1);
  }
  std::size_t nearest(Pair<double> place) const {
    return nearest(0, place[0]) * size.y + nearest(1, place[1]);
  }
  std::span<const double> whole() const { return filled.empty() ? z : filled; }
  bool are_counts() const { return noise.kind != NoiseKind::gaussian; }
  double variance(std::size_t cell, double mean) const {
    return noise.dispersion * (are_counts() ? mean : pattern.empty() ? 1 : pattern[cell]);
  }
  /// For judging residuals: a single count on an empty background must not dominate.
  double safe_variance(std::size_t cell, double mean) const {
    return variance(cell, std::max(mean, noise.dispersion));
  }
  MaskedSamples<double> samples() const {
    return {.samples = {.z = whole(),
                        .size = size,
                        .pattern = are_counts() ? whole() : pattern,
                        .dispersion = noise.dispersion},
            .masked = filled.empty() ? std::span<const double>{} : z};
  }
};

/// For data that have been checked and cleaned already, in channels.
Cells known_cells(std::span<const double> z, MatrixSize size, const Noise& noise,
                  std::span<const double> pattern);

/// Checks the data, finds the noise, and leaves out empty regions and hot cells.
Cells make_cells(std::span<const double> z, MatrixSize size, PerAxis<std::span<const double>> axes,
                 const analysis::Request& request);

}  // namespace specsift::matrices
