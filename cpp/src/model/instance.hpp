#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "background/region.hpp"
#include "data/measurement.hpp"
#include "fit/spectrum_model.hpp"
#include "model/definition.hpp"

namespace specsift {

/// A model on the channels of one spectrum. The model and `x` must outlive it.
///
/// What the user has left open holds a stand-in until find_starts(), and a spline is added later.
struct Instance : SpectrumModel {
  Instance(const Model::State& definition, std::span<const double> x);

  /// The place among the unknowns of a number, or of the one that it is another name for.
  std::optional<std::size_t> unknown_of(std::size_t number) const {
    return map.unknown_of(quantities[number]);
  }
  /// The values at the unknowns' starts. Refuses those at which a tie fails, and names it.
  MappedValues checked_start() const;

  /// Takes a static background from the data, and holds it from then on.
  void take_background(const Measurement& data, const Margins& around);
  /// Adds the bounds and the largest steps that suit the data and the present starts.
  void restrain(const Measurement& data);
  /// Lets no unknown move or widen a peak by more than half its FWHM in one step.
  void limit_peak_steps(const MappedValues& at);

  const Model::State* model;
  std::vector<Quantity> quantities;  ///< For each of the model's numbers.
  BackgroundConstants constants;
  std::vector<double> static_curve;  ///< The offset, if the background is static.
};

}  // namespace specsift
