#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "sample/energy.hpp"
#include "sample/joint_prior.hpp"
#include "solve/band_matrix.hpp"
#include "support/random.hpp"

namespace specsift {

/// One temperature of the ladder. Its steps and random numbers stay as the states pass through.
class alignas(cache_line) Rung {
 public:
  Rung(const Energy& energy, const JointPrior& prior, State start, double step_share,
       std::uint64_t seed);

  /// At β = 0, a fresh draw from the prior.
  void sweep(double beta, bool adapting);
  /// Takes the covariance of the joint steps from the sweeps since the last call.
  void learn_covariance();

  State& state() { return state_; }

 private:
  void draw_from_prior();
  bool try_proposal(double beta, double log_prior_ratio);
  void step_each(double beta, double gain);
  void redraw_peak(double beta);
  void step_jointly(double beta, double gain);
  void record_moments();

  const Energy* energy_;
  const JointPrior* prior_;
  Random random_;
  State state_;
  Proposal proposal_;
  std::size_t sweeps_ = 0;

  std::vector<double> steps_;
  BandMatrix joint_factor_;  // The Cholesky factor of the covariance; empty until that is known.
  double joint_scale_ = 0;

  // Of the sweeps since the covariance was last learnt.
  std::size_t recorded_ = 0;
  std::vector<double> mean_;
  BandMatrix scatter_;
  std::vector<double> scratch_;
};

}  // namespace specsift
