#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <random>

namespace specsift {

/// Random numbers that are the same everywhere, which the standard's distributions are not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }
  std::size_t below(std::size_t count) { return engine_() % count; }
  double cauchy() { return std::tan(std::numbers::pi * (uniform() - 0.5)); }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

  /// Of unit scale. Marsaglia and Tsang, ACM Trans. Math. Softw. 26, 363 (2000).
  double gamma(double shape) {
    const double boost = shape < 1 ? std::pow(uniform(), 1 / shape) : 1;
    const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    while (true) {
      const double z = normal();
      const double v = std::pow(1 + z / std::sqrt(9 * d), 3);
      if (v > 0 && accepts(z * z / 2 + d * (1 - v + std::log(v)))) return boost * d * v;
    }
  }

  /// The seed of another, independent stream.
  std::uint64_t next_seed() { return engine_(); }

  /// Metropolis's rule. NaN is refused.
  bool accepts(double log_ratio) { return std::log(uniform()) < log_ratio; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace specsift
