#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "fit/line_shape.hpp"
#include "fit/problem.hpp"
#include "specsift/fit2d.hpp"

namespace specsift {

/// The part of a matrix's model that depends on one coordinate: widths, ridges and a slope.
class MatrixAxis {
 public:
  /// Adds its parameters to `map`, with `name` in theirs.
  MatrixAxis(const AxisModel& model, std::size_t channels, const std::string& name,
             const LineShape& shape, ParameterMap& map);

  std::size_t channels() const { return channels_; }
  Quantity tail_slope() const { return tail_slope_; }

  /// The width of lines that start the fit at `place`.
  Quantity width_at(double place, ParameterMap& map) const;
  /// The traits of a plain line of unit height.
  Traits traits(const MappedValues& at, double position, double width) const;

  std::vector<double> evaluate(const MappedValues& at) const;
  Jacobian jacobian(const MappedValues& at) const;
  Jacobian second_derivatives(const MappedValues& at) const;

 private:
  struct RidgeSlots {
    Quantity position;
    Quantity height;
    Quantity width;
  };
  struct Drawn {
    ChannelRange range;
    Traits traits;
    Dependent width;
    TraitCurves curves;
  };

  Drawn draw(const MappedValues& at, const RidgeSlots& ridge) const;

  const LineShape* shape_;
  std::size_t channels_;
  double origin_;
  std::vector<double> nodes_;
  std::vector<Quantity> widths_;
  std::vector<RidgeSlots> ridges_;
  Quantity tail_slope_;
  Quantity tail_;
  Quantity step_;
  Quantity slope_;
};

}  // namespace specsift
