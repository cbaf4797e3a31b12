#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "decompose/line_fitter.hpp"

namespace specsift {

struct Patches {
  std::vector<std::size_t> peaks;
  LineModel richer_model;
};

/// The peaks of `trials[best]` that a slope in the background, or the other line shape, makes
/// needless. `trials` holds the best fit of each number of peaks.
Patches find_patches(const Criterion& criterion, const LineModel& tried,
                     std::span<const Trial> trials, std::size_t best, const Execution& execution);

}  // namespace specsift
