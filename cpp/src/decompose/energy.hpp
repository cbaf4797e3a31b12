// The energy U = −ln likelihood of a sum of pseudo-Voigt peaks, kept up to date as they change.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "decompose/lines.hpp"
#include "fit/misfit.hpp"
#include "kernels/running_area.hpp"
#include "support/aligned.hpp"

namespace specsift {

/// A peak's Gaussian and Lorentzian of unit height.
struct LineParts {
  AlignedVector<double> gaussian;
  AlignedVector<double> lorentzian;
};

/// A point of the sampler, with the curves that make a change of one peak cost the same however
/// many there are.
struct State {
  std::vector<double> parameters;
  std::vector<LineParts> parts;
  AlignedVector<double> signal;  ///< The sum of the peaks.
  AlignedVector<double> area;    ///< Its running integral, which a Shirley step follows.
  double misfit = 0;
  double energy = 0;
};

/// Threads may share one. Each brings a `spare` state for proposals, and a `model` to write to.
class Energy {
 public:
  Energy(const Observations& observations, const Window& window, const ExchangeOptions& options,
         std::size_t peaks);

  State make_state() const;
  /// Fills in everything from the parameters.
  void evaluate(State& state, std::span<double> model) const;

  /// Evaluates `spare`, whose parameters differ from those of `state` in one peak, or in the levels
  /// if `peak` is the number of peaks. Only what has changed is filled in.
  void propose(const State& state, std::size_t peak, State& spare, std::span<double> model) const;
  /// Makes that proposal the state.
  void accept(State& state, std::size_t peak, State& spare) const;

  /// Sums the peaks afresh, against the drift of rounding.
  void resum(State& state) const;
  void sort_peaks(State& state) const;
  /// Writes signal plus background.
  void draw(std::span<const double> parameters, const State& curves, std::span<double> model) const;

 private:
  void shape(const State& state, std::size_t peak, LineParts& parts) const;
  void integrate(State& state) const;
  void score(State& state, const State& curves, std::span<double> model) const;

  std::span<const double> x_;
  RunningArea axis_;
  std::vector<double> ones_;
  Misfit misfit_;
  Baseline background_;
  std::size_t peaks_;
  bool unknown_sigma_;
  double half_channels_;
  double constant_;
};

}  // namespace specsift
