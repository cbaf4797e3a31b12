#pragma once

#include "fit/problem.hpp"
#include "solve/newton.hpp"
#include "specsift/fit.hpp"

namespace specsift {

/// The steps of AWMI and of Stiefel and Hestenes: a direction, and then a search along it.
Descent descend_by_line_search(const Problem& problem, Candidate& current, SolverOptions options,
                               const Execution& execution);

}  // namespace specsift
