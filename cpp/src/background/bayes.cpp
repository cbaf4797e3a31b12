// Only the channels that are classed as background pull on the curve. Classifying and fitting
// alternate, first on packed, even knots and then while the knots are sampled.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "background/classify.hpp"
#include "background/estimation.hpp"
#include "background/far_tails.hpp"
#include "background/features.hpp"
#include "background/knot_chain.hpp"
#include "kernels/kernels.hpp"
#include "solve/local_stiffness.hpp"
#include "specsift/background.hpp"
#include "support/moving_mean.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

constexpr int even_passes = 8;
constexpr int sampled_rounds = 8;
constexpr int pooled_rounds = 5;
constexpr int states_per_round = 6;
// The posterior lacks the uncertainty of the classification; this makes ±2 std hold 95 %.
constexpr double band_inflation = 1.25;
// The stiffness follows the evidence within this many degrees of freedom.
constexpr double stiffness_window = 3;
// Among peaks, what looks like a bend is more often a weak peak, and a curve that follows it climbs
// on. So ln μ rises by this much times the share of signal within this many base widths.
constexpr double crowding_stiffness = 4;
constexpr double crowding_reach = 3;

// By how much the data scatter more than the noise that was stated, if clearly so.
double excess_variance(const NoisySpectrum& spectrum) {
  if (spectrum.noise.estimated) return 1;
  const bool counts = spectrum.noise.kind != NoiseKind::gaussian;
  std::vector<double> y(spectrum.y.begin(), spectrum.y.end());
  for (std::size_t i = 0; i < spectrum.pattern.size(); ++i) y[i] /= std::sqrt(spectrum.pattern[i]);
  const Noise found = estimate_noise(y, counts ? NoiseKind::scaled_poisson : NoiseKind::gaussian);
  const double excess = found.dispersion / spectrum.noise.dispersion;
  // Four standard errors of the estimate, and a margin for sharp peaks.
  const double chance = 1.1 + 10 / std::sqrt(static_cast<double>(y.size()));
  return found.estimated && excess > chance ? excess : 1;
}

class Estimator {
 public:
  Estimator(const Measurement& spectrum, Signal signal, const PeakScale& scale)
      : spectrum_(&spectrum),
        signal_(signal),
        scale_(&scale),
        spline_(spectrum.x, packed_knots()),
        start_(start_curve(spectrum, signal, scale)),
        level_(moving_mean(spectrum.y, static_cast<std::size_t>(scale.base_width / 4))),
        f_(start_),
        tails_(spectrum.size()),
        weights_(spectrum.size()),
        values_(spectrum.size()) {
    if (spectrum.counts) kernels().math.log(f_.data(), f_.size());
    set_curve(f_);
    for (std::size_t i = 0; i < f_.size(); ++i)
      weights_[i] = square(gain(i)) / spectrum.variance(i, curve_[i]);
    // The stiffest spline is straight over the whole axis, or as far as rounding allows.
    const double straight = std::min(spectrum.x.back(), 150 * scale.base_width);
    most_stiffness_ = 2 + std::log(std::reduce(weights_.begin(), weights_.end()) /
                                   spectrum.x.back() * std::pow(straight, 4));
    spline_.set_data(weights_, f_);
    spline_.log_stiffness = most_stiffness_ - 14;
    climb_stiffness();
    set_curve(spline_.curve(spline_.solve().coefficients));
  }

  Ensemble::Member fit_even_knots(const Execution& execution) {
    for (int pass = 0; pass < even_passes; ++pass) {
      execution.report(0.2 * pass / even_passes);
      weigh(pass < 4);
      if (pass >= 5) fit_tails();
      if (pass < 3)
        climb_stiffness();
      else
        adapt_stiffness();
      move_to(spline_.curve(spline_.solve().coefficients));
    }
    return solve();
  }

  std::vector<Ensemble::Member> sample_knots(std::uint64_t seed, const Execution& execution) {
    const KnotChain::Limits limits{
        .spacing = scale_->base_width / 2,
        .least_log_stiffness = spline_.log_stiffness - 30,
        .most_log_stiffness = std::max(spline_.log_stiffness + 2, most_stiffness_)};
    // Few knots follow the valleys less well, and the tails must not be called in to mend that.
    const bool has_tails = tail_share_ > 0;
    KnotChain chain(spline_, limits, seed);
    std::vector<Ensemble::Member> members;
    for (int round = 0; round < sampled_rounds; ++round) {
      weigh(false);
      if (has_tails) fit_tails();
      if (round == 0) chain.prune(standing_at(execution, 0.2));
      const std::size_t between = 40 + 2 * spline_.knots().size();
      std::vector<double> mean(f_.size());
      for (int state = -2; state < states_per_round; ++state) {
        execution.report(0.2 + 0.8 * round / sampled_rounds);
        chain.run(between);
        if (state < 0) continue;
        Ensemble::Member member = solve();
        const std::vector<double> curve = spline_.curve(member.coefficients);
        for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += curve[i] / states_per_round;
        member.weight = 1.0 / (pooled_rounds * states_per_round);
        if (round >= sampled_rounds - pooled_rounds) members.push_back(std::move(member));
      }
      move_to(std::move(mean));
    }
    return members;
  }

  std::vector<double> probability() const {
    std::vector<double> expected(curve_.size());
    for (std::size_t i = 0; i < expected.size(); ++i) expected[i] = mean_at(i);
    std::vector<double> result = classify(*spectrum_, expected, signal_, scale_->base_width);
    if (signal_ != Signal::both) reclaim_edges(*spectrum_, sign(), scale_->base_width, result);
    const auto excess = [&](std::size_t i) {
      return sign() * (spectrum_->y[i] - expected[i]) /
             std::sqrt(spectrum_->variance(i, expected[i]));
    };
    for (const PeakScale::Bump& bump : scale_->broad) {
      const std::size_t end = index_from(spectrum_->x, bump.position + 1.2 * bump.fwhm);
      for (auto i = index_from(spectrum_->x, bump.position - 1.2 * bump.fwhm);
           bump.is_peak && i < end; ++i) {
        // A peak says nothing of the background, except that it is not above the data.
        if (excess(i) > -4) result[i] = 0;
      }
    }
    if (spectrum_->counts && signal_ == Signal::positive) {
      // At the foot of a fall over decades the curve swings far too low, and nothing would recall
      // it.
      for (std::size_t i = 0; i < result.size(); ++i) {
        if (level_[i] < start_[i] && 2 * expected[i] < level_[i] && excess(i) > 0)
          result[i] = std::max(result[i], 0.1);
      }
    }
    return result;
  }

  std::vector<PeakScale::Bump> bumps() const {
    return broad_bumps(*spectrum_, start_, curve_, probability(), sign(), scale_->base_width);
  }
  double tail_share() const { return tail_share_; }
  const std::vector<double>& tail_error() const { return tail_error_; }

 private:
  double sign() const { return signal_ == Signal::negative ? -1 : 1; }

  Ensemble::Member solve() const {
    auto [coefficients, precision] = spline_.solve();
    return {.knots = spline_.knots(),
            .coefficients = std::move(coefficients),
            .factor = precision.factor().values()};
  }

  std::vector<double> packed_knots() const {
    const double intervals = std::max(2 * spectrum_->x.back() / scale_->base_width, 3.0);
    return even_knots(0, spectrum_->x.back(), static_cast<std::size_t>(intervals));
  }

  // ∂b/∂f: for counts the spline f is the logarithm of the background b.
  double gain(std::size_t i) const { return spectrum_->counts ? curve_[i] : 1; }
  double mean_at(std::size_t i) const {
    return spectrum_->counts ? std::max(curve_[i] + tails_[i], 0.01 * curve_[i])
                             : curve_[i] + tails_[i];
  }

  void set_curve(const std::vector<double>& f) {
    curve_ = f_ = f;
    if (spectrum_->counts) kernels().math.exp(curve_.data(), curve_.size());
  }

  void move_to(std::vector<double> f) {
    // The exponential is close to its tangent only within about this.
    constexpr double largest_step = 1.5;
    for (std::size_t i = 0; spectrum_->counts && i < f.size(); ++i) {
      f[i] = std::clamp(f[i], f_[i] - largest_step, f_[i] + largest_step);
    }
    set_curve(f);
  }

  // Classifies the channels, and gives the spline the linearised problem.
  void weigh(bool hold_ends) {
    std::vector<double> share = probability();
    free_share_ = moving_mean(share, static_cast<std::size_t>(crowding_reach * scale_->base_width));
    if (hold_ends && signal_ == Signal::both) {
      // A steep end that the start misses would be classed as signal for good.
      const auto length = static_cast<std::size_t>(scale_->base_width / 4);
      std::fill_n(share.begin(), length, 1);
      std::fill_n(share.rbegin(), length, 1);
    }
    // Half a count, spread over all the channels, keeps the logarithm of nothing finite.
    const double extra = spectrum_->counts ? 0.5 / static_cast<double>(share.size()) : 0;
    for (std::size_t i = 0; i < share.size(); ++i) {
      const double own = share[i] * spectrum_->used[i];
      const double kept = std::max(own, 1e-9);
      weights_[i] = kept * square(gain(i)) / spectrum_->variance(i, mean_at(i));
      values_[i] = f_[i] + own / kept * (spectrum_->y[i] + extra - mean_at(i)) / gain(i);
    }
    spline_.set_data(weights_, values_);
  }

  // Fits the share of the Lorentzian tails from the part of them that the spline cannot follow.
  void fit_tails() {
    const double width = scale_->base_width;
    if (signal_ == Signal::both || width > static_cast<double>(f_.size()) / 10) return;
    auto [full, flank_share, flank_error] = lorentzian_tails(*spectrum_, curve_, sign(), width);
    for (std::size_t i = 0; i < full.size(); ++i) {
      full[i] /= gain(i);
      values_[i] += tails_[i] / gain(i);
    }
    std::vector<double> followed = spline_.smooth(full);
    const double level = std::reduce(f_.begin(), f_.end()) / static_cast<double>(f_.size());
    double information = 0;
    double overlap = 0;
    for (std::size_t i = 0; i < full.size(); ++i) {
      information += weights_[i] * (full[i] - followed[i]) * full[i];
      overlap += weights_[i] * (full[i] - followed[i]) * (values_[i] - level);
    }
    // Between dense lines, the valleys alone would let tails stand in for the whole background.
    const bool flanks_allow = flank_share - flank_error > 0.15;
    overlap += flank_share / square(flank_error);
    information += 1 / square(flank_error);
    const bool is_seen =
        flanks_allow && overlap > std::max(3 * std::sqrt(information), 0.05 * information);
    const double most = std::min(flank_share + 4 * flank_error, 1.0);
    const double previous =
        std::exchange(tail_share_, is_seen ? std::min(overlap / information, most) : 0);
    for (std::size_t i = 0; i < full.size(); ++i) {
      tails_[i] = tail_share_ * full[i] * gain(i);
      // Tails that took all the counts of a valley would send the logarithm to minus infinity.
      if (spectrum_->counts) tails_[i] = std::min(tails_[i], 0.7 * start_[i]);
      values_[i] -= tails_[i] / gain(i);
    }
    if (is_seen || previous > 0) spline_.set_data(weights_, values_);

    // The tails' shape is a guess, good to about this share of them.
    constexpr double shape_error = 0.3;
    tail_error_ = is_seen ? std::move(followed) : std::vector<double>{};
    for (double& value : tail_error_)
      value *= std::sqrt(1 / information + square(shape_error * tail_share_));
  }

  void climb_stiffness() {
    double best = spline_.log_evidence();
    for (const double step : {2.0, -2.0, 0.5, -0.5}) {
      while (true) {
        const double previous = spline_.log_stiffness;
        spline_.log_stiffness = std::clamp(previous + step, most_stiffness_ - 60, most_stiffness_);
        const double evidence = spline_.log_evidence();
        if (evidence > best) {
          best = evidence;
          continue;
        }
        spline_.log_stiffness = previous;
        break;
      }
    }
  }

  // Lets the stiffness vary along the axis, so that one sharp edge does not slacken it everywhere.
  void adapt_stiffness() {
    for (int update = 0; update < 2; ++update) {
      const auto [freedom, bending] = spline_.roughness();
      // A straight line is free of charge, and uses two degrees of freedom.
      const double charged = std::max(1 - 2 / std::reduce(freedom.begin(), freedom.end()), 1e-6);
      std::vector<double> profile = local_stiffness(freedom, bending, stiffness_window);
      for (std::size_t j = 0; j < profile.size(); ++j) {
        const double best = std::clamp(std::log(charged * profile[j]), spline_.log_stiffness - 12,
                                       most_stiffness_ + 1e-9);
        const std::size_t channel =
            std::min(index_from(spectrum_->x, spline_.knots()[j]), f_.size() - 1);
        profile[j] = std::exp(best - spline_.log_stiffness +
                              crowding_stiffness * (1 - free_share_[channel]));
      }
      spline_.set_profile(profile);
    }
  }

  const Measurement* spectrum_;
  Signal signal_;
  const PeakScale* scale_;
  PenalisedSpline spline_;
  double most_stiffness_ = 0;
  std::vector<double> start_;
  std::vector<double> level_;  // The smoothed data.
  std::vector<double> f_;
  std::vector<double> curve_;
  std::vector<double> tails_;
  double tail_share_ = 0;
  std::vector<double> tail_error_;
  std::vector<double> free_share_;
  std::vector<double> weights_;
  std::vector<double> values_;
};

}  // namespace

BayesEstimate bayes(const NoisySpectrum& spectrum, const BayesOptions& options,
                    const Execution& execution) {
  BayesEstimate estimate;
  Measurement standard = Measurement::standard(spectrum);
  estimate.excess_variance = excess_variance(spectrum);
  if (estimate.excess_variance > 1)
    standard = Measurement::standard(spectrum, estimate.excess_variance);
  PeakScale scale = peak_scale(standard, options.signal, options.fwhm, execution);

  Estimator estimator(standard, options.signal, scale);
  Ensemble& ensemble = estimate.ensemble;
  ensemble.x = standard.x;
  ensemble.members = {estimator.fit_even_knots(execution)};
  // Where the curve has climbed a broad peak, start again with that peak known.
  constexpr int most_restarts = 3;
  for (int restart = 0; restart < most_restarts && options.signal != Signal::both; ++restart) {
    std::vector<PeakScale::Bump> bumps = estimator.bumps();
    if (options.fwhm) std::erase_if(bumps, [](const auto& bump) { return bump.is_ambiguous; });
    const bool has_climbed = std::ranges::any_of(bumps, &PeakScale::Bump::is_peak);
    std::erase_if(scale.broad, [](const auto& bump) { return !bump.is_peak; });
    scale.broad.insert(scale.broad.end(), bumps.begin(), bumps.end());
    if (!has_climbed) break;
    estimator = Estimator(standard, options.signal, scale);
    ensemble.members = {estimator.fit_even_knots(execution)};
  }
  if (!options.fast) ensemble.members = estimator.sample_knots(options.seed, execution);
  ensemble.mode = estimator.tail_error();

  estimate.probability = estimator.probability();
  estimate.knots = ensemble.members.back().knots;
  finish_estimate(estimate, standard, ensemble.moments(), standard.counts, band_inflation);
  estimate.fwhm = scale.base_width * fwhm_per_sigma / 6 * standard.step;
  estimate.tail_share = estimator.tail_share();
  for (const PeakScale::Bump& bump : scale.broad) {
    if (!bump.is_ambiguous) continue;
    (bump.is_peak ? estimate.broad_peaks : estimate.broad_bumps)
        .push_back(standard.caller_x(bump.position));
  }
  return estimate;
}

}  // namespace specsift
