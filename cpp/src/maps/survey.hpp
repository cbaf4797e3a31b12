// A first look at a stack: its noise, and whatever the model leaves open.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "maps/plan.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// Which of so many spectra make the sample. They are spread evenly, in ascending order.
std::vector<std::size_t> sampled_spectra(const StackRequest& request, std::size_t count);

struct StatedNoise {
  std::optional<NoiseKind> kind = {};
  /// Empty, one number, or one for each channel of the stack.
  std::span<const double> sigma = {};
};

/// `sample` lists the spectra of the piece that it looks at.
Survey survey_stack(const StackRequest& request, const StatedNoise& noise, const Piece& piece,
                    std::span<const std::size_t> sample, const Execution& execution);

}  // namespace specsift
