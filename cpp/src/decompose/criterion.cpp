#include "decompose/criterion.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace specsift {
namespace {

// Relative to the range of y. Residuals below this are rounding, which no peak should explain.
constexpr double least_relative_noise = 1e-6;

double least_scale(const Window& window, NoiseScale scale) {
  if (scale != NoiseScale::unknown) return 1;
  const double variance = square(least_relative_noise * window.range);
  return variance / (window.counts ? window.range : 1) / window.dispersion;
}

}  // namespace

Criterion::Criterion(const Window& window, NoiseScale scale)
    : window_(&window), scale_(scale), misfit_(window), least_scale_(least_scale(window, scale)) {}

// −2 ln L + m ln n, with the size of the noise at its best allowed value.
double Criterion::bic(double misfit, std::size_t parameters) const {
  const auto n = static_cast<double>(window_->used_count);
  const double penalty = static_cast<double>(parameters) * std::log(n);
  if (scale_ == NoiseScale::known) return misfit + penalty;
  const double scale = std::max(misfit / n, least_scale_);
  const double fit = n * std::log(scale) + misfit / scale;
  if (scale_ == NoiseScale::at_least) return fit + penalty;
  const double constant = window_->counts ? -1 : std::log(2 * std::numbers::pi);
  return fit + n * (std::log(window_->dispersion) + constant) + penalty;
}

void Criterion::descend(Fitter& fitter, Precision precision, const Execution& execution) const {
  // The tolerance is relative to the misfit of a channel, which falls as the fit proceeds.
  const auto per_channel = [&] {
    return std::max(fitter.current().objective / static_cast<double>(window_->used_count),
                    least_scale_);
  };
  int left = precision.iterations;
  for (double scale = unlimited; left > 0 && per_channel() < scale / 2;) {
    scale = per_channel();
    const SolverOptions options{.max_iterations = left, .tolerance = precision.tolerance * scale};
    left -= fitter.descend(options, execution).iterations;
  }
}

FitOptions Criterion::final_options(double misfit, std::size_t parameters) const {
  const double scale = misfit / static_cast<double>(window_->used_count - parameters);
  return {.solver = {.max_iterations = 20, .tolerance = 1e-3 * std::max(scale, least_scale_)},
          .rescale_errors =
              scale_ == NoiseScale::unknown || (scale_ == NoiseScale::at_least && scale > 1)};
}

}  // namespace specsift
