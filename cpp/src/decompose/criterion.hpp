#pragma once

#include <cstddef>

#include "decompose/lines.hpp"
#include "fit/fitter.hpp"

namespace specsift {

/// How closely a descent approaches its optimum.
struct Precision {
  double tolerance;  ///< Relative to the misfit of a channel.
  int iterations;
};
inline constexpr Precision enough_to_rank{.tolerance = 0.03, .iterations = 40};
inline constexpr Precision polished{.tolerance = 1e-6, .iterations = 300};

/// BIC on one window, with the size of the noise as far as it is known. Threads may share one.
class Criterion {
 public:
  Criterion(const Window& window, NoiseScale scale);

  double bic(double misfit, std::size_t parameters) const;
  /// Takes a fitter that has been started to its optimum.
  void descend(Fitter& fitter, Precision precision, const Execution& execution) const;
  /// For the fit that is shown, which starts from an optimum with this misfit.
  FitOptions final_options(double misfit, std::size_t parameters) const;

  const Window& window() const { return *window_; }
  const Misfit& misfit() const { return misfit_; }

 private:
  const Window* window_;
  NoiseScale scale_;
  Misfit misfit_;
  double least_scale_;  // Of the variance, relative to the observations' dispersion.
};

}  // namespace specsift
