#pragma once

#include <span>

#include "analysis/frame.hpp"
#include "specsift/search.hpp"

namespace specsift::analysis {

/// The curve through these widths, of which there is at least one.
ExpectedWidths fit_widths(const Frame& frame, std::span<const MeasuredWidth> measured);
/// For a spectrum that shows no line.
ExpectedWidths guess_widths(const Frame& frame);

}  // namespace specsift::analysis
