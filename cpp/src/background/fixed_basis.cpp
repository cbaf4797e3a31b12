#include <algorithm>
#include <limits>
#include <utility>
#include <vector>

#include "background/compare_sizes.hpp"
#include "background/mixture_fit.hpp"
#include "solve/bspline.hpp"
#include "specsift/background.hpp"
#include "support/errors.hpp"
#include "support/threads.hpp"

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

class SizeSearch {
 public:
  SizeSearch(const Measurement& spectrum, const std::vector<double>& start,
             const FixedBasisOptions& options, std::size_t most, const Execution& execution)
      : fitter(spectrum, options.mixture, start) {
    SizeRange range{.least = options.basis == Basis::legendre ? 1U : 2U,
                    .most = std::min(most, spectrum.size() / 2),
                    .sketched = {}};
    MixturePrior first_guess = fitter.prior();
    if (const auto sketch = options.sizes.empty() ? Sketch::of(spectrum, start) : std::nullopt) {
      const SizeSearch rough(sketch->spectrum, sketch->start, options, most,
                             standing_at(execution, 0));
      range.sketched = likeliest(rough.evidence).size;
      first_guess = rough.fitter.prior();
    }

    best.likelihood = -std::numeric_limits<double>::infinity();
    MixturePrior best_prior = first_guess;
    evidence = compare_sizes(options.sizes, range, [&](std::size_t size) {
      execution.report(static_cast<double>(size) / static_cast<double>(most));
      fitter.set_prior(first_guess);
      const MixtureSolution solution =
          fitter.fit_afresh(even_model(spectrum, options.basis, size), execution);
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
    fitter.set_prior(best_prior);
  }

  MixtureFitter fitter;  // With the prior of the best solution.
  MixtureSolution best;
  std::vector<Evidence> evidence;
};

}  // namespace

MixtureEstimate fixed_basis(const NoisySpectrum& spectrum, const FixedBasisOptions& options,
                            const Execution& execution) {
  require(options.basis != Basis::free_spline,
          "the basis must be a natural spline or Legendre polynomials");
  const Measurement standard = Measurement::standard(spectrum);
  const PeakScale scale = peak_scale(standard, options.mixture.signal, options.fwhm, execution);

  // Left to choose, it stops short of a basis that could follow the peaks.
  const bool polynomial = options.basis == Basis::legendre;
  const auto resolved =
      static_cast<std::size_t>(std::max(standard.x.back() / scale.base_width + 1, 4.0));
  const std::size_t most = std::min(options.sizes.empty() ? resolved : standard.size(),
                                    polynomial ? most_polynomials : standard.size());
  const SizeSearch search(standard, start_curve(standard, options.mixture.signal, scale), options,
                          most, execution);

  MixtureEstimate estimate;
  estimate.evidence = search.evidence;
  estimate.ensemble.basis = options.basis;
  estimate.ensemble.members = {search.best.member};
  if (!polynomial) estimate.knots = search.best.member.knots;
  search.fitter.finish(estimate);
  return estimate;
}

}  // namespace specsift
