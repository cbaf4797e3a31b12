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

  // A model whose peaks are more than their shapes overrides these.
  virtual void sum_peaks(const MappedValues& at, std::span<double> sum) { peaks.evaluate(at, sum); }
  /// A peak's integral over x and its sum over the channels, without its step.
  virtual Dependent area(const MappedValues& at, std::size_t peak);
  virtual Dependent counts(const MappedValues& at, std::size_t peak) {
    return peaks.counts(at, peak);
  }

  /// Null for the other backgrounds.
  const SplineBackground* spline() const {
    return dynamic_cast<const SplineBackground*>(background.get());
  }

  /// Adds the background's parameters to the map. It refers to the offset from then on.
  void set_background(const BackgroundModel& model);

  PeakSum peaks;
  std::unique_ptr<BackgroundCurve> background;
  std::span<const double> offset;  ///< A known curve that is added; may be empty.

 private:
  virtual void differentiate_peaks(const MappedValues& at, Jacobian& jacobian) {
    peaks.differentiate(at, jacobian);
  }
  // The sum of the peaks, if the background needs it.
  std::span<const double> signal(const MappedValues& at);

  std::vector<double> signal_;
};

}  // namespace specsift
