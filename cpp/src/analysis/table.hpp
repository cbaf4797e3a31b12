#pragma once

#include <span>
#include <vector>

#include "analysis/draft.hpp"
#include "analysis/result.hpp"

namespace specsift::analysis {

/// Data less model in standard deviations of the noise alone; NaN for a channel that is left out.
std::vector<double> residuals_of(const Draft& draft);

/// Fills in the rows and their curves, from the result's fit of the draft's lines.
void tabulate(const Draft& draft, std::span<const double> residuals, double least_significance,
              Analysis::State& result);

}  // namespace specsift::analysis
