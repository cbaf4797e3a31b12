// The search over the number of basis functions, which the two published estimators share.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "data/measurement.hpp"
#include "specsift/background.hpp"

namespace specsift {

/// Every eighth channel of a long spectrum and of its start curve. More channels support at least
/// as many functions, so the search on all of them begins where the search on these ends.
struct Sketch {
  Measurement spectrum;
  std::vector<double> start;

  /// Nothing, if the spectrum is short.
  static std::optional<Sketch> of(const Measurement& spectrum, std::span<const double> start);
};

struct SizeRange {
  std::size_t least;
  std::size_t most;
  std::optional<std::size_t> sketched;  ///< The likeliest size for the sketch.
};

/// Calls `assess` for each of `sizes`, or if there are none for sizes within the range, until the
/// evidence has clearly fallen. Returns them in order, with their probabilities.
std::vector<Evidence> compare_sizes(std::span<const std::size_t> sizes, const SizeRange& range,
                                    const std::function<Evidence(std::size_t)>& assess);

Evidence likeliest(std::span<const Evidence> evidence);

}  // namespace specsift
