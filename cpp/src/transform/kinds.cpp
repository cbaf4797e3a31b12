// The table of transforms, and each as a sequence of steps.
#include <algorithm>
#include <bit>
#include <cmath>

#include "support/numbers.hpp"
#include "transform/steps.hpp"

namespace specsift {
namespace {

// Calls pair(a, b) with the first rows of each two groups of `half` rows, in both planes.
template <class Pair>
void for_pairs(Tile& tile, std::size_t rows, std::size_t half, const Pair& pair) {
  const std::size_t width = tile.cells() / rows;
  for (double* plane : {tile.planes().re, tile.planes().im}) {
    for (std::size_t row = 0; row < rows; row += 2 * half) {
      pair(row, plane + row * width, plane + (row + half) * width, width);
    }
  }
}

void add_butterflies(Plan& plan, std::size_t rows, std::size_t half) {
  plan.reflect([=](Tile& tile) {
    for_pairs(tile, rows, half, [=](std::size_t /*row*/, double* a, double* b, std::size_t width) {
      kernels().transform.butterfly(a, b, half * width);
    });
  });
}

void add_haar(Plan& plan, std::size_t n) {
  for (std::size_t half = 1; half < n; half *= 2) {
    plan.reflect([=](Tile& tile) {
      for_pairs(tile, n, half, [](std::size_t /*row*/, double* a, double* b, std::size_t width) {
        kernels().transform.butterfly(a, b, width);
      });
    });
  }
  // Each difference now stands in the middle of its own stretch of channels.
  plan.mix(n, [=](std::size_t k) {
    const std::size_t level = std::bit_floor(k);
    return Mix{.first = k == 0 ? 0 : (2 * (k - level) + 1) * (n / level / 2)};
  });
}

// In Paley's order.
void add_walsh(Plan& plan, std::size_t n) {
  for (std::size_t half = 1; half < n; half *= 2) add_butterflies(plan, n, half);
  plan.mix(n, [=](std::size_t k) { return Mix{.first = reverse_bits(k, n)}; });
}

double unitary_scale(std::size_t n) { return 1 / std::sqrt(static_cast<double>(n)); }

// The DCT-II by one FFT of the same length: Makhoul, IEEE Trans. ASSP 28, 27 (1980). The DST-II is
// the same, of alternating signs and read backwards.
template <bool Sine>
void add_cosine(Plan& plan, std::size_t n) {
  plan.mix(n, [=](std::size_t k) {
    const std::size_t from = 2 * k < n ? 2 * k : 2 * (n - k) - 1;
    return Mix{.first = from, .first_weight = Sine && from % 2 == 1 ? -1 : 1};
  });
  plan.fourier(n, -1);
  plan.mix(n, [=](std::size_t row) {
    const std::size_t k = Sine ? n - 1 - row : row;
    if (k == 0) return Mix{.first = 0, .first_weight = unitary_scale(n)};
    const Complex weight = unit_root(static_cast<std::ptrdiff_t>(k), 4 * n) * unitary_scale(2 * n);
    return Mix{
        .first = k, .first_weight = std::conj(weight), .second = n - k, .second_weight = weight};
  });
}

template <int Sign>
void add_fourier(Plan& plan, std::size_t n) {
  plan.fourier(n, Sign);
  plan.mix(n, [=](std::size_t k) { return Mix{.first = k, .first_weight = unitary_scale(n)}; });
}

// With Morháč's kernel, cos − sin.
void add_hartley(Plan& plan, std::size_t n) {
  plan.fourier(n, -1);
  const Complex weight = Complex(0.5, -0.5) * unitary_scale(n);
  plan.mix(n, [=](std::size_t k) {
    return Mix{.first = k,
               .first_weight = weight,
               .second = (n - k) % n,
               .second_weight = std::conj(weight)};
  });
}

// Across blocks of m channels, coefficient k of the blocks γ and γ + h mixes if 2h divides this.
using Phase = std::size_t (*)(std::size_t gamma, std::size_t m, std::size_t k);

std::size_t always(std::size_t /*gamma*/, std::size_t /*m*/, std::size_t /*k*/) { return 0; }
std::size_t periodic(std::size_t gamma, std::size_t m, std::size_t k) { return gamma * m + k; }
std::size_t even(std::size_t gamma, std::size_t m, std::size_t k) { return 2 * gamma * m + k; }
std::size_t odd(std::size_t gamma, std::size_t m, std::size_t k) {
  return 2 * (gamma + 1) * m - 1 - k;
}

struct Kind {
  const char* name;
  void (*within_block)(Plan&, std::size_t);
  Phase across_blocks = nullptr;
  bool complex = false;
};

constexpr std::array<Kind, transform_kind_count> kinds{{
    {.name = "haar", .within_block = add_haar},
    {.name = "walsh", .within_block = add_walsh},
    {.name = "cosine", .within_block = add_cosine<false>},
    {.name = "sine", .within_block = add_cosine<true>},
    {.name = "fourier", .within_block = add_fourier<-1>, .complex = true},
    {.name = "hartley", .within_block = add_hartley},
    {.name = "fourier_walsh",
     .within_block = add_fourier<1>,
     .across_blocks = always,
     .complex = true},
    {.name = "fourier_haar",
     .within_block = add_fourier<1>,
     .across_blocks = periodic,
     .complex = true},
    {.name = "walsh_haar", .within_block = add_walsh, .across_blocks = periodic},
    {.name = "cosine_walsh", .within_block = add_cosine<false>, .across_blocks = always},
    {.name = "cosine_haar", .within_block = add_cosine<false>, .across_blocks = even},
    {.name = "sine_walsh", .within_block = add_cosine<true>, .across_blocks = always},
    {.name = "sine_haar", .within_block = add_cosine<true>, .across_blocks = odd},
}};

const Kind& entry(TransformKind kind) { return kinds.at(static_cast<std::size_t>(kind)); }

// Row k × blocks + β holds coefficient k of block β. A pair that does not mix changes one sign.
void add_block_stage(Plan& plan, std::size_t n, std::size_t m, std::size_t half, Phase phase) {
  plan.reflect([=](Tile& tile) {
    for_pairs(tile, n, half, [=](std::size_t row, double* a, double* b, std::size_t width) {
      const std::size_t k = row / (n / m);
      for (std::size_t gamma = 0; gamma < half; ++gamma, a += width, b += width) {
        if ((phase(gamma, m, k) & (2 * half - 1)) == 0) {
          kernels().transform.butterfly(a, b, width);
        } else {
          std::transform(b, b + width, b, std::negate{});
        }
      }
    });
  });
}

}  // namespace

const char* name_of(TransformKind kind) { return entry(kind).name; }
bool is_complex(TransformKind kind) { return entry(kind).complex; }
bool is_mixed(TransformKind kind) { return entry(kind).across_blocks != nullptr; }

void add_transform(Plan& plan, TransformKind kind, std::size_t length, int degree) {
  const Kind& parts = entry(kind);
  if (!is_mixed(kind)) {
    parts.within_block(plan, length);
    return;
  }
  const std::size_t m = std::size_t{1} << static_cast<unsigned>(degree);
  const std::size_t blocks = length / m;
  // Side by side, the blocks are transformed like so many more signals.
  plan.mix(length, [=](std::size_t row) { return Mix{.first = row % blocks * m + row / blocks}; });
  parts.within_block(plan, m);
  for (std::size_t half = 1; half < blocks; half *= 2) {
    if (parts.across_blocks == always) {
      add_butterflies(plan, length, half);
    } else {
      add_block_stage(plan, length, m, half, parts.across_blocks);
    }
  }
}

}  // namespace specsift
