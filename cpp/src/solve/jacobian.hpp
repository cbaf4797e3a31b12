// Derivatives with local support: a parameter moves only the channels near its peak.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "specsift/covariance.hpp"

namespace specsift {

/// A parameter's derivative on consecutive channels.
struct Run {
  std::size_t parameter = 0;
  std::size_t first = 0;
  std::vector<double> values;
  /// The derivative on all channels before `first`, which the step of a tailed peak reaches.
  double plateau = 0;

  std::size_t end() const { return first + values.size(); }
};

/// No parameter has more than one run.
using Jacobian = std::vector<Run>;

/// Gives each parameter an empty run in the place of its number, and keeps the memory.
void clear(Jacobian& jacobian, std::size_t parameters);

/// Makes the run reach at least from `first` to `end`.
void cover(Run& run, std::size_t first, std::size_t end);

/// The chain rule. `factor` × `values`, from the channel `first` on, is the derivative for a
/// quantity with this `gradient`.
void add_derivative(Jacobian& jacobian, std::span<const Term> gradient, double factor,
                    std::size_t first, std::span<const double> values);

/// For each of `parameters`, the sum over the channels of weight × derivative^power.
std::vector<double> project(const Jacobian& jacobian, std::span<const double> weights,
                            std::size_t parameters, int power = 1);

/// The number of channels from `b.first` on that two runs share, if `b` does not start before `a`.
inline std::size_t overlap(const Run& a, const Run& b) {
  return a.end() > b.first ? std::min(a.end(), b.end()) - b.first : 0;
}

}  // namespace specsift
