// Two things that a classifier of single channels gets wrong: sharp edges and very broad peaks.
#pragma once

#include <span>
#include <vector>

#include "background/estimation.hpp"

namespace specsift {

/// Sets the probability of background to 1 on each stretch of supposed signal where the data only
/// step from one level to another. The curve cuts the corner of an edge, and the data above it
/// would otherwise be taken for signal for good.
void reclaim_edges(const Measurement& spectrum, double sign, double base_width,
                   std::span<double> probability);

/// The bumps of a fitted background. Narrow ones, and symmetric ones that are not absurdly wide,
/// are peaks, which it has followed because they are far broader than the others.
std::vector<PeakScale::Bump> broad_bumps(const Measurement& spectrum, std::span<const double> start,
                                         std::span<const double> curve,
                                         std::span<const double> probability, double sign,
                                         double base_width);

}  // namespace specsift
