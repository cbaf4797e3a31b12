#pragma once

#include <vector>

namespace specsift {

/// The size of one count if all values are whole multiples of one number, otherwise 0. None is
/// negative or NaN, and not all are 0.
double count_size(std::vector<double> y);

}  // namespace specsift
