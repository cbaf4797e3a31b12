// What the backgrounds share that run from one end of a region to the other.
#pragma once

#include <span>

#include "specsift/background.hpp"

namespace specsift {

/// The channels below and above a region, in the order of x. NaN marks one that is left out.
struct Margins {
  std::span<const double> below;
  std::span<const double> above;
};

/// The means of `average` channels that are centred on the first and on the last of `y`, as CasaXPS
/// takes them.
ShirleyLevels end_levels(std::span<const double> y, const Margins& around, double average);

void check_between_levels(std::span<const double> x, std::span<const double> y,
                          ShirleyLevels levels, std::span<const double> background);

}  // namespace specsift
