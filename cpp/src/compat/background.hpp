// The clipping of each dimension, for arguments that have been checked.
#pragma once

#include "compat/routines.hpp"

namespace specsift::compat {

void clip_spectrum(std::span<double> values, const Clipping& how, Api api,
                   const Execution& execution);
void clip_cube(const Grid& grid, const Clipping& how, const Execution& execution);

}  // namespace specsift::compat
