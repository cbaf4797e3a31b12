#pragma once

#include <memory>
#include <string>
#include <vector>

#include "fit/estimates.hpp"
#include "model/instance.hpp"

namespace specsift {

struct ModelFit::State {
  State(Model fitted, const Observations& observations)
      : model(std::move(fitted)), data(observations) {}

  Model model;
  Measurement data;
  std::unique_ptr<Instance> instance;
  std::vector<Penalty> penalties;
  bool is_rescaled = false;

  ReportedFit fit;
  std::vector<double> components;  ///< The curve of each peak, end to end.
  Names names;                     ///< The model's, and then each peak's sums.
  std::vector<Dependent> named;
  std::vector<std::string> undetermined;
};

/// `around` matters to the end levels of a static background alone.
ModelFit fit_model(const Model& model, const Observations& observations, const Margins& around,
                   const FitOptions& options, const Execution& execution);

}  // namespace specsift
