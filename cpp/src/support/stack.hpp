#pragma once

#include <cstddef>

#include "support/errors.hpp"

namespace specsift {

/// The number of spectra in a stack, after checking that input and output hold whole ones.
inline std::size_t stack_rows(std::size_t input, std::size_t output, std::size_t channels) {
  require(output == input, "the output has ", output, " values, but the input has ", input);
  require(channels > 0 && input % channels == 0, input, " values are not a whole number of ",
          channels, "-channel spectra");
  return input / channels;
}

}  // namespace specsift
