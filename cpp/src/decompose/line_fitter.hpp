#pragma once

#include <cstddef>
#include <vector>

#include "decompose/lines.hpp"
#include "fit/estimates.hpp"

namespace specsift {

/// A local optimum. Its peaks ascend in position.
struct Trial {
  Lines lines;
  std::vector<double> curve;
  double misfit = 0;
  double bic = unlimited;
};

/// Fits one kind of model from any start, on the least-squares core. Threads may share one.
class LineFitter {
 public:
  LineFitter(const Window& window, const LineModel& model, NoiseScale scale);

  /// Precise enough to rank by.
  Trial fit(const Lines& start, Fitter& workspace, const Execution& execution) const;
  Trial polish(const Lines& start, Fitter& workspace, const Execution& execution) const;
  /// With errors and curves. `gradients` are those of a `ReportedFit`.
  RankedFit report(const Trial& trial, Fitter& workspace, std::vector<Entry>& gradients,
                   const Execution& execution) const;

  /// No peaks, and a straight line between the ends of the data.
  Lines bare() const;
  std::size_t parameter_count(std::size_t peaks) const;
  const ShapeRow& shape() const { return row_of(model_.shape); }
  const Misfit& misfit() const { return misfit_; }

 private:
  Trial descend(const Lines& start, double tolerance, int iterations, Fitter& fitter,
                const Execution& execution) const;
  PeakModel peak_model(const Lines& lines) const;
  void set_levels(std::span<Parameter> levels, const Lines& lines) const;
  double bic(double misfit, std::size_t peaks) const;

  const Window* window_;
  LineModel model_;
  NoiseScale scale_;
  Misfit misfit_;
  double least_fwhm_;
  double most_fwhm_;
  std::size_t own_traits_ = 0;  // How many of the shape's own are fitted.
  double least_scale_;          // Of the variance, relative to the observations' dispersion.
};

}  // namespace specsift
