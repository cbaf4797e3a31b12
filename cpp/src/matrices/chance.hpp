#pragma once

#include <vector>

#include "matrices/draft.hpp"

namespace specsift::matrices {

struct ChanceCoincidences {
  /// For each of the draft's peaks, the volume that its two lines have by chance.
  std::vector<Estimate> volumes;
  /// What the background still lacks at the crossings without a peak.
  std::vector<PeakShape> unseen;
};

/// Both are empty if the matrix shows no such thing.
ChanceCoincidences find_chance(const Draft& draft);

}  // namespace specsift::matrices
