#pragma once

#include <vector>

#include "decompose/state_options.hpp"

namespace specsift {

struct StateRanking::State {
  StateOptions options;
  EnergyAxis axis;
  double axis_margin = unlimited;
  /// By number of states.
  std::vector<ModelFit> fits = {};
  std::vector<double> bic = {};
};

}  // namespace specsift
