#include "fit/fit_peaks.hpp"

#include "fit/stiffness.hpp"

namespace specsift {

ReportedFit fit_peaks(const Measurement& data, const PeakModel& model, const FitOptions& options,
                      bool integrate, const Execution& execution) {
  SpectrumModel spectrum(model, Axis(data.x, integrate));
  const Misfit misfit(data);
  Problem problem{.function = &spectrum, .misfit = &misfit};
  Fitter fitter;
  if (const SplineBackground* spline = spectrum.spline()) {
    start_with_spline(fitter, problem, *spline, model.background, options.solver, execution);
  } else {
    fitter.start(problem);
  }
  const Descent descent = fitter.descend(options.solver, execution);
  return report(spectrum, fitter, descent, options.rescale_errors,
                model.background.offset_deviations, execution);
}

Fit fit_peaks(const Observations& observations, const PeakModel& model, const FitOptions& options,
              const Execution& execution) {
  return fit_peaks(Measurement(observations), model, options, false, execution);
}

}  // namespace specsift
