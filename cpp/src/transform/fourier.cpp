// Eigen's FFT takes one signal at a time; this one vectorises across the signals of a tile.
#include <bit>
#include <memory>

#include "transform/steps.hpp"

namespace specsift {
namespace {

// A pass of radix p costs p operations a channel; past this, Bluestein's detour is shorter.
constexpr std::size_t largest_radix = 31;

// Empty if the length has a larger prime factor.
std::vector<std::size_t> radices_of(std::size_t length) {
  std::vector<std::size_t> radices;
  for (; length % 4 == 0; length /= 4) radices.push_back(4);
  for (std::size_t radix = 2; radix <= largest_radix; ++radix) {
    for (; length % radix == 0; length /= radix) radices.push_back(radix);
  }
  if (length > 1) radices.clear();
  return radices;
}

TransformStep stockham(std::size_t rows, std::vector<std::size_t> radices) {
  auto roots = std::make_shared<std::vector<double>>(2 * rows);
  const UnitRoots unit_roots(rows);
  for (std::size_t k = 0; 2 * k <= rows; ++k) {
    const Complex root = unit_roots(k);
    (*roots)[k] = (*roots)[(rows - k) % rows] = root.real();
    (*roots)[rows + (rows - k) % rows] = root.imag();
    (*roots)[rows + k] = -root.imag();
  }
  return [rows, radices = std::move(radices), roots](Tile& tile) {
    std::size_t done = 1;
    for (const std::size_t radix : radices) {
      kernels().transform.fourier_pass(tile.planes(), tile.spare(), radix, rows / done / radix,
                                       tile.cells() / rows * done,
                                       {.re = roots->data(), .im = roots->data() + rows}, done);
      tile.swap();
      done *= radix;
    }
  };
}

// With jk = (j² + k² − (k − j)²)/2 the transform is a convolution, which may be padded to a power
// of two: Bluestein, IEEE Trans. Audio Electroacoust. 18, 451 (1970).
TransformStep bluestein(std::size_t rows, const Execution& planning) {
  const std::size_t padded = std::bit_ceil(2 * rows - 1);
  const TransformStep fourier = fourier_step(padded, planning);
  const auto chirp = [rows, roots = UnitRoots(2 * rows)](std::size_t k) {
    if (k >= rows) return Mix{.first = 0, .first_weight = 0};
    return Mix{.first = k, .first_weight = std::conj(roots(k * k % (2 * rows)))};
  };
  const auto kernel = std::make_shared<Tile>(planning);
  kernel->resize(padded);
  for (std::size_t k = 0; k < rows; ++k) {
    const Complex root = std::conj(chirp(k).first_weight) / static_cast<double>(padded);
    for (const std::size_t at : {k, (padded - k) % padded}) {
      kernel->planes().re[at] = root.real();
      kernel->planes().im[at] = root.imag();
    }
  }
  fourier(*kernel);
  // Reversing the rows makes the second transform the inverse of the first.
  const auto product = [padded, kernel](std::size_t k) {
    const std::size_t from = k == 0 ? 0 : padded - k;
    return Mix{.first = from,
               .first_weight = {kernel->planes().re[from], kernel->planes().im[from]}};
  };
  std::vector<TransformStep> steps{mix_step(rows, padded, chirp), fourier,
                                   mix_step(padded, padded, product), fourier,
                                   mix_step(padded, rows, chirp)};
  return [steps = std::move(steps)](Tile& tile) {
    for (const TransformStep& step : steps) step(tile);
  };
}

}  // namespace

TransformStep fourier_step(std::size_t rows, const Execution& planning) {
  std::vector<std::size_t> radices = radices_of(rows);
  return radices.empty() && rows > 1 ? bluestein(rows, planning)
                                     : stockham(rows, std::move(radices));
}

}  // namespace specsift
