#pragma once

#include <span>
#include <vector>

#include "background/estimation.hpp"

namespace specsift {

/// Far tails look like background to any classifier, so they are modelled.
struct FarTails {
  /// The sum of Lorentzians with the heights and widths of the peaks, with the signal's sign.
  std::vector<double> full;
  /// The share of that which the peaks' own flanks suggest, whatever the level of the background.
  double share = 0;
  double share_error = 0;
};

/// `sign` is +1 for peaks on `curve`, and −1 for dips in it.
FarTails lorentzian_tails(const Measurement& spectrum, std::span<const double> curve, double sign,
                          double base_width);

}  // namespace specsift
