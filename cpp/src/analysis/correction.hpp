// What the strong lines teach about the profile, beyond the shape that it starts from.
//
// The correction is a sum of fixed curves in u = (x − position)/FWHM: exponential tails of several
// lengths on either side, and small bumps across the core and the flanks.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "analysis/tuning.hpp"
#include "support/numbers.hpp"

namespace specsift::analysis {

inline constexpr std::size_t tails_per_side = tuning::tail_lengths.size();
inline constexpr std::size_t first_bump = 2 * tails_per_side;
inline constexpr std::size_t correction_size = first_bump + tuning::bump_count;

/// The size of each curve: the low tails, the high tails, then the bumps from low to high. A
/// tail's size is its area over that of the Gaussian core.
using Correction = std::array<double, correction_size>;

enum Part : std::uint8_t { low_tail, high_tail, bumps };
constexpr Part part_of_curve(std::size_t curve) {
  return curve >= first_bump ? bumps : static_cast<Part>(curve / tails_per_side);
}

/// A place among the nodes of the tables, which are dense at the core and reach to infinity.
struct TablePlace {
  static constexpr double bend = 4;
  static constexpr double nodes_per_unit = 64;
  static constexpr std::size_t middle = 256;

  explicit TablePlace(double u) {
    const double place = middle + nodes_per_unit * u / (1 + std::abs(u) / bend);
    node = static_cast<std::size_t>(place);
    share = place - static_cast<double>(node);
  }

  std::size_t node;
  double share;
};

/// Every curve of size 1 at one place.
Correction correction_curves(const TablePlace& place);
/// One curve of size 1 at many places.
void draw_correction_curve(std::size_t curve, std::span<const TablePlace> places,
                           std::span<double> values);
/// Their integrals over u.
const Correction& correction_areas();

Correction mirrored(const Correction& correction);
/// With the tails on either side multiplied by these.
Correction with_tails_scaled(Correction correction, const std::array<double, 2>& factors);
double tail_share(const Correction& correction, Part side);

/// The three parts of one correction, each summed over its curves.
class CorrectionTable {
 public:
  struct Point {
    std::array<double, 3> value;
    std::array<double, 3> slope;
  };

  /// Does nothing if the sizes are the same as before.
  void assign(const Correction& correction);
  bool is_zero() const { return nodes_.empty(); }

  Point at(const TablePlace& place) const {
    const Point& before = nodes_[place.node];
    const Point& after = nodes_[place.node + 1];
    Point point;
    for (std::size_t k = 0; k < 3; ++k) {
      point.value[k] = before.value[k] + place.share * (after.value[k] - before.value[k]);
      point.slope[k] = before.slope[k] + place.share * (after.slope[k] - before.slope[k]);
    }
    return point;
  }

  /// The range of u outside which the correction stays below `level`.
  Interval extent(double level) const;

 private:
  Correction sizes_{};
  std::vector<Point> nodes_;
};

}  // namespace specsift::analysis
