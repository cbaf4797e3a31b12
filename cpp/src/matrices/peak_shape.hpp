// A peak of a matrix is the product of two line profiles, whose Gaussian cores may be correlated.
// Places and widths are in channels.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "fit/matrix_jacobian.hpp"
#include "matrices/cells.hpp"
#include "matrices/tuning.hpp"

namespace specsift::matrices {

/// A Gaussian with a low tail, as the shape "tailed" has it.
struct LineProfile {
  double place = 0;
  double fwhm = 1;
  double tail = 0;
  double tail_slope = tuning::first_tail_slope;

  /// Of unit height, in FWHM.
  double area() const;
  /// The channels on which it may exceed this share of its height.
  ChannelRange support(double level, std::size_t channels) const;
};

/// The curves that can be drawn of a peak: its shape at unit height, and then the derivatives of
/// the whole peak. Those for widths and slopes are for their logarithms.
namespace layer {
enum Index : std::uint8_t {
  height,
  x,
  y,
  fwhm_x,
  fwhm_y,
  tail_x,
  tail_y,
  slope_x,
  slope_y,
  correlation,
  count
};
}

struct PeakShape {
  Pair<LineProfile> lines;
  double correlation = 0;
  double height = 0;

  double unit_volume() const;
  /// The derivatives of the volume, by layer.
  std::array<double, layer::count> volume_slopes() const;
};

/// Keeps its memory from one peak to the next.
class Painter {
 public:
  /// The first `layers` on the box, one after the other.
  void draw(const PeakShape& peak, const Box& box, std::size_t layers, std::vector<double>& values);
  /// One profile of unit height.
  std::span<const double> profile(const LineProfile& line, ChannelRange range);

 private:
  struct Side {
    std::vector<double> u;
    // The profile, and its derivatives for the place, the width, the tail and its slope.
    std::array<std::vector<double>, 5> curves;
  };
  static void draw_side(const LineProfile& line, ChannelRange range, bool with_tail, Side& side);
  void add_correlation(const PeakShape& peak, std::size_t layers, std::vector<double>& values);

  Pair<Side> sides_;
  Pair<std::vector<double>> cores_;
};

/// What the peaks have in common. Along an axis, each trait follows a low polynomial.
struct CommonShape {
  /// The logarithms of the width over `widths`, the tail, and the logarithm of its slope.
  enum Coefficient : std::uint8_t {
    width,
    width_trend,
    width_bend,
    tail,
    tail_trend,
    slope,
    slope_trend,
    per_axis
  };
  static constexpr std::size_t correlation = 2 * std::size_t{per_axis};
  static constexpr std::size_t size = correlation + 1;

  Pair<std::vector<double>> widths;
  std::array<double, size> coefficients{};
  std::array<double, size> expected{};
  std::array<bool, size> is_free{};

  /// What each of an axis's coefficients is multiplied by at a place.
  std::array<double, per_axis> factors(std::size_t axis, double place) const;
  LineProfile line(std::size_t axis, double place) const;
  MatrixWidths all_widths() const;
  bool has_tails() const { return coefficients[tail] > 0 || coefficients[per_axis + tail] > 0; }
  void free_tails(std::size_t axis, double start, double start_slope);
};

}  // namespace specsift::matrices
