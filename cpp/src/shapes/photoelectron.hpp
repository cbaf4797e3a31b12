// What the shapes of photoelectron lines have in common.
#pragma once

#include "shapes/shape.hpp"

namespace specsift {

/// Slots.
inline constexpr trait::Index asymmetry = trait::tail;
inline constexpr trait::Index cutoff = trait::tail_slope;
inline constexpr trait::Index loss_side = trait::high_tail_slope;

constexpr TraitRow constant_trait(const char* name, trait::Index slot, double usual,
                                  Interval limits) {
  return {.name = name,
          .slot = slot,
          .start = usual,
          .limits = limits,
          .kind = TraitRow::Kind::constant,
          .is_strict = true};
}

/// The direction of x in which electrons have lost energy, and in which a tail therefore lies.
inline constexpr TraitRow loss_side_trait = constant_trait("loss_side", loss_side, 1, {-1, 1});

constexpr double loss_side_of(EnergyAxis axis) { return axis == EnergyAxis::binding ? 1 : -1; }

}  // namespace specsift
