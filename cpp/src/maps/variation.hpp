// Which numbers of a model differ from one spectrum to the next, and what kind each is.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "model/instance.hpp"

namespace specsift {

/// What the user's list of names asks for.
struct Variation {
  /// Refuses a name that is unknown or cannot vary.
  Variation(const Model::State& model, std::span<const double> x,
            std::span<const std::string> vary);

  std::vector<bool> varies;  ///< For each of the model's numbers.
  /// The same for whether the heights and the background's levels are, together, linear in it. Such
  /// an intensity grows with the measuring time.
  std::vector<bool> is_intensity;
  bool gain = false;
  bool offset = false;
};

/// The model with everything else fixed. A drift adds the numbers "gain" and "offset", and moves
/// each peak to gain × position + offset.
Model::State only_varying(Model::State model, const Variation& variation);

/// The starts, but with the `chosen` unknowns at values of which none is 0 and no two are in a
/// simple ratio. Each `trial` gives other values.
std::vector<double> generic_point(const ParameterMap& map, const std::vector<bool>& chosen,
                                  int trial);

/// Whether two gradients are the same but for rounding.
bool is_same_gradient(std::span<const Term> one, std::span<const Term> other);

}  // namespace specsift
