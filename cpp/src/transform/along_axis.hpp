#pragma once

#include <cstddef>
#include <span>

#include "specsift/extents.hpp"
#include "transform/steps.hpp"

namespace specsift {

/// Runs a plan on every line of an array along one axis. T is float or double; with `is_complex`,
/// each cell is a pair of them. `result` may be the same array.
template <class T>
void run_along_axis(const T* a, T* result, const Extents& extents, std::size_t axis,
                    bool is_complex, const TransformPlan& plan, const Execution& execution);

}  // namespace specsift
