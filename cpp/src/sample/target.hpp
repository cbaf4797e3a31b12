#pragma once

#include <span>
#include <vector>

#include "data/measurement.hpp"
#include "fit/spectrum_model.hpp"
#include "sample/joint_prior.hpp"
#include "specsift/exchange.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// A posterior to sample.
struct Target {
  const Measurement* data;
  const SpectrumModel* model;
  /// A value for each of the model's unknowns. Those that the prior lacks keep it.
  std::vector<double> start;
  JointPrior prior;
  std::vector<Penalty> penalties;
  std::vector<Quantity> recorded;  ///< The columns of the samples.
  double variance_scale = 1;       ///< The true variance of the data over the stated one.
};

/// It does not read the options' background.
ExchangeRun sample_by_exchange(const Target& target, const ExchangeOptions& options,
                               const Execution& execution);

}  // namespace specsift
