#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "fit/line_shape.hpp"
#include "fit/problem.hpp"
#include "specsift/fit2d.hpp"

namespace specsift {

/// A value that depends on the parameters, with its derivatives for those that are free.
struct Dependent {
  double value = 0;
  std::vector<Term> gradient;
};

/// A parameter of the fit by its index.
struct Slot {
  std::size_t index = 0;
  bool is_free = false;

  /// Appends the parameter to `unknowns`.
  static Slot add(std::vector<Unknown>& unknowns, Unknown unknown);

  double in(std::span<const double> parameters) const { return parameters[index]; }
  /// Whether it is, or may become, other than 0.
  bool acts(std::span<const double> parameters) const { return is_free || in(parameters) != 0; }
  std::vector<Term> terms(double factor = 1) const;
};

/// The part of a matrix's model that depends on one coordinate: widths, ridges and a slope.
class MatrixAxis {
 public:
  /// Appends its parameters to `unknowns`, with `name` in theirs.
  MatrixAxis(const AxisModel& model, std::size_t channels, const std::string& name,
             const LineShape& shape, std::vector<Unknown>& unknowns);

  std::size_t channels() const { return channels_; }
  Slot tail_slope() const { return tail_slope_; }

  /// The width of lines that start the fit at `place`.
  Dependent width(std::span<const double> parameters, double place) const;
  /// The traits of a plain line of unit height.
  Traits traits(std::span<const double> parameters, double position, double width) const;

  std::vector<double> evaluate(std::span<const double> parameters) const;
  Jacobian jacobian(std::span<const double> parameters) const;
  Jacobian second_derivatives(std::span<const double> parameters) const;

 private:
  struct RidgeSlots {
    Slot position;
    Slot height;
    double start;
  };
  struct Drawn {
    ChannelRange range;
    Traits traits;
    Dependent width;
    TraitCurves curves;
  };

  Drawn draw(std::span<const double> parameters, const RidgeSlots& ridge) const;

  const LineShape* shape_;
  std::size_t channels_;
  double origin_;
  std::vector<double> nodes_;
  std::vector<Slot> widths_;
  std::vector<RidgeSlots> ridges_;
  Slot tail_slope_;
  Slot tail_;
  Slot step_;
  Slot slope_;
};

}  // namespace specsift
