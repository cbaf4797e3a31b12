#pragma once

#include "decompose/lines.hpp"
#include "sample/joint_prior.hpp"

namespace specsift {

inline constexpr std::array level_names{"level_low", "level_high", "slope"};

/// Refuses priors that are malformed, or that exclude the data.
void check_priors(const Priors& priors, const Window& window, Baseline background);

/// Samples the unknown as this trait of a peak, and returns its number among the parameters.
std::size_t add_trait_prior(JointPrior& joint, std::size_t unknown, const TraitRow& row,
                            const Priors& priors);

}  // namespace specsift
