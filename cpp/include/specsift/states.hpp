// How many chemical states a photoelectron spectrum holds. docs/xps.md explains the search.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>
#include <vector>

#include "specsift/decompose.hpp"
#include "specsift/export.h"
#include "specsift/model.hpp"
#include "specsift/photoelectron.hpp"

namespace specsift {

/// What the caller knows. Each setter checks its argument, and returns the options.
class SPECSIFT_EXPORT StateOptions {
 public:
  StateOptions();

  /// Every state is this doublet. Without it, every state is a single line.
  StateOptions& doublet(const Doublet& level);
  /// Lets the search give states the asymmetric line of a metal.
  StateOptions& asymmetric(bool allowed);
  /// Without it both kinds are tried, and the one with the lower BIC is taken.
  StateOptions& axis(EnergyAxis kind);
  /// "shirley", "sloped_shirley", "tougaard", "shirley_tougaard", "linear" or "none". By default it
  /// is "auto": a Shirley step, with a slope or with Tougaard's losses if the data demand that.
  StateOptions& background(std::string_view name);
  StateOptions& loss_function(const LossFunction& function);
  /// That of the states that are no metal, as a `Model::Peak` takes it; "voigt" by default.
  StateOptions& shape(std::string_view text);
  /// "shared" by the metals and by the other states, "free", or "auto" to let BIC choose.
  StateOptions& widths(std::string_view sharing);
  StateOptions& fwhm_range(double least, double most);
  /// "shared", "free", or "auto", with which Voigt profiles share their Lorentzian FWHM.
  StateOptions& mixing(std::string_view sharing);
  StateOptions& mixing(double fixed);
  StateOptions& noise_scale(NoiseScale scale);
  StateOptions& max_states(int count);
  /// Fits every number of states up to this one, however hopeless.
  StateOptions& explore_to(int count);

  struct State;
  const State& state() const { return *state_; }

 private:
  // Copies share their state until one of them changes it.
  State& own_state();

  std::shared_ptr<State> state_;
};

/// The best fit of each number of states that was tried. The states of a fit are named s1, s2 and
/// so on, by rising binding energy. It never changes, and is cheap to copy.
class SPECSIFT_EXPORT StateRanking {
 public:
  /// Each number of states from 0 to this one has a fit.
  std::size_t most_states() const;
  /// The number of states with the lowest BIC.
  std::size_t best() const;
  const ModelFit& fit(std::size_t states) const;
  double bic(std::size_t states) const;

  EnergyAxis axis() const;
  /// By how much the other kind of axis has the higher BIC; infinite if the kind was given.
  double axis_margin() const;

  /// The posterior of that fit's model, by exchange Monte Carlo. The priors of the levels serve a
  /// Tougaard background too. The options' background is not read.
  ModelSamples sample(std::size_t states, const Observations& observations, const Priors& priors,
                      const ExchangeOptions& options = {}, const Execution& execution = {}) const;

  struct State;
  explicit StateRanking(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  const State& state() const { return *state_; }

 private:
  std::shared_ptr<const State> state_;
};

/// The statistic must be the likelihood of counts, or Gaussian.
SPECSIFT_EXPORT StateRanking find_states(const Observations& observations,
                                         const StateOptions& options = {},
                                         const Execution& execution = {});

}  // namespace specsift
