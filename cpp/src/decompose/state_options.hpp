#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "shapes/notation.hpp"
#include "specsift/states.hpp"

namespace specsift {

enum class Sharing : std::uint8_t { automatic, shared, free };

struct StateOptions::State {
  std::optional<Doublet> doublet;
  bool asymmetric = false;
  std::optional<EnergyAxis> axis;
  std::string background = "auto";
  std::optional<LossFunction> losses;
  std::string shape_text = "voigt";
  WrittenShape shape{.shape = Shape::voigt};
  Sharing widths = Sharing::automatic;
  std::optional<double> least_fwhm;
  std::optional<double> most_fwhm;
  Sharing mixing = Sharing::automatic;
  std::optional<double> fixed_mixing;
  NoiseScale scale = NoiseScale::unknown;
  int max_states = BicOptions{}.max_peaks;
  int explore_to = 0;

  /// Refuses options that contradict each other.
  void check() const;
  bool depends_on_axis() const;
  /// The background of the plain search that has the same levels.
  Baseline baseline() const;
};

}  // namespace specsift
