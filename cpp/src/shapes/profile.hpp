#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "shapes/table.hpp"
#include "support/aligned.hpp"

namespace specsift {

/// The channels on which peaks are drawn.
class Axis {
 public:
  /// `x` ascends, and must outlive it. With `integrate`, a channel takes the mean of a peak over
  /// its width, and otherwise the value at its centre.
  explicit Axis(std::span<const double> x, bool integrate = false);

  std::span<const double> x() const { return x_; }
  std::size_t size() const { return x_.size(); }
  /// Empty unless peaks are integrated.
  std::span<const double> widths() const { return widths_; }
  double widest() const { return widest_; }

 private:
  std::span<const double> x_;
  std::vector<double> widths_;
  double widest_ = 0;
};

/// A peak of unit height and its derivatives, on the channels that it reaches.
class Profile {
 public:
  /// Does nothing if only the height differs from the last call. The axis must be the same.
  void draw(const ShapeRow& shape, const Traits& traits, double reach, const Axis& axis);
  /// On these channels, wherever the peak is.
  void draw_on(const ShapeRow& shape, const Traits& traits, double reach, const Axis& axis,
               std::size_t first, std::size_t count);

  std::size_t first() const { return first_; }
  std::span<const double> unit() const { return curve(trait::height); }

  /// The derivative of a peak for one trait is the curve times the factor.
  std::span<const double> curve(trait::Index slot) const {
    return {curves_.data() + slot * stride_, count_};
  }
  static double factor(trait::Index slot, const Traits& traits) {
    if (slot == trait::height) return 1;
    return slot <= trait::fwhm ? -traits[trait::height] / traits[trait::fwhm]
                               : traits[trait::height];
  }

 private:
  void reserve(const ShapeRow& shape, std::size_t count);
  void draw_block(const ShapeRow& shape, std::span<const double> u, std::size_t at);
  void draw_means(const ShapeRow& shape, const Axis& axis);

  const ShapeRow* shape_ = nullptr;
  Traits traits_{};
  double reach_ = 0;
  std::size_t first_ = 0;
  std::size_t count_ = 0;
  std::size_t stride_ = 0;
  Scratch<double> curves_;  // By slot. That of the position is ∂/∂u, and that of the FWHM u ∂/∂u.
};

/// Writes a peak of unit height on every channel, with its wings at full length.
void draw_values(const ShapeRow& shape, const Traits& traits, const Axis& axis, Profile& workspace,
                 std::span<double> values);

}  // namespace specsift
