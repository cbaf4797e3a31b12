#pragma once

#include <span>
#include <vector>

#include "fit/parameter_map.hpp"

namespace specsift {

/// The FWHM at a place, where FWHM² is the polynomial through the squares of `widths` at `nodes`.
Quantity width_on_curve(ParameterMap& map, std::span<const Quantity> widths,
                        std::vector<double> nodes, Quantity place);

}  // namespace specsift
