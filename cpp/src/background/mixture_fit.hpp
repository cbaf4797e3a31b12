// What the two published estimators share: the fit of a basis under the mixture likelihood, and
// its evidence.
#pragma once

#include <span>
#include <vector>

#include "background/bases.hpp"
#include "background/estimation.hpp"
#include "background/mixture.hpp"
#include "background/quadratic_likelihood.hpp"

namespace specsift {

struct LinearModel {
  std::vector<double> knots;
  std::unique_ptr<LinearBasis> basis;
  SmoothnessPrior prior;
};

struct MixtureSolution {
  Ensemble::Member member;
  std::vector<double> f;  ///< The curve, or its logarithm.
  double stiffness = 0;   ///< μ; 0 asks for a default.
  double likelihood = 0;  ///< ln p(data | curve)
  double log_prior = 0;   ///< ln p(coefficients | knots)
  double log_volume = 0;  ///< −½ ln det H

  double log_evidence() const { return likelihood + log_prior + log_volume; }
};

class MixtureFitter {
 public:
  MixtureFitter(const Measurement& spectrum, const MixtureOptions& options,
                std::vector<double> start);

  /// From the start curve, with the stiffness of greatest evidence and any unknowns of the mixture.
  MixtureSolution fit_afresh(const LinearModel& model, const Execution& execution);
  /// The same, from an earlier solution on any basis.
  MixtureSolution polish(const LinearModel& model, const MixtureSolution& from);
  /// Quickly, with the stiffness and the mixture held: for knots that differ little from the last.
  MixtureSolution refit(const LinearModel& model, const MixtureSolution& from);

  /// The second-order expansion of the likelihood around a solution.
  QuadraticLikelihood expanded(const LinearModel& model, const MixtureSolution& around);

  const MixturePrior& prior() const { return prior_; }
  void set_prior(const MixturePrior& prior);
  /// Completes an estimate that has its `ensemble`, `evidence` and `knots`, under the present
  /// prior.
  Ensemble::Moments finish(MixtureEstimate& estimate) const;

 private:
  struct Expansion {
    double centre;
    double reach;  // How far from the centre the second order serves; negative if it is stale.
    LogDensity density;
    double concave_curvature;
  };
  struct Point {
    std::vector<double> coefficients;
    std::vector<double> f;
    std::vector<double> slope;  // Of ln p, with respect to f.
    std::vector<double> weight;
    std::vector<double> safe_weight;
    double likelihood = 0;
    double objective = 0;
  };

  class Search;

  Datum datum(std::size_t channel) const;
  double background(double f) const { return options_.logarithmic ? std::exp(f) : f; }
  std::vector<double> closest_to(const LinearModel& model, std::span<const double> f) const;
  const Expansion& expansion_near(std::size_t channel, double b, bool exact);
  Point evaluate(const LinearModel& model, std::vector<double> coefficients, double stiffness,
                 bool exact);
  MixtureSolution minimize(const LinearModel& model, std::vector<double> coefficients,
                           double stiffness, bool exact);
  double next_stiffness(const LinearModel& model, const MixtureSolution& solution) const;
  double stiffest(const LinearModel& model) const;
  bool update_prior(std::span<const double> f);

  const Measurement* spectrum_;
  MixtureOptions options_;
  MixturePrior prior_;
  std::vector<double> start_;
  std::vector<double> start_weights_;
  double noise_ = 1;  // Typical, in the standard units.
  std::vector<Expansion> cache_;
};

}  // namespace specsift
