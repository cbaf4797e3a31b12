// Background estimation.
#pragma once

#include <cstddef>
#include <span>

#include "specsift/runtime.hpp"

namespace specsift {

struct SnipOptions {
  int window = 20;         ///< The largest clipping half-width, in channels.
  int order = 2;           ///< 2, 4, 6 or 8. Higher orders follow more curvature.
  bool decreasing = true;  ///< Go from the largest window down to 1.
  bool compton = false;    ///< Put a step under each peak that joins two levels.
  int smoothing = 0;       ///< Odd length of a moving mean applied at each pass; 0 for none.
};

/// Clips the peaks from each of the spectra in `y`, which are `channels` long and lie end to end.
/// `background` has the size of `y` and may be the same array. T is float or double.
template <class T>
void snip(std::span<const T> y, std::span<T> background, std::size_t channels,
          const SnipOptions& options, const Execution& execution = {});

}  // namespace specsift
