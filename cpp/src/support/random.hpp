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

  /// Metropolis's rule. NaN is refused.
  bool accepts(double log_ratio) { return std::log(uniform()) < log_ratio; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace specsift
