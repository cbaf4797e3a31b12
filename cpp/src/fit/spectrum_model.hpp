#pragma once

#include <memory>
#include <span>
#include <vector>

#include "fit/background_curve.hpp"
#include "fit/peak_sum.hpp"
#include "fit/problem.hpp"
#include "fit/spline_background.hpp"

namespace specsift {

/// Peaks plus background.
class SpectrumModel : public Model {
 public:
  /// Appends its parameters to `unknowns`, and refers to `model` and `x` from then on.
  SpectrumModel(const PeakModel& model, std::span<const double> x, std::vector<Unknown>& unknowns);

  std::vector<double> evaluate(std::span<const double> parameters) const override;
  Derivatives jacobian(std::span<const double> parameters) const override;
  Derivatives second_derivatives(std::span<const double> parameters) const override {
    return peaks_.second_derivatives(parameters);
  }

  std::vector<double> background(std::span<const double> parameters) const;
  Jacobian background_jacobian(std::span<const double> parameters) const;

  const PeakSum& peaks() const { return peaks_; }
  /// Null for the other backgrounds.
  const SplineBackground* spline() const {
    return dynamic_cast<const SplineBackground*>(background_.get());
  }

 private:
  std::vector<double> background_under(std::span<const double> parameters,
                                       std::span<const double> peaks) const;
  std::vector<double> peaks_for_background(std::span<const double> parameters) const;

  PeakSum peaks_;
  std::unique_ptr<BackgroundCurve> background_;
  std::span<const double> offset_;
  std::size_t channels_;
  bool follows_peaks_;
};

}  // namespace specsift
