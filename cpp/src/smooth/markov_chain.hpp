// Silagadze, Nucl. Instr. Meth. A 376, 451 (1996), in one to three dimensions.
#pragma once

#include <span>
#include <vector>

#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

struct MarkovChain {
  Extents extents;
  std::vector<int> windows;  ///< One for each axis.
  double highest;            ///< The positive value that counts as 1.
  /// Along each axis a cell looks down the line this many channels before it on the other axes.
  std::size_t lag = 0;
};

/// The stationary distribution, scaled so that its largest value is 1.
template <class T>
std::vector<double> stationary_distribution(std::span<const T> a, const MarkovChain& chain,
                                            const Execution& execution);

}  // namespace specsift
