#pragma once

#include <cstddef>
#include <vector>

#include "decompose/lines.hpp"
#include "fit/misfit.hpp"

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
  LineFitter(const Observations& observations, const Window& window, const LineModel& model,
             NoiseScale scale);

  /// Precise enough to rank by.
  Trial fit(const Lines& start, const Execution& execution) const;
  Trial polish(const Lines& start, const Execution& execution) const;
  /// With errors and curves.
  RankedFit report(const Trial& trial, const Execution& execution) const;

  /// No peaks, and a straight line between the ends of the data.
  Lines bare() const;
  std::size_t parameter_count(std::size_t peaks) const;
  const Misfit& misfit() const { return misfit_; }

 private:
  Trial descend(const Lines& start, double tolerance, int iterations,
                const Execution& execution) const;
  PeakModel peak_model(const Lines& lines) const;
  std::vector<Parameter> level_parameters(const Lines& lines) const;
  double bic(double misfit, std::size_t peaks) const;

  Observations observations_;
  const Window* window_;
  LineModel model_;
  NoiseScale scale_;
  Misfit misfit_;
  double least_fwhm_;
  double most_fwhm_;
  double least_scale_;  // Of the variance, relative to the observations' dispersion.
};

}  // namespace specsift
