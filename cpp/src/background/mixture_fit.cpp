#include "background/mixture_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "background/compare_sizes.hpp"
#include "solve/newton.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// In standard deviations. A channel's likelihood is expanded to second order and reused within this
// distance, which errs by about 1e-4 and spares a knot's move nearly all special functions.
constexpr double expansion_reach = 0.08;
// A smaller signal cannot be told from noise, and a blank spectrum would be all signal.
constexpr double least_scale = 3;

}  // namespace

MixtureFitter::MixtureFitter(const Measurement& spectrum, const MixtureOptions& options,
                             std::vector<double> start)
    : spectrum_(&spectrum), options_(options), start_(std::move(start)), cache_(spectrum.size()) {
  const double fraction = options.background_fraction.value_or(0.5);
  require(fraction > 0 && fraction < 1, "background_fraction must lie between 0 and 1, not ",
          fraction);
  require(options.positive_scale.value_or(1) > 0 && options.negative_scale.value_or(1) > 0,
          "the signal's scale must be positive");
  require(spectrum.counts || !options.logarithmic, "the logarithmic link is for counts");

  double variance = 0;
  double excess = 0;
  const auto size = static_cast<double>(spectrum.size());
  for (std::size_t i = 0; i < spectrum.size(); ++i) {
    const double own = spectrum.variance(i, start_[i]);
    variance += own / size;
    excess += std::abs(spectrum.y[i] - start_[i]) / size;
    start_weights_.push_back(options.logarithmic ? own : 1 / own);
    if (options.logarithmic) start_[i] = std::log(start_[i]);
  }
  noise_ = std::sqrt(variance);
  const double guess = std::max(4 * excess, least_scale * noise_) * spectrum.unit;
  const double one_sided = options.signal == Signal::positive ? 1 : 0;
  set_prior({.background_fraction = fraction,
             .positive_share = options.signal == Signal::both ? 0.5 : one_sided,
             .positive_scale = options.positive_scale.value_or(guess) / spectrum.unit,
             .negative_scale = options.negative_scale.value_or(guess) / spectrum.unit});
}

void MixtureFitter::set_prior(const MixturePrior& prior) {
  prior_ = prior;
  for (Expansion& expansion : cache_) expansion.reach = -1;
}

Datum MixtureFitter::datum(std::size_t channel) const {
  return {.value = spectrum_->y[channel],
          .sigma = spectrum_->counts ? 0 : std::sqrt(spectrum_->pattern[channel])};
}

std::vector<double> MixtureFitter::closest_to(const LinearModel& model,
                                              std::span<const double> f) const {
  std::vector<double> weighted(f.size());
  for (std::size_t i = 0; i < f.size(); ++i) weighted[i] = start_weights_[i] * f[i];
  return BandCholesky::with_ridge(model.basis->information(start_weights_))
      .solve(model.basis->project(weighted));
}

const MixtureFitter::Expansion& MixtureFitter::expansion_near(std::size_t channel, double b,
                                                              bool exact) {
  // Below this many counts the likelihood is continued as a steep wall, which keeps b positive.
  constexpr double floor = 1e-3;
  Expansion& near = cache_[channel];
  if (std::abs(b - near.centre) <= (exact ? std::min(near.reach, 0.0) : near.reach)) return near;
  const double centre = spectrum_->counts ? std::max(b, options_.logarithmic ? 1e-12 : floor) : b;
  const MixtureDensity density = mixture(datum(channel), centre, prior_);
  const double noise = std::sqrt(spectrum_->variance(channel, centre));
  near = {.centre = centre,
          .reach = expansion_reach * (spectrum_->counts ? std::min(noise, centre) : noise),
          .density = density,
          .concave_curvature = density.concave_curvature};
  if (centre > b) near.density.curvature = near.concave_curvature -= 1 / floor;
  return near;
}

MixtureFitter::Point MixtureFitter::evaluate(const LinearModel& model,
                                             std::vector<double> coefficients, double stiffness,
                                             bool exact) {
  Point point;
  point.f = model.basis->curve(coefficients);
  point.slope = point.weight = point.safe_weight = std::vector<double>(point.f.size());
  for (std::size_t i = 0; i < point.f.size(); ++i) {
    if (spectrum_->used[i] == 0) continue;
    const double b = background(std::min(point.f[i], options_.logarithmic ? 100 : point.f[i]));
    const Expansion& near = expansion_near(i, b, exact);
    const double offset = b - near.centre;
    const double slope = near.density.slope + offset * near.density.curvature;
    point.likelihood += near.density.value + offset * (near.density.slope + slope) / 2;
    const double gain = options_.logarithmic ? b : 1;
    const double link = options_.logarithmic ? slope * b : 0;
    point.slope[i] = slope * gain;
    point.weight[i] = -near.density.curvature * square(gain) - link;
    point.safe_weight[i] = -near.concave_curvature * square(gain) + std::max(-link, 0.0);
  }
  point.objective = stiffness * model.prior.matrix.quadratic(coefficients) / 2 - point.likelihood;
  point.coefficients = std::move(coefficients);
  return point;
}

// The objective is half a χ². Damping shortens the step and does not turn it, since under a peak
// the data have no curvature that could set its scale.
class MixtureFitter::Search final : public NewtonProblem {
 public:
  Search(MixtureFitter& fitter, const LinearModel& model, std::vector<double> coefficients,
         double stiffness, bool exact)
      : point(fitter.evaluate(model, std::move(coefficients), stiffness, exact)),
        fitter_(&fitter),
        model_(&model),
        stiffness_(stiffness),
        exact_(exact) {}

  // The Hessian is often indefinite away from the optimum; then its concave part stands in.
  void linearize() override {
    auto full = BandCholesky::of(hessian(point.weight));
    factors = full ? std::move(*full) : BandCholesky::with_ridge(hessian(point.safe_weight));
    std::vector<double> descent = model_->basis->project(point.slope);
    const std::vector<double> restoring = model_->prior.matrix.multiply(point.coefficients);
    for (std::size_t k = 0; k < descent.size(); ++k) descent[k] -= stiffness_ * restoring[k];
    step_ = factors.solve(descent);
    promised_ = std::inner_product(step_.begin(), step_.end(), descent.begin(), 0.0);
  }

  double propose(double damping) override {
    share_ = 1 / (1 + damping);
    return share_ * promised_;
  }

  double try_step() override {
    std::vector<double> moved = point.coefficients;
    for (std::size_t k = 0; k < moved.size(); ++k) moved[k] += share_ * step_[k];
    trial_ = fitter_->evaluate(*model_, std::move(moved), stiffness_, exact_);
    return 2 * (point.objective - trial_.objective);
  }

  void accept() override { point = std::move(trial_); }

  Point point;
  BandCholesky factors;

 private:
  BandMatrix hessian(std::span<const double> weights) const {
    BandMatrix matrix = model_->basis->information(weights);
    matrix.add(model_->prior.matrix, stiffness_);
    return matrix;
  }

  MixtureFitter* fitter_;
  const LinearModel* model_;
  double stiffness_;
  bool exact_;
  std::vector<double> step_;
  double promised_ = 0;
  double share_ = 1;
  Point trial_;
};

MixtureSolution MixtureFitter::minimize(const LinearModel& model, std::vector<double> coefficients,
                                        double stiffness, bool exact) {
  Search search(*this, model, std::move(coefficients), stiffness, exact);
  damped_newton(search, {.max_iterations = 60,
                         .tolerance = exact ? 1e-4 : 0.03,
                         .first_damping = 0,
                         .retreat_damping = 1,
                         .takes_last_step = false});
  Point& point = search.point;
  const BandCholesky& factors = search.factors;
  const auto rank = static_cast<double>(model.prior.rank);
  return {.member = {.knots = model.knots,
                     .coefficients = point.coefficients,
                     .factor = factors.factor().values()},
          .f = std::move(point.f),
          .stiffness = stiffness,
          .likelihood = point.likelihood,
          .log_prior = (rank * std::log(stiffness) + model.prior.log_determinant) / 2 -
                       (point.objective + point.likelihood),
          .log_volume = -factors.log_determinant() / 2};
}

// At this μ the prior outweighs the data even in the smoothest direction that it charges for.
double MixtureFitter::stiffest(const LinearModel& model) const {
  const std::size_t null_size = model.basis->size() - model.prior.rank;
  return 100 * std::reduce(start_weights_.begin(), start_weights_.end()) *
         std::pow(spectrum_->x.back(), 2 * static_cast<double>(null_size) - 1);
}

// MacKay's fixed point: μ = effective freedom / roughness.
double MixtureFitter::next_stiffness(const LinearModel& model,
                                     const MixtureSolution& solution) const {
  if (model.prior.rank == 0) return solution.stiffness;
  const BandCholesky factors(BandMatrix(model.basis->width(), solution.member.factor));
  const double freedom = static_cast<double>(model.prior.rank) -
                         solution.stiffness * model.prior.matrix.trace_with(factors.inverse());
  const double roughness = model.prior.matrix.quadratic(solution.member.coefficients);
  const double best =
      std::max(freedom, 1e-6) / std::max(roughness, std::numeric_limits<double>::min());
  return std::min(best, stiffest(model));
}

// One step of expectation–maximisation. Returns whether anything moved.
bool MixtureFitter::update_prior(std::span<const double> f) {
  double channels = 0;
  double plain = 0;
  std::array<double, 2> signals{};
  std::array<double, 2> sizes{};
  for (std::size_t i = 0; i < f.size(); ++i) {
    if (spectrum_->used[i] == 0) continue;
    const double b = spectrum_->counts ? std::max(background(f[i]), 1e-6) : f[i];
    const MixtureDensity density = mixture(datum(i), b, prior_);
    ++channels;
    plain += density.background;
    signals = {signals[0] + density.positive, signals[1] + density.negative};
    sizes = {sizes[0] + density.positive * density.positive_size,
             sizes[1] + density.negative * density.negative_size};
  }
  MixturePrior next = prior_;
  const auto scale = [&](int side) {
    return std::max(least_scale * noise_, sizes[side] / (signals[side] + 1));
  };
  if (!options_.background_fraction) next.background_fraction = (plain + 1) / (channels + 2);
  if (!options_.positive_scale) next.positive_scale = scale(0);
  if (!options_.negative_scale) next.negative_scale = scale(1);
  const bool moved = std::abs(next.background_fraction - prior_.background_fraction) > 1e-3 ||
                     std::abs(next.positive_scale / prior_.positive_scale - 1) > 0.01 ||
                     std::abs(next.negative_scale / prior_.negative_scale - 1) > 0.01;
  if (moved) set_prior(next);
  return moved;
}

MixtureSolution MixtureFitter::refit(const LinearModel& model, const MixtureSolution& from) {
  return minimize(model, closest_to(model, from.f), from.stiffness, false);
}

QuadraticLikelihood MixtureFitter::expanded(const LinearModel& model,
                                            const MixtureSolution& around) {
  Point point = evaluate(model, around.member.coefficients, around.stiffness, false);
  // A channel at the threshold of a signal curves the wrong way, and would leave no optimum.
  for (double& weight : point.weight) weight = std::max(weight, 0.0);
  return {.x = spectrum_->x,
          .f = std::move(point.f),
          .slope = std::move(point.slope),
          .weight = std::move(point.weight),
          .stiffness = around.stiffness};
}

MixtureSolution MixtureFitter::polish(const LinearModel& model, const MixtureSolution& from) {
  constexpr int most_rounds = 30;
  MixtureSolution solution = refit(model, from);
  for (int round = 0; round < most_rounds; ++round) {
    const double stiffness = next_stiffness(model, solution);
    if (!update_prior(solution.f) && std::abs(std::log(stiffness / solution.stiffness)) < 0.05)
      break;
    solution = minimize(model, solution.member.coefficients, stiffness, false);
  }
  return minimize(model, solution.member.coefficients, solution.stiffness, true);
}

MixtureSolution MixtureFitter::fit_afresh(const LinearModel& model, const Execution& execution) {
  MixtureSolution start;
  start.f = start_;
  const double roughness = model.prior.matrix.quadratic(closest_to(model, start_));
  start.stiffness = std::min(1 / std::max(roughness, 1e-100), 1e-6 * stiffest(model));
  MixtureSolution direct = polish(model, start);
  if (!options_.broadening) return direct;

  // With noise as broad as the signal there is one optimum, which is followed as the noise narrows.
  const MixturePrior reached = prior_;
  MixturePrior broad = prior_;
  const double scale =
      options_.signal == Signal::negative ? prior_.negative_scale : prior_.positive_scale;
  start.stiffness = direct.stiffness;
  for (broad.broadening = scale / noise_; broad.broadening > 1; broad.broadening /= 2) {
    execution.report(0);
    set_prior(broad);
    start = refit(model, start);
  }
  set_prior(reached);
  MixtureSolution followed = polish(model, start);
  if (followed.log_evidence() > direct.log_evidence()) return followed;
  set_prior(reached);
  return direct;
}

Ensemble::Moments MixtureFitter::finish(MixtureEstimate& estimate) const {
  estimate.ensemble.x = spectrum_->x;
  Ensemble::Moments moments = estimate.ensemble.moments();
  for (std::size_t i = 0; i < spectrum_->size(); ++i) {
    if (spectrum_->counts && !options_.logarithmic)
      moments.mean[i] = std::max(moments.mean[i], 1e-6);
    const double b =
        spectrum_->counts ? std::max(background(moments.mean[i]), 1e-12) : moments.mean[i];
    estimate.probability.push_back(spectrum_->used[i] > 0 ? mixture(datum(i), b, prior_).background
                                                          : prior_.background_fraction);
  }
  finish_estimate(estimate, *spectrum_, moments, options_.logarithmic, 1);
  estimate.size = likeliest(estimate.evidence).size;
  estimate.background_fraction = prior_.background_fraction;
  estimate.positive_scale = prior_.positive_scale * spectrum_->unit;
  estimate.negative_scale = prior_.negative_scale * spectrum_->unit;
  return moments;
}

}  // namespace specsift
