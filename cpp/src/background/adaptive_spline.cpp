#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "background/compare_sizes.hpp"
#include "background/knot_chain.hpp"
#include "background/knot_sampler.hpp"
#include "background/mixture_fit.hpp"
#include "specsift/background.hpp"
#include "support/errors.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// More samples than this add little to the mean and the band.
constexpr int most_members = 40;
// Up to so many knots, every move is followed by a whole fit, as in the paper.
constexpr std::size_t most_refitted = 2 * QuadraticLikelihood::margin + 2;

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

// A sketch only says where to begin.
AdaptiveSplineOptions brief(AdaptiveSplineOptions options) {
  options.annealing_sweeps = std::min(options.annealing_sweeps, 15);
  options.sweeps = std::min(options.sweeps, 12);
  return options;
}

class KnotSearch {
 public:
  KnotSearch(const Measurement& spectrum, const std::vector<double>& start,
             const AdaptiveSplineOptions& options, double spacing, const Execution& execution)
      : fitter(spectrum, options.mixture, start),
        spectrum_(&spectrum),
        options_(options),
        spacing_(spacing),
        first_guess_(fitter.prior()),
        first_knots_{0, spectrum.x.back()} {
    const auto room = static_cast<std::size_t>(std::ceil(spectrum.x.back() / spacing * (1 - 1e-9)));
    SizeRange range{.least = 2,
                    .most = std::max<std::size_t>(std::min(room, spectrum.size() / 2), 2),
                    .sketched = {}};
    if (const auto sketch = options.sizes.empty() ? Sketch::of(spectrum, start) : std::nullopt) {
      const KnotSearch rough(sketch->spectrum, sketch->start, brief(options), spacing,
                             standing_at(execution, 0));
      range.sketched = likeliest(rough.evidence).size;
      first_knots_ = rough.results.at(*range.sketched).best.member.knots;
      first_guess_ = rough.results.at(*range.sketched).prior;
    }
    evidence = compare_sizes(options.sizes, range, [&](std::size_t size) {
      // How many sizes will be needed is unknown; their cost grows with the size.
      const double done = 1 - 20 / (20 + static_cast<double>(size));
      return assess(size, range.sketched || size > most_refitted,
                    {.threads = 1, .progress = [&](double) { execution.report(done); }});
    });
  }

  MixtureFitter fitter;
  std::map<std::size_t, SizeResult> results;
  std::vector<Evidence> evidence;

 private:
  // Anneals the knots, from those of the next smaller size, then samples them.
  Evidence assess(std::size_t size, bool expands, const Execution& execution) {
    const auto larger = results.lower_bound(size);
    const auto& like =
        larger == results.begin() ? first_knots_ : std::prev(larger)->second.best.member.knots;
    KnotSampler sampler(respread(like, size, spacing_), spacing_, options_.seed * 1000003 + size);
    const auto target = [&](bool marginal) {
      return expands ? expanding(marginal, execution) : refitting(marginal, execution);
    };

    fitter.set_prior(first_guess_);
    current_ = fitter.fit_afresh(model(sampler.knots()), execution);
    sampler.anneal(target(false), options_.annealing_sweeps);
    SizeResult& result = results[size];
    result.best = current_ = fitter.polish(model(sampler.knots()), current_);
    result.prior = fitter.prior();

    const int stride = (options_.sweeps + most_members - 1) / most_members;
    result.run = sampler.sample(target(true), options_.sweeps, [&](int sweep) {
      if (expands && sweep % stride == 0) current_ = fitter.refit(model(sampler.knots()), current_);
      if (sweep % stride == 0) result.members.push_back(current_.member);
      if (current_.log_evidence() > result.best.log_evidence()) result.best = current_;
    });
    return {.size = size,
            .likelihood = result.best.likelihood,
            .coefficients = result.best.log_prior + result.best.log_volume,
            // The knots cannot explore more room than they have.
            .knots = std::min(
                log_knot_prior(size, spectrum_->x.back(), spacing_) + result.run.log_volume, 0.0),
            .probability = 0};
  }

  LinearModel model(const std::vector<double>& knots) const {
    auto spline =
        std::make_unique<PenalisedSpline>(spectrum_->x, knots, PenalisedSpline::Ends::natural);
    SmoothnessPrior prior(spline->curvature_penalty(), 1, 1);
    return {.knots = knots, .basis = std::move(spline), .prior = std::move(prior)};
  }

  // The coefficients are refitted for each proposal, and for sampling integrated out.
  KnotSampler::Target refitting(bool marginal, const Execution& execution) {
    return {.propose =
                [this, marginal, &execution](const std::vector<double>& knots) {
                  execution.report(0);
                  proposed_ = fitter.refit(model(knots), current_);
                  return proposed_.log_evidence() - (marginal ? 0 : proposed_.log_volume);
                },
            .accept = [this] { std::swap(current_, proposed_); }};
  }

  // The same under the expansion around the present solution, which it leaves as it is.
  KnotSampler::Target expanding(bool marginal, const Execution& execution) {
    accepted_ = {.knots = current_.member.knots, .log_density = 0};
    return {.propose =
                [this, marginal, &execution,
                 likelihood = fitter.expanded(model(accepted_.knots), current_)](
                    const std::vector<double>& knots) {
                  execution.report(0);
                  const double gain = likelihood.gain(accepted_.knots, knots, marginal);
                  tried_ = {.knots = knots, .log_density = accepted_.log_density + gain};
                  return tried_.log_density;
                },
            .accept = [this] { std::swap(accepted_, tried_); }};
  }

  struct Placing {
    std::vector<double> knots;
    double log_density = 0;
  };

  const Measurement* spectrum_;
  AdaptiveSplineOptions options_;
  double spacing_;
  MixturePrior first_guess_;
  std::vector<double> first_knots_;
  MixtureSolution current_;
  MixtureSolution proposed_;
  Placing accepted_;
  Placing tried_;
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

  const PeakScale scale{.base_width = std::clamp(spacing, 4.0, std::max(length / 4, 4.0)),
                        .broad = {}};
  KnotSearch search(standard, start_curve(standard, options.mixture.signal, scale), options,
                    spacing, execution);
  AdaptiveSplineEstimate estimate;
  estimate.evidence = search.evidence;

  const Evidence chosen = likeliest(estimate.evidence);
  const SizeResult& best = search.results.at(chosen.size);
  const auto counts = [&](const Evidence& e) {
    return options.average ? e.probability > 1e-3 * chosen.probability : e.size == chosen.size;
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

  search.fitter.set_prior(best.prior);
  const Ensemble::Moments moments = search.fitter.finish(estimate);
  for (std::size_t i = 0; i < standard.size(); ++i) {
    estimate.coefficient_std.push_back(estimate.ensemble.scale[i] *
                                       std::sqrt(std::max(moments.within[i], 0.0)));
    estimate.knot_std.push_back(estimate.ensemble.scale[i] *
                                std::sqrt(std::max(moments.between[i], 0.0)));
  }
  return estimate;
}

}  // namespace specsift
