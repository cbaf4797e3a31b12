#pragma once

#include <string>
#include <vector>

#include "analysis/draft.hpp"
#include "analysis/result.hpp"

namespace specsift::analysis {

/// What a user should know about the channels, their noise and the fit.
std::vector<std::string> notices_of(const Draft& draft, const Analysis::State& result);

}  // namespace specsift::analysis
