// Derivatives with local support: a parameter moves only the channels near its peak.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace specsift {

/// A parameter's derivative on consecutive channels. Several runs of one parameter add up.
struct Run {
  std::size_t parameter = 0;
  std::size_t first = 0;
  std::vector<double> values;
  /// The derivative on all channels before `first`, which the step of a tailed peak reaches.
  /// Runs that have a plateau have the same one, and are their parameters' only runs.
  double plateau = 0;

  std::size_t end() const { return first + values.size(); }
};

using Jacobian = std::vector<Run>;

/// For each of `parameters`, the sum over the channels of weight × derivative^power.
std::vector<double> project(const Jacobian& jacobian, std::span<const double> weights,
                            std::size_t parameters, int power = 1);

/// The number of channels from `b.first` on that two runs share, if `b` does not start before `a`.
inline std::size_t overlap(const Run& a, const Run& b) {
  return a.end() > b.first ? std::min(a.end(), b.end()) - b.first : 0;
}

}  // namespace specsift
