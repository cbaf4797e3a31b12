#pragma once

#include <vector>

#include "specsift/decompose.hpp"

namespace specsift {

struct ReportedDecomposition : Decomposition {
  std::vector<std::vector<Entry>> gradients;  ///< For each fit, those of a `ReportedFit`.
};

ReportedDecomposition search_by_bic(const Observations& observations, const BicOptions& options,
                                    const Execution& execution);

}  // namespace specsift
