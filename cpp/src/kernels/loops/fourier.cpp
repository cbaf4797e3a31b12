// The passes of Stockham's self-sorting FFT and the other steps of the orthogonal transforms.
// Each acts on rows of `width` independent signals, across which it vectorises.
#include "kernels/compiler.hpp"
#include "kernels/kernels.hpp"
#include "kernels/loops/complex.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

void radix_4(Planes from, Planes to, std::size_t groups, std::size_t width, Planes roots,
             std::size_t root_step) {
  const std::size_t quarter = groups * width;
  for (std::size_t j = 0; j < groups; ++j) {
    const Complex w1 = get(roots, j * root_step);
    const Complex w2 = get(roots, 2 * j * root_step);
    const Complex w3 = get(roots, 3 * j * root_step);
    SPECSIFT_INDEPENDENT
    for (std::size_t i = 0; i < width; ++i) {
      const std::size_t in = j * width + i;
      const std::size_t out = 4 * j * width + i;
      const Complex a = get(from, in);
      const Complex b = get(from, in + quarter);
      const Complex c = get(from, in + 2 * quarter);
      const Complex d = get(from, in + 3 * quarter);
      const Complex turned{.re = b.im - d.im, .im = d.re - b.re};  // −i (b − d)
      put(to, out, (a + c) + (b + d));
      put(to, out + width, w1 * ((a - c) + turned));
      put(to, out + 2 * width, w2 * ((a + c) - (b + d)));
      put(to, out + 3 * width, w3 * ((a - c) - turned));
    }
  }
}

void combine(Planes a, Planes b, const double* weights, Planes to, std::size_t width) {
  const Complex weight_a{.re = weights[0], .im = weights[1]};
  const Complex weight_b{.re = weights[2], .im = weights[3]};
  SPECSIFT_INDEPENDENT
  for (std::size_t i = 0; i < width; ++i) put(to, i, weight_a * get(a, i) + weight_b * get(b, i));
}

Planes from_row(Planes planes, std::size_t row, std::size_t width) {
  return {.re = planes.re + row * width, .im = planes.im + row * width};
}

void any_radix(Planes from, Planes to, std::size_t radix, std::size_t groups, std::size_t width,
               Planes roots, std::size_t root_step) {
  for (std::size_t j = 0; j < groups; ++j) {
    for (std::size_t k = 0; k < radix; ++k) {
      const Planes sum = from_row(to, radix * j + k, width);
      Complex so_far = get(roots, j * k * root_step);
      const Complex twiddle = so_far;
      for (std::size_t m = 1; m < radix; ++m, so_far = {.re = 1, .im = 0}) {
        const Complex weight = twiddle * get(roots, m * k % radix * groups * root_step);
        const double weights[] = {so_far.re, so_far.im, weight.re, weight.im};
        combine(m == 1 ? from_row(from, j, width) : sum, from_row(from, j + m * groups, width),
                weights, sum, width);
      }
    }
  }
}

void fourier_pass(Planes from, Planes to, std::size_t radix, std::size_t groups, std::size_t width,
                  Planes roots, std::size_t root_step) {
  if (radix == 4) {
    radix_4(from, to, groups, width, roots, root_step);
  } else {
    any_radix(from, to, radix, groups, width, roots, root_step);
  }
}

void mix_rows(Planes from, Planes to, const RowMix* mixes, std::size_t rows, std::size_t width) {
  for (std::size_t row = 0; row < rows; ++row) {
    const RowMix& mix = mixes[row];
    combine(from_row(from, mix.rows[0], width), from_row(from, mix.rows[1], width), mix.weights,
            from_row(to, row, width), width);
  }
}

void spread_rows(Planes from, Planes to, const RowMix* mixes, std::size_t rows, std::size_t width) {
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t k = 0; k < 2; ++k) {
      const Complex weight{.re = mixes[row].weights[2 * k], .im = -mixes[row].weights[2 * k + 1]};
      if (weight.re == 0 && weight.im == 0) continue;
      const Planes source = from_row(from, row, width);
      const Planes sum = from_row(to, mixes[row].rows[k], width);
      SPECSIFT_INDEPENDENT
      for (std::size_t i = 0; i < width; ++i) put(sum, i, get(sum, i) + weight * get(source, i));
    }
  }
}

void butterflies(double* values, std::size_t gap, std::size_t count, std::size_t groups,
                 std::size_t stride) {
  constexpr double root_half = 0.70710678118654752440;
  for (double* a = values; groups > 0; --groups, a += stride) {
    double* b = a + gap;
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) {
      const double sum = a[i] + b[i];
      b[i] = (a[i] - b[i]) * root_half;
      a[i] = sum * root_half;
    }
  }
}

}  // namespace

void add_fourier(Kernels& table) {
  table.transform = {.fourier_pass = fourier_pass,
                     .mix_rows = mix_rows,
                     .spread_rows = spread_rows,
                     .butterflies = butterflies};
}

}  // namespace specsift::SPECSIFT_LEVEL
