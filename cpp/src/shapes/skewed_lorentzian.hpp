// The curve behind CasaXPS's LA and LF. docs/xps.md has its formula.
#pragma once

#include <span>
#include <vector>

#include "shapes/photoelectron.hpp"

namespace specsift {

/// A Lorentzian raised to another power on either side and smoothed by a Gaussian, as a table.
class SkewedLorentzian {
 public:
  /// Slots.
  static constexpr trait::Index tail_exponent = trait::mixing;
  static constexpr trait::Index front_exponent = trait::tail;
  static constexpr trait::Index smoothing = trait::tail_slope;
  static constexpr trait::Index damping = trait::high_tail;
  static constexpr Interval smoothings{.low = 0, .high = 1e4};

  struct Arguments {
    double tail_exponent;
    double front_exponent;
    double smoothing;
    double damping = unlimited;  ///< The distance over which both exponents go to 3.

    bool operator==(const Arguments&) const = default;
  };

  /// Each thread keeps the tables that it used last. The result lasts until its next call.
  static const SkewedLorentzian& of(const Arguments& arguments);

  void draw(double side, double reach, std::span<const double> u, const UnitCurves& curves) const;
  double area() const { return area_; }

 private:
  struct Point {
    double value;
    double slope;
  };

  explicit SkewedLorentzian(const Arguments& arguments);

  Point unsmoothed(double v) const;
  Point smoothed(double v) const;
  Point interpolated(double v) const;
  double integral() const;
  double steep_width() const;

  Arguments arguments_;
  double sigma_;
  double core_;  // The nodes are at v = core × sinh(node_step × k), for k from −middle to middle.
  std::size_t middle_;
  std::vector<double> places_;
  std::vector<Point> nodes_;
  double v_per_fwhm_;
  double per_top_;
  double area_;
};

}  // namespace specsift
