#pragma once

#include <memory>
#include <span>
#include <vector>

#include "fit/background_curve.hpp"
#include "fit/peak_sum.hpp"
#include "fit/problem.hpp"
#include "fit/spline_background.hpp"

namespace specsift {

/// Peaks plus background. Whoever describes a spectrum fills in the map and the parts.
class SpectrumModel : public FitFunction {
 public:
  explicit SpectrumModel(Axis axis);
  /// It refers to the model's offset from then on.
  SpectrumModel(const PeakModel& model, Axis axis);

  void evaluate(const MappedValues& at, std::vector<double>& model) override;
  void differentiate(const MappedValues& at, Derivatives& jacobian) override;
  Derivatives second_derivatives(const MappedValues& at) override;

  /// Writes the background with its offset. Threads may call it at once.
  void draw_background(const MappedValues& at, std::span<const double> signal,
                       std::span<double> values) const;
  std::vector<double> background_values(const MappedValues& at);
  Jacobian background_jacobian(const MappedValues& at);

  /// Null for the other backgrounds.
  const SplineBackground* spline() const {
    return dynamic_cast<const SplineBackground*>(background.get());
  }

  PeakSum peaks;
  std::unique_ptr<BackgroundCurve> background;
  std::span<const double> offset;  ///< A known curve that is added; may be empty.

 private:
  // The sum of the peaks, if the background needs it.
  std::span<const double> signal(const MappedValues& at);

  std::vector<double> signal_;
};

}  // namespace specsift
