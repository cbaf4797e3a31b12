#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fit/matrix_axis.hpp"

namespace specsift {

/// Peaks, ridges and a plane as a function of the fit's parameters.
class MatrixModel final : public Model {
 public:
  /// Appends its parameters to `unknowns`. `shape` and the model's offset must outlive it.
  MatrixModel(const PeakModel2d& model, MatrixSize size, const LineShape& shape,
              std::vector<Unknown>& unknowns);

  std::vector<double> evaluate(std::span<const double> parameters) const override;
  Derivatives jacobian(std::span<const double> parameters) const override;
  Derivatives second_derivatives(std::span<const double> parameters) const override;

  std::vector<double> background(std::span<const double> parameters) const;

  /// What is reported of a peak.
  struct Quantities {
    Dependent x;
    Dependent y;
    Dependent height;
    Dependent fwhm_x;
    Dependent fwhm_y;
    Dependent volume;
  };
  Quantities quantities(std::span<const double> parameters, std::size_t peak) const;

 private:
  struct Coordinate {
    Slot position;
    Slot stretch;
    double start;
  };
  struct PeakSlots {
    PerAxis<Coordinate> place;
    Slot height;
  };
  struct Side;
  struct Drawn;
  struct Slopes;

  Side side(std::span<const double> parameters, const MatrixAxis& axis,
            const Coordinate& coordinate) const;
  Drawn draw(std::span<const double> parameters, const PeakSlots& peak) const;
  Slopes gaussian_slopes(std::span<const double> parameters, const Drawn& drawn) const;
  Patch differentiate(std::span<const double> parameters, const PeakSlots& peak) const;

  const LineShape* shape_;
  std::span<const double> offset_;
  std::vector<PeakSlots> peaks_;
  MatrixAxis x_;
  MatrixAxis y_;
  Slot correlation_;
  Slot tail_;
  Slot step_;
  Slot level_;
};

}  // namespace specsift
