// What the least-squares core needs to know of a fit, whatever its dimension and peak shape.
#pragma once

#include <span>
#include <string>
#include <variant>
#include <vector>

#include "fit/jacobian.hpp"
#include "fit/matrix_jacobian.hpp"
#include "fit/misfit.hpp"
#include "specsift/fit.hpp"

namespace specsift {

struct Unknown : Parameter {
  std::string name;
  double largest_step = unlimited;  ///< How far the linearised model can be trusted.
  bool logarithmic_prior = false;
};

/// A parameter that must stay positive, and may change by half in one step.
Unknown length_unknown(const Parameter& parameter, std::string name);

/// "[index]", for the names of unknowns.
inline std::string subscript(std::size_t index) {
  return std::to_string(index).insert(0, 1, '[') + ']';
}

/// Adds weight × (Σ factor × parameter)² to the objective.
struct Penalty {
  std::vector<Term> terms;
  double weight = 0;

  double combination(std::span<const double> parameters) const;
};

/// The derivatives of a spectrum or of a matrix.
using Derivatives = std::variant<Jacobian, MatrixJacobian>;

std::vector<double> project(const Derivatives& derivatives, std::span<const double> weights,
                            std::size_t parameters, int power = 1);

class Model {
 public:
  Model() = default;
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;
  virtual ~Model() = default;

  virtual std::vector<double> evaluate(std::span<const double> parameters) const = 0;
  virtual Derivatives jacobian(std::span<const double> parameters) const = 0;
  /// ∂²f/∂θ² of each parameter, roughly; what is left out counts as zero.
  virtual Derivatives second_derivatives(std::span<const double> parameters) const = 0;
};

/// A point of the search, with the model and the objective there.
struct Candidate {
  std::vector<double> parameters;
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
};

struct Problem {
  const Model* model;
  const Misfit* misfit;
  std::vector<Unknown> unknowns;
  std::vector<Penalty> penalties;

  /// The candidate at these parameters, after moving them inside their bounds.
  Candidate evaluate(std::vector<double> parameters) const;
  Candidate start() const;
  Linearization linearize(const Candidate& candidate) const;
};

}  // namespace specsift
