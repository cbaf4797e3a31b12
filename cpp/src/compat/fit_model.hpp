// The original's peak shapes, with the parameters in its order.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "compat/routines.hpp"
#include "fit/matrix_jacobian.hpp"

namespace specsift::compat {

/// F1: a rational approximation to half of erfc, and its derivative.
struct HalfErfc {
  double value;
  double slope;

  static HalfErfc at(double x);
};

/// A spectrum counts as a matrix of one row.
class FitModel {
 public:
  FitModel() = default;
  FitModel(const FitModel&) = delete;
  FitModel& operator=(const FitModel&) = delete;
  virtual ~FitModel() = default;

  using Values = std::span<const double>;

  virtual std::vector<double> evaluate(Values parameters) const = 0;
  /// For the free parameters.
  virtual MatrixJacobian jacobian(Values parameters) const = 0;
  /// For the free positions and widths.
  virtual MatrixJacobian second_derivatives(Values parameters) const = 0;
  /// The nearest value that the parameter may take.
  virtual double bounded(std::size_t parameter, double value) const = 0;
  /// How far the linearised model can be trusted: a width for positions, otherwise without limit.
  virtual double largest_step(Values parameters, std::size_t parameter) const = 0;

  /// Sets the areas or volumes. `information` holds each parameter's Σ D² W/y.
  virtual void add_sizes(FitOutcome& outcome, Values information) const = 0;
};

/// The least width, and the least magnitude of a tail's length.
inline constexpr double least_length = 0.001;
double bounded_tail_length(double value);

std::unique_ptr<FitModel> spectrum_model(const FitStart& start, Limits region);
std::unique_ptr<FitModel> matrix_model(const FitStart& start, std::span<const Limits> region);

}  // namespace specsift::compat
