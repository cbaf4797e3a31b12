#pragma once

#include <array>
#include <vector>

#include "fit/matrix_jacobian.hpp"
#include "shapes/shape.hpp"

namespace specsift {

/// A peak's derivative for each trait; that for the height is the peak of unit height.
using TraitCurves = std::array<std::vector<double>, trait::count>;

/// The Gaussian with a tail and a step, of which a matrix's ridges and peaks are built.
class LineShape {
 public:
  LineShape() = default;
  LineShape(const LineShape&) = delete;
  LineShape& operator=(const LineShape&) = delete;
  virtual ~LineShape() = default;

  /// What a width is, in standard deviations.
  virtual double sigmas_per_width() const;
  /// Where the line is not zero, among this many channels.
  virtual ChannelRange channels(const Traits& traits, std::size_t count) const;
  /// The curves for a tail and a step are needed only if `has_tails`.
  virtual TraitCurves curves(const Traits& traits, ChannelRange range, bool has_tails) const;
};

/// The channels, of `count`, from `low` to `high`.
ChannelRange channels_between(double low, double high, std::size_t count);

}  // namespace specsift
