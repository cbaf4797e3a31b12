// The energy U = −ln likelihood of a model, kept up to date as its peaks change.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "data/misfit.hpp"
#include "sample/target.hpp"
#include "support/aligned.hpp"

namespace specsift {

/// A point of the sampler, with the curves that make a change of one peak cost the same however
/// many there are.
struct State {
  std::vector<double> parameters;
  std::vector<Traits> traits;
  std::vector<AlignedVector<double>> units;  ///< Each peak at unit height.
  AlignedVector<double> signal;              ///< The sum of the peaks.
  double misfit = 0;
  double energy = 0;
};

/// A state of which only what differs from the present one is filled in, and room to work it out.
struct Proposal : State {
  std::vector<std::size_t> changed;  ///< The peaks that differ,
  std::vector<bool> is_redrawn;      ///< and for each peak, whether in more than its height.
  std::vector<double> unknowns;
  MappedValues at;
  Profile profile;
  AlignedVector<double> model;
};

/// Threads may share one. Each brings its own proposal.
class Energy {
 public:
  Energy(const Target& target, bool unknown_sigma);

  /// The state at the target's start, or as close to it as the prior allows.
  State starting_state() const;
  Proposal make_proposal(const State& like) const;

  /// Sets the proposal's `at` from its parameters, and says whether the ties allow them.
  bool map(Proposal& proposal) const;
  /// Evaluates the proposal's parameters. The energy is infinite where the ties forbid them.
  void propose(const State& state, Proposal& proposal) const;
  void accept(State& state, Proposal& proposal) const;

  /// Sums the peaks afresh, against the drift of rounding.
  void resum(State& state) const;
  /// If they are exchangeable.
  void sort_peaks(State& state) const;

 private:
  void update_signal(const State& state, Proposal& proposal) const;
  double smoothness_cost(std::span<const double> unknowns) const;

  const Target* target_;
  const PeakSum* peaks_;
  Misfit misfit_;
  bool unknown_sigma_;
  double constant_;
};

}  // namespace specsift
