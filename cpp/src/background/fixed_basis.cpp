#include <algorithm>
#include <limits>
#include <utility>

#include "background/mixture_fit.hpp"
#include "solve/bspline.hpp"
#include "specsift/background.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// Higher degrees swing at the ends, and cost the square of their number in every channel.
constexpr std::size_t most_polynomials = 40;

LinearModel even_model(const Measurement& spectrum, Basis basis, std::size_t size) {
  const std::vector<double> knots =
      even_knots(0, spectrum.x.back(), basis == Basis::legendre ? 2 : size);
  std::unique_ptr<LinearBasis> functions = make_basis(basis, spectrum.x, knots, size);
  SmoothnessPrior prior(functions->slope_penalty(), 1, 0);
  return {.knots = knots, .basis = std::move(functions), .prior = std::move(prior)};
}

}  // namespace

MixtureEstimate fixed_basis(const NoisySpectrum& spectrum, const FixedBasisOptions& options,
                            const Execution& execution) {
  require(options.basis != Basis::free_spline,
          "the basis must be a natural spline or Legendre polynomials");
  const Measurement standard = Measurement::standard(spectrum);
  const PeakScale scale = peak_scale(standard, options.mixture.signal, options.fwhm, execution);
  MixtureFitter fitter(standard, options.mixture,
                       start_curve(standard, options.mixture.signal, scale));
  const MixturePrior first_guess = fitter.prior();

  // Left to choose, it stops short of a basis that could follow the peaks.
  const bool polynomial = options.basis == Basis::legendre;
  const auto resolved =
      static_cast<std::size_t>(std::max(standard.x.back() / scale.base_width + 1, 4.0));
  const std::size_t most =
      std::min({options.sizes.empty() ? resolved : standard.size(), standard.size() / 2,
                polynomial ? most_polynomials : standard.size()});

  MixtureSolution best;
  best.likelihood = -std::numeric_limits<double>::infinity();
  MixturePrior best_prior = first_guess;
  MixtureEstimate estimate;
  estimate.evidence = compare_sizes(options.sizes, polynomial ? 1 : 2, most, [&](std::size_t size) {
    execution.report(static_cast<double>(size) / static_cast<double>(most));
    fitter.set_prior(first_guess);
    const MixtureSolution solution =
        fitter.fit_afresh(even_model(standard, options.basis, size), execution);
    if (solution.log_evidence() > best.log_evidence()) {
      best = solution;
      best_prior = fitter.prior();
    }
    return Evidence{.size = size,
                    .likelihood = solution.likelihood,
                    .coefficients = solution.log_prior + solution.log_volume,
                    .knots = 0,
                    .probability = 0};
  });

  estimate.ensemble.basis = options.basis;
  estimate.ensemble.members = {best.member};
  if (!polynomial) estimate.knots = best.member.knots;
  fitter.set_prior(best_prior);
  fitter.finish(estimate);
  return estimate;
}

}  // namespace specsift
