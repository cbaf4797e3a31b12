// What every method for matrices needs to know of the cells. NaN marks one that is left out.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "specsift/noise.hpp"

namespace specsift {

/// The matrix with what each masked cell's row and column lead one to expect, for the filters that
/// need every cell. A gap of one or two cells is bridged instead, so that a peak keeps its shape.
template <class T>
std::vector<T> fill_masked(std::span<const T> z, MatrixSize size);

/// Finds the size of the noise, and its kind unless that is given. `lowest` is the least cell.
template <class T>
Noise matrix_noise(std::span<const T> z, MatrixSize size, std::optional<NoiseKind> kind,
                   double lowest);

/// value(cell) for a whole matrix, or if it is large, for bands of its rows with masked rows
/// between.
template <class Value>
std::vector<double> noise_sample(MatrixSize size, const Value& value) {
  // These give the variance to about 1.5 %, and a large matrix has bands all over.
  const std::size_t enough_cells = std::max<std::size_t>(size.x * size.y / 32, 33'000);
  constexpr std::size_t band = 16;
  std::vector<double> sample;
  for (const std::size_t every : {size.x * size.y / enough_cells + 1, std::size_t{1}}) {
    sample.clear();
    for (std::size_t first = 0; first < size.x; first += every * band) {
      for (auto cell = first * size.y; cell < std::min(first + band, size.x) * size.y; ++cell) {
        sample.push_back(value(cell));
      }
      if (every > 1)
        sample.insert(sample.end(), 2 * size.y, std::numeric_limits<double>::quiet_NaN());
    }
    if (!std::ranges::all_of(sample, [](double each) { return std::isnan(each); })) break;
  }
  return sample;
}

}  // namespace specsift
