#pragma once

#include <span>

namespace specsift {

/// Under each stretch where `y` stands above the clipped `background`, replaces the background by
/// a step that follows the running integral of the counts. `scratch` is as long as y.
template <class T>
void add_compton_steps(std::span<const T> y, std::span<T> background, std::span<T> scratch);

}  // namespace specsift
