// What the fitter needs to know of a fit, whatever its dimension and its peaks' shape.
#pragma once

#include <span>
#include <variant>
#include <vector>

#include "data/misfit.hpp"
#include "fit/matrix_jacobian.hpp"
#include "fit/parameter_map.hpp"
#include "solve/jacobian.hpp"

namespace specsift {

/// Adds weight × (Σ factor × parameter)² to the objective.
struct Penalty {
  std::vector<Term> terms;
  double weight = 0;

  double combination(std::span<const double> parameters) const;
};

/// The derivatives of a spectrum, with a run for each unknown, or of a matrix.
using Derivatives = std::variant<Jacobian, MatrixJacobian>;

std::vector<double> project(const Derivatives& derivatives, std::span<const double> weights,
                            std::size_t parameters, int power = 1);

/// A model's values in the channels or cells, as a function of its parameter map. It may keep what
/// it drew last, so one thread at a time can use it.
class FitFunction {
 public:
  FitFunction() = default;
  FitFunction(const FitFunction&) = delete;
  FitFunction& operator=(const FitFunction&) = delete;
  virtual ~FitFunction() = default;

  virtual void evaluate(const MappedValues& at, std::vector<double>& model) = 0;
  virtual void differentiate(const MappedValues& at, Derivatives& jacobian) = 0;
  /// ∂²f/∂θ² of each parameter, roughly; what is left out counts as zero.
  virtual Derivatives second_derivatives(const MappedValues& at) = 0;

  ParameterMap map;
};

/// A point of the search, with the model and the objective there.
struct Candidate {
  std::vector<double> parameters;
  MappedValues values;
  std::vector<double> model;
  double objective = 0;
};

/// The first and second derivatives of half the objective, in the Gauss–Newton approximation.
struct Linearization {
  Derivatives jacobian;
  Misfit::Slopes slopes;
  std::vector<double> descent;  ///< Minus the gradient.
  std::vector<double> prior_curvature;
  std::vector<bool> movable;  ///< Neither fixed nor pressed against a bound.
  /// The gradients of the tied quantities that are pressed against a limit, and must stay there.
  std::vector<std::vector<Term>> pressed_ties = {};
};

struct Problem {
  FitFunction* function;
  const Misfit* misfit;
  std::vector<Penalty> penalties = {};
  /// The unknowns that stay where they are for now. May be empty.
  std::vector<bool> held = {};
  /// The true variance of the data over the stated one, by which the priors must count more.
  double prior_weight = 1;

  std::span<const Unknown> unknowns() const { return function->map.unknowns(); }

  /// Moves the candidate's parameters inside their bounds, and fills in the rest.
  void evaluate(Candidate& candidate) const;
  /// `trial` becomes `from` plus a share of the step, as far as bounds and limits allow.
  void move(const Candidate& from, std::span<const double> step, double share,
            Candidate& trial) const;
  void linearize(const Candidate& candidate, Linearization& result) const;
};

/// The fall in the objective that a Newton step promises.
double promised_gain(const Linearization& at, std::span<const double> step);

/// Whether a tied quantity is on the lower (−1) or the upper (1) end of its limit, or on neither.
int side_of(const ParameterMap::Limit& limit, const MappedValues& values);

}  // namespace specsift
