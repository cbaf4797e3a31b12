// The line shapes. docs/methods.md has their formulas.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "specsift/export.h"

namespace specsift {

/// There are more shapes than have a name here; shape_named() gives any of them.
enum class Shape : std::uint8_t { gaussian, tailed, pseudo_voigt, voigt };

SPECSIFT_EXPORT std::vector<std::string> shape_names();
SPECSIFT_EXPORT Shape shape_named(std::string_view name);

/// The numbers that describe a peak. Each shape reads only those it has. Traits that
/// are not listed, such as the exponent of a Pearson VII, take the places from `mixing` on.
namespace trait {
enum Index : std::uint8_t {
  position,
  height,
  fwhm,
  mixing,      ///< The Lorentzian share of the height (pseudo-Voigt) or of the FWHM (Voigt).
  tail,        ///< T: the relative size of the tail towards low x.
  tail_slope,  ///< B: its decay length in units of σ√2.
  high_tail,   ///< The same towards high x.
  high_tail_slope,
  step,  ///< S: the level on the low side, relative to the height.
  count
};
inline constexpr std::array<const char*, count> names{
    "position",  "height",          "fwhm", "mixing", "tail", "tail_slope",
    "high_tail", "high_tail_slope", "step"};
}  // namespace trait

}  // namespace specsift
