#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "fit/parameter_map.hpp"
#include "shapes/profile.hpp"
#include "solve/jacobian.hpp"

namespace specsift {

/// A peak whose traits are quantities of a parameter map.
struct MappedPeak {
  const ShapeRow* shape;
  std::array<Quantity, trait::count> traits;
  double reach;

  Traits traits_at(const MappedValues& at) const;
  /// Something of the peak that has these derivatives for its traits.
  Dependent chain(const MappedValues& at, double value, const Traits& gradient) const;
};

/// The peaks of a spectrum. Each keeps the curves that it had last, and is drawn again only if it
/// has moved or changed its shape.
class PeakSum {
 public:
  explicit PeakSum(Axis axis) : axis_(std::move(axis)) {}

  void add(const MappedPeak& peak);
  const std::vector<MappedPeak>& peaks() const { return peaks_; }
  const Axis& axis() const { return axis_; }

  /// Adds them to `sum`.
  void evaluate(const MappedValues& at, std::span<double> sum);
  /// Adds to a Jacobian that has no plateaus yet.
  void differentiate(const MappedValues& at, Jacobian& jacobian);
  /// For positions and widths, those of a Gaussian.
  void add_second_derivatives(const MappedValues& at, Jacobian& bending) const;

  /// The sum over the channels, without the step and with wings of full length. They may have
  /// weights.
  Dependent counts(const MappedValues& at, std::size_t peak, std::span<const double> weights = {});
  /// Each peak on every channel, end to end.
  std::vector<double> components(const MappedValues& at);

 private:
  // A level on all the channels before one.
  struct Plateau {
    std::size_t parameter;
    std::size_t before;
    double level;
  };

  const Profile& drawn(std::size_t peak, const Traits& traits);
  static void add_plateaus(std::span<const Plateau> from_the_top, std::size_t first,
                           std::span<double> values);

  Axis axis_;
  std::vector<MappedPeak> peaks_;
  std::vector<Profile> profiles_;
  std::vector<Plateau> plateaus_;
};

/// The unknown for a trait, with the limits and the largest step that its row asks for.
Unknown trait_unknown(const TraitRow& row, const Parameter& parameter, std::string name,
                      double fwhm);

/// The tie that gives a peak's area from its height, or the reverse. Its inputs are that size, the
/// FWHM, and the shape's own traits.
ParameterMap::Rule size_rule(const ShapeRow& shape, bool gives_area);

}  // namespace specsift
