#pragma once

#include <span>
#include <vector>

#include "background/estimation.hpp"

namespace specsift {

/// The probability that each channel holds background only, given that curve.
///
/// A hidden Markov chain runs along the axis, with a state for background and three for weak,
/// medium and strong signal. A strong peak is entered and left through the weak state, which takes
/// up its flanks; judging each channel alone would leave those to lift the background.
std::vector<double> classify(const Measurement& spectrum, std::span<const double> curve,
                             Signal signal, double base_width);

}  // namespace specsift
