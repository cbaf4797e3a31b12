#pragma once

#include "fit/problem.hpp"
#include "specsift/fit.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

struct Minimum {
  Candidate candidate;
  int iterations = 0;
  bool converged = false;
};

Minimum minimize(const Problem& problem, Candidate start, const SolverOptions& options,
                 const Execution& execution);

}  // namespace specsift
