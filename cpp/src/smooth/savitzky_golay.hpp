#pragma once

#include <vector>

namespace specsift {

/// The kernel for 3, 5 … 15 points, from its centre outwards.
std::vector<double> smoothing_taps(int points);

}  // namespace specsift
