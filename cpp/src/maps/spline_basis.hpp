#pragma once

#include <span>
#include <vector>

#include "maps/plan.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// One spectrum has too few counts to lay out a spline, and a million have no time for it. So each
/// takes the mean spectrum's `background` times a smooth factor. This returns the curves of that
/// product, with as much freedom as the `pixels` need. They add up to the background.
std::vector<std::vector<double>> spline_basis(const StackRequest& request, Survey survey,
                                              std::span<const double> background,
                                              std::span<const Pixel> pixels,
                                              const Execution& execution);

}  // namespace specsift
