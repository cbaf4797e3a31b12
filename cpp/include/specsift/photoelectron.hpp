// What describes a photoelectron spectrum. docs/xps.md has the formulas. Energies are in eV.
#pragma once

#include <cstdint>
#include <string_view>

#include "specsift/export.h"

namespace specsift {

/// Tails, minor lines and backgrounds lie towards higher binding energy, which is lower kinetic
/// energy.
enum class EnergyAxis : std::uint8_t { binding, kinetic };

/// Tougaard's loss function over its factor B: T/[(C − T²)² + D T²], and 0 for losses T below the
/// gap. With D = 4 C it is the function of two parameters, T/(C + T²)².
struct LossFunction {
  double c = 1643;
  double d = 4 * c;
  double gap = 0;
};

/// A spin-orbit doublet.
struct Doublet {
  double splitting;
  double ratio;  ///< The area of the minor line over that of the major one.
  /// What the splitting may be in a sample.
  double least_splitting = 0.97 * splitting;
  double most_splitting = 1.03 * splitting;
};

/// The customary numbers of a core level, such as "Au 4f".
SPECSIFT_EXPORT Doublet doublet_of(std::string_view level);
/// For the orbital "p", "d" or "f".
SPECSIFT_EXPORT double area_ratio(std::string_view orbital);

}  // namespace specsift
