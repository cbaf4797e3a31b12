#pragma once

#include <span>

#include "model/instance.hpp"
#include "specsift/background.hpp"

namespace specsift {

/// The Bayesian background of the data, for peaks of the sign that the model gives them.
BackgroundEstimate rough_background(const Model::State& model, const Measurement& data,
                                    const Observations& observations, const Execution& execution);

bool lacks_a_position(const Model::State& model);

/// Starts from the data whatever the user has left open. `floor` is a rough background, which is
/// needed only if a position is open.
void find_starts(Instance& instance, const Measurement& data, std::span<const double> floor,
                 const Execution& execution);

}  // namespace specsift
