// The table of transforms, and each as a sequence of steps.
#include <algorithm>
#include <bit>
#include <cmath>

#include "support/numbers.hpp"
#include "transform/steps.hpp"

namespace specsift {
namespace {

// A shift by this is much quicker than a division by the power of two.
unsigned exponent(std::size_t power) { return std::countr_zero(power); }

// In each two groups of `half` rows, combines the first `used` rows of the one and of the other.
void add_butterflies(TransformPlan& plan, std::size_t rows, std::size_t half, std::size_t used) {
  plan.reflect([=](Tile& tile) {
    const std::size_t width = tile.cells() / rows;
    for (double* plane : {tile.planes().re, tile.planes().im}) {
      kernels().transform.butterflies(plane, half * width, used * width, rows / (2 * half),
                                      2 * half * width);
    }
  });
}

void add_haar(TransformPlan& plan, std::size_t n) {
  for (std::size_t half = 1; half < n; half *= 2) add_butterflies(plan, n, half, 1);
  // Each difference now stands in the middle of its own stretch of channels.
  plan.mix(n, [=](std::size_t k) {
    const std::size_t level = std::bit_floor(k);
    return Mix{.first = k == 0 ? 0 : (2 * (k - level) + 1) * (n / 2 >> exponent(level))};
  });
}

// In Paley's order.
void add_walsh(TransformPlan& plan, std::size_t n) {
  for (std::size_t half = 1; half < n; half *= 2) add_butterflies(plan, n, half, half);
  plan.mix(n, [=](std::size_t k) { return Mix{.first = reverse_bits(k, n)}; });
}

double unitary_scale(std::size_t n) { return 1 / std::sqrt(static_cast<double>(n)); }

// The DCT-II by one FFT of the same length: Makhoul, IEEE Trans. ASSP 28, 27 (1980). The DST-II is
// the same, of alternating signs and read backwards.
template <bool Sine>
void add_cosine(TransformPlan& plan, std::size_t n) {
  plan.mix(n, [=](std::size_t k) {
    const std::size_t from = 2 * k < n ? 2 * k : 2 * (n - k) - 1;
    return Mix{.first = from, .first_weight = Sine && from % 2 == 1 ? -1 : 1};
  });
  plan.fourier(n, -1);
  plan.mix(n, [n, roots = UnitRoots(4 * n), scale = unitary_scale(2 * n)](std::size_t row) {
    const std::size_t k = Sine ? n - 1 - row : row;
    if (k == 0) return Mix{.first = 0, .first_weight = unitary_scale(n)};
    const Complex weight = roots(k) * scale;
    return Mix{
        .first = k, .first_weight = std::conj(weight), .second = n - k, .second_weight = weight};
  });
}

template <int Sign>
void add_fourier(TransformPlan& plan, std::size_t n) {
  plan.fourier(n, Sign);
  plan.mix(n, [scale = unitary_scale(n)](std::size_t k) {
    return Mix{.first = k, .first_weight = scale};
  });
}

// With Morháč's kernel, cos − sin.
void add_hartley(TransformPlan& plan, std::size_t n) {
  plan.fourier(n, -1);
  const Complex weight = Complex(0.5, -0.5) * unitary_scale(n);
  plan.mix(n, [=](std::size_t k) {
    return Mix{.first = k,
               .first_weight = weight,
               .second = k == 0 ? 0 : n - k,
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
  void (*within_block)(TransformPlan&, std::size_t);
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
void add_block_stage(TransformPlan& plan, std::size_t n, std::size_t m, std::size_t half,
                     Phase phase) {
  plan.reflect([=](Tile& tile) {
    const std::size_t width = tile.cells() / n;
    const std::size_t blocks = n / m;
    const std::size_t gap = half * width;
    for (std::size_t k = 0; k < m; ++k) {
      for (std::size_t gamma = 0; gamma < half; ++gamma) {
        const bool mixes = (phase(gamma, m, k) & (2 * half - 1)) == 0;
        for (double* plane : {tile.planes().re, tile.planes().im}) {
          double* first = plane + (k * blocks + gamma) * width;
          if (mixes)
            kernels().transform.butterflies(first, gap, width, blocks / (2 * half), 2 * gap);
          for (std::size_t at = gap; !mixes && at < blocks * width; at += 2 * gap) {
            std::transform(first + at, first + at + width, first + at, std::negate{});
          }
        }
      }
    }
  });
}

}  // namespace

const char* name_of(TransformKind kind) { return entry(kind).name; }
bool is_complex(TransformKind kind) { return entry(kind).complex; }
bool is_mixed(TransformKind kind) { return entry(kind).across_blocks != nullptr; }

void add_transform(TransformPlan& plan, TransformKind kind, std::size_t length, int degree) {
  const Kind& parts = entry(kind);
  if (!is_mixed(kind)) {
    parts.within_block(plan, length);
    return;
  }
  const std::size_t m = std::size_t{1} << static_cast<unsigned>(degree);
  const std::size_t blocks = length / m;
  // Side by side, the blocks are transformed like so many more signals.
  plan.mix(length, [=](std::size_t row) {
    return Mix{.first = (row & (blocks - 1)) * m + (row >> exponent(blocks))};
  });
  parts.within_block(plan, m);
  for (std::size_t half = 1; half < blocks; half *= 2) {
    if (parts.across_blocks == always) {
      add_butterflies(plan, length, half, half);
    } else {
      add_block_stage(plan, length, m, half, parts.across_blocks);
    }
  }
}

}  // namespace specsift
