#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "fit/matrix_axis.hpp"

namespace specsift {

/// Peaks, ridges and a plane as a function of the fit's parameters.
class MatrixModel final : public FitFunction {
 public:
  /// `shape` and the model's offset must outlive it.
  MatrixModel(const PeakModel2d& model, MatrixSize size, const LineShape& shape, int threads);

  void evaluate(const MappedValues& at, std::vector<double>& values) override;
  void differentiate(const MappedValues& at, Derivatives& jacobian) override;
  Derivatives second_derivatives(const MappedValues& at) override;

  std::vector<double> background(const MappedValues& at) const;

  /// What is reported of a peak.
  struct Quantities {
    Dependent x;
    Dependent y;
    Dependent height;
    Dependent fwhm_x;
    Dependent fwhm_y;
    Dependent volume;
  };
  Quantities quantities(const MappedValues& at, std::size_t peak) const;

 private:
  struct Coordinate {
    Quantity position;
    Quantity width;
  };
  struct PeakSlots {
    PerAxis<Coordinate> place;
    Quantity height;
  };
  struct Side;
  struct Drawn;
  struct Slopes;

  Side side(const MappedValues& at, const MatrixAxis& axis, const Coordinate& coordinate) const;
  Drawn draw(const MappedValues& at, const PeakSlots& peak) const;
  Slopes gaussian_slopes(const MappedValues& at, const Drawn& drawn) const;
  Patch patch_of(const MappedValues& at, const PeakSlots& peak) const;

  const LineShape* shape_;
  std::span<const double> offset_;
  std::vector<PeakSlots> peaks_;
  MatrixAxis x_;
  MatrixAxis y_;
  Quantity correlation_;
  Quantity tail_;
  Quantity step_;
  Quantity level_;
  std::size_t shared_;  // The number of unknowns before those of the peaks.
  Execution threads_;
};

}  // namespace specsift
