#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "background/knot_chain.hpp"
#include "background/knot_sampler.hpp"
#include "background/mixture_fit.hpp"
#include "specsift/background.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// More samples than this add little to the mean and the band.
constexpr int most_members = 40;

struct SizeResult {
  MixtureSolution best;
  MixturePrior prior;
  std::vector<Ensemble::Member> members;
  KnotSampler::Run run;
};

// That many knots, spread as densely as `like` is, and at least `spacing` apart.
std::vector<double> respread(std::span<const double> like, std::size_t count, double spacing) {
  const std::vector<double> even = even_knots(like.front(), like.back(), count);
  std::vector<double> knots = even_knots(0, static_cast<double>(like.size() - 1), count);
  double closest = even[1] - even[0];
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t below = std::min(static_cast<std::size_t>(knots[k]), like.size() - 2);
    knots[k] = std::lerp(like[below], like[below + 1], knots[k] - static_cast<double>(below));
    if (k > 0) closest = std::min(closest, knots[k] - knots[k - 1]);
  }
  if (closest >= spacing) return knots;
  const double blend = std::min(1.001 * (spacing - closest) / (even[1] - even[0] - closest), 1.0);
  for (std::size_t k = 0; k < count; ++k) knots[k] = std::lerp(knots[k], even[k], blend);
  return knots;
}

class KnotSearch {
 public:
  KnotSearch(const Measurement& spectrum, const AdaptiveSplineOptions& options, double spacing)
      : spectrum_(&spectrum),
        options_(&options),
        spacing_(spacing),
        fitter_(spectrum, options.mixture,
                start_curve(
                    spectrum, options.mixture.signal,
                    {.base_width = std::clamp(spacing, 4.0, std::max(spectrum.x.back() / 4, 4.0)),
                     .broad = {}})),
        first_guess_(fitter_.prior()) {}

  // Anneals the knots, from those of the next smaller size, then samples them.
  Evidence assess(std::size_t size, const Execution& execution) {
    const auto larger = results.lower_bound(size);
    const std::vector<double> ends{0, spectrum_->x.back()};
    const auto& like =
        larger == results.begin() ? ends : std::prev(larger)->second.best.member.knots;
    KnotSampler sampler(respread(like, size, spacing_), spacing_, options_->seed * 1000003 + size);

    fitter_.set_prior(first_guess_);
    current_ = fitter_.fit_afresh(model(sampler.knots()), execution);
    sampler.anneal(target(false, execution), options_->annealing_sweeps);
    SizeResult& result = results[size];
    result.best = current_ = fitter_.polish(model(sampler.knots()), current_);
    result.prior = fitter_.prior();

    const int stride = (options_->sweeps + most_members - 1) / most_members;
    result.run = sampler.sample(target(true, execution), options_->sweeps, [&](int sweep) {
      if (sweep % stride == 0) result.members.push_back(current_.member);
      if (current_.log_evidence() > result.best.log_evidence()) result.best = current_;
    });
    return {.size = size,
            .likelihood = result.best.likelihood,
            .coefficients = result.best.log_prior + result.best.log_volume,
            // The knots cannot explore more room than they have.
            .knots = std::min(log_knot_prior(size, ends[1], spacing_) + result.run.log_volume, 0.0),
            .probability = 0};
  }

  MixtureFitter& fitter() { return fitter_; }
  std::map<std::size_t, SizeResult> results;

 private:
  LinearModel model(const std::vector<double>& knots) const {
    auto spline =
        std::make_unique<PenalisedSpline>(spectrum_->x, knots, PenalisedSpline::Ends::natural);
    SmoothnessPrior prior(spline->curvature_penalty(), 1, 1);
    return {.knots = knots, .basis = std::move(spline), .prior = std::move(prior)};
  }

  // The coefficients are refitted for each proposal, and for sampling integrated out.
  KnotSampler::Target target(bool marginal, const Execution& execution) {
    return {.propose =
                [this, marginal, &execution](const std::vector<double>& knots) {
                  execution.report(0);
                  proposed_ = fitter_.refit(model(knots), current_);
                  return proposed_.log_evidence() - (marginal ? 0 : proposed_.log_volume);
                },
            .accept = [this] { std::swap(current_, proposed_); }};
  }

  const Measurement* spectrum_;
  const AdaptiveSplineOptions* options_;
  double spacing_;
  MixtureFitter fitter_;
  MixturePrior first_guess_;
  MixtureSolution current_;
  MixtureSolution proposed_;
};

void pool(Ensemble& ensemble, const SizeResult& result, double weight) {
  for (Ensemble::Member member : result.members) {
    member.weight = weight / static_cast<double>(result.members.size());
    ensemble.members.push_back(std::move(member));
  }
}

}  // namespace

AdaptiveSplineEstimate adaptive_spline(const NoisySpectrum& spectrum,
                                       const AdaptiveSplineOptions& options,
                                       const Execution& execution) {
  const Measurement standard = Measurement::standard(spectrum);
  const double length = standard.x.back();
  const double spacing = options.min_spacing / standard.step;
  require(spacing >= 1 && spacing < length,
          "min_spacing must be from one channel to the range of x, ", standard.step, " to ",
          length * standard.step, ", not ", options.min_spacing);
  require(options.sweeps >= 3 && options.annealing_sweeps >= 0,
          "sweeps must be at least 3, and annealing_sweeps at least 0");
  const auto most = std::min(static_cast<std::size_t>(std::ceil(length / spacing * (1 - 1e-9))),
                             standard.size() / 2);

  KnotSearch search(standard, options, spacing);
  AdaptiveSplineEstimate estimate;
  estimate.evidence =
      compare_sizes(options.sizes, 2, std::max<std::size_t>(most, 2), [&](std::size_t size) {
        // How many sizes will be needed is unknown; their cost grows with the size.
        const double done = 1 - 20 / (20 + static_cast<double>(size));
        return search.assess(size,
                             {.threads = 1, .progress = [&](double) { execution.report(done); }});
      });

  const auto likeliest = std::ranges::max(estimate.evidence, {}, &Evidence::probability);
  const SizeResult& best = search.results.at(likeliest.size);
  const auto counts = [&](const Evidence& e) {
    return options.average ? e.probability > 1e-3 * likeliest.probability
                           : e.size == likeliest.size;
  };
  double total = 0;
  for (const Evidence& e : estimate.evidence) total += counts(e) ? e.probability : 0;
  for (const Evidence& e : estimate.evidence) {
    if (counts(e)) pool(estimate.ensemble, search.results.at(e.size), e.probability / total);
  }
  estimate.ensemble.basis = Basis::natural_spline;
  estimate.knots = best.best.member.knots;
  estimate.acceptance = best.run.acceptance;
  estimate.correlation_length = best.run.correlation_length;

  search.fitter().set_prior(best.prior);
  const Ensemble::Moments moments = search.fitter().finish(estimate);
  for (std::size_t i = 0; i < standard.size(); ++i) {
    estimate.coefficient_std.push_back(estimate.ensemble.scale[i] *
                                       std::sqrt(std::max(moments.within[i], 0.0)));
    estimate.knot_std.push_back(estimate.ensemble.scale[i] *
                                std::sqrt(std::max(moments.between[i], 0.0)));
  }
  return estimate;
}

}  // namespace specsift
