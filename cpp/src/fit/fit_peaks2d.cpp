#include "fit/estimates.hpp"
#include "fit/matrix_model.hpp"
#include "specsift/fit2d.hpp"
#include "support/extents.hpp"

namespace specsift {

Fit2d fit_peaks2d(const Observations& observations, MatrixSize size, const PeakModel2d& model,
                  const FitOptions& options, const Execution& execution) {
  require_cells("z", observations.y.size(), {size.x, size.y});
  const LineShape shape;
  MatrixModel matrix(model, size, shape, execution.threads);
  const Measurement data = Measurement::of_matrix(observations);
  const Misfit misfit(data);
  const Problem problem{.function = &matrix, .misfit = &misfit};
  Fitter fitter;
  fitter.start(problem);
  const Descent descent = fitter.descend(options.solver, execution);

  Fit2d fit;
  summarize(fit, fitter, descent, options.rescale_errors, execution);
  const MappedValues& at = fitter.current().values;
  fit.background = matrix.background(at);
  const auto measured = [&](const Dependent& quantity) {
    return estimate(fit, quantity.value, quantity.gradient);
  };
  const auto on_bound = [&](const Dependent& quantity) {
    return is_on_bound(fit, problem.unknowns(), quantity.gradient);
  };
  for (std::size_t j = 0; j < model.peaks.size(); ++j) {
    const MatrixModel::Quantities peak = matrix.quantities(at, j);
    fit.peaks.push_back(
        {.x = measured(peak.x),
         .y = measured(peak.y),
         .height = measured(peak.height),
         .fwhm_x = measured(peak.fwhm_x),
         .fwhm_y = measured(peak.fwhm_y),
         .volume = measured(peak.volume),
         .on_bound = on_bound(peak.x) || on_bound(peak.y) || on_bound(peak.height)});
  }
  return fit;
}

}  // namespace specsift
