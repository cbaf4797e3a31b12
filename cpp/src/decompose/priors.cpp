#include "decompose/priors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "fit/shapes.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

constexpr std::array level_names{"level_low", "level_high", "slope"};
constexpr double least_positive = std::numeric_limits<double>::min();

double draw_uncut(const Prior& prior, Random& random) {
  if (prior.kind == Prior::Kind::normal) return prior.location + prior.scale * random.normal();
  const bool is_gamma = prior.kind == Prior::Kind::gamma;
  return prior.location + prior.scale * (is_gamma ? random.gamma(prior.shape) : random.uniform());
}

// Where all but about a millionth of the prior lies.
Interval bulk(const Prior& prior) {
  Interval z{.low = 0, .high = 1};
  if (prior.kind == Prior::Kind::normal) z = {.low = -5, .high = 5};
  if (prior.kind == Prior::Kind::gamma) {
    const double reach = 5 * std::sqrt(prior.shape);
    z = {.low = std::max(prior.shape - reach, 0.0), .high = prior.shape + reach + 8};
  }
  return {.low = prior.location + prior.scale * z.low,
          .high = prior.location + prior.scale * z.high};
}

void check(const Prior& prior, const char* name, Interval plausible) {
  require(std::isfinite(prior.location + prior.scale + prior.shape) && prior.scale > 0 &&
              prior.shape > 0,
          "the prior of ", name, " needs finite numbers, and a positive scale and shape");
  const Interval own = bulk(prior);
  require(own.low < plausible.high && own.high > plausible.low, "the prior of ", name,
          " excludes the data: it lies from ", own.low, " to ", own.high, ", and they need ",
          plausible.low, " to ", plausible.high);
}

// Drawing by rejection must come to an end.
void check_cut(const Prior& prior, const char* name, Interval allowed) {
  Random random(0);  // NOLINT(bugprone-random-generator-seed)
  for (int attempt = 0; attempt < 200; ++attempt) {
    const double value = draw_uncut(prior, random);
    if (value >= allowed.low && value <= allowed.high) return;
  }
  require(false, "nearly all of the prior of ", name, " lies where ", name, " cannot be");
}

}  // namespace

Priors default_priors(const Observations& observations, Baseline background) {
  using enum Prior::Kind;
  const Window window(observations, background);
  const auto level = [&](double mean) -> Prior {
    const double sd = window.range / 10;
    if (!window.counts || mean > 3 * sd) return {.kind = normal, .location = mean, .scale = sd};
    // Counts cannot be negative. This has the same spread, and its mode at the mean or at 0.
    const double scale = (std::sqrt(square(mean) + 4 * square(sd)) - mean) / 2;
    return {.kind = gamma, .scale = scale, .shape = 1 + mean / scale};
  };
  // On pure noise the range is that of the noise, and peaks of that size could never be ruled out.
  const double variance =
      observations.dispersion *
      (window.counts ? std::max(median(window.filled), observations.dispersion) : 1);
  const double tallest = std::max(window.range, 20 * std::sqrt(variance));
  // A shape of 1 would make a vanishing peak too cheap.
  return {
      .peak = {{{.kind = uniform, .location = window.x.front(), .scale = window.span},
                {.kind = gamma, .scale = tallest / 4, .shape = 2},
                {.kind = gamma, .location = 2 * window.step, .scale = window.span / 20, .shape = 2},
                {.kind = uniform}}},
      .levels = {level(window.low_end),
                 level(window.high_end),
                 {.kind = normal, .scale = window.range / 10}}};
}

JointPrior::JointPrior(const Priors& priors, std::size_t peaks, Baseline background,
                       const Window& window)
    : peaks_(peaks) {
  const double range = window.range;
  const std::array<Interval, line_traits> plausible{{{window.x.front(), window.x.back()},
                                                     {range / 100, 3 * range},
                                                     {window.step / 2, 2 * window.span},
                                                     {0, 1}}};
  constexpr std::array<Interval, line_traits> allowed{
      {{-unlimited, unlimited}, {least_positive, unlimited}, {least_positive, unlimited}, {0, 1}}};
  for (std::size_t k = 0; k < line_traits; ++k) {
    check(priors.peak[k], trait::names[k], plausible[k]);
    check_cut(priors.peak[k], trait::names[k], allowed[k]);
  }
  for (std::size_t k = 0; k < line_traits * peaks; ++k) {
    const std::size_t index = k % line_traits;
    terms_.push_back({priors.peak[index], allowed[index].low, allowed[index].high});
  }
  const std::array centres{window.low_end, window.high_end, 0.0};
  for (std::size_t k = 0; k < level_count(background); ++k) {
    check(priors.levels[k], level_names[k], {centres[k] - range, centres[k] + range});
    terms_.push_back({priors.levels[k]});
  }
}

double JointPrior::log_density(std::size_t parameter, double value) const {
  const CutPrior& prior = terms_[parameter];
  if (value < prior.lower || value > prior.upper) return -unlimited;
  const double z = (value - prior.location) / prior.scale;
  if (prior.kind == Prior::Kind::normal) return -z * z / 2;
  if (prior.kind == Prior::Kind::uniform) return z >= 0 && z <= 1 ? 0 : -unlimited;
  return z > 0 ? (prior.shape - 1) * std::log(z) - z : -unlimited;
}

double JointPrior::log_density(std::span<const double> parameters) const {
  double sum = 0;
  for (std::size_t k = 0; k < size(); ++k) sum += log_density(k, parameters[k]);
  return sum;
}

bool JointPrior::is_sorted(std::span<const double> parameters) const {
  for (std::size_t j = 1; j < peaks_; ++j) {
    if (parameters[line_traits * j] < parameters[line_traits * (j - 1)]) return false;
  }
  return true;
}

double JointPrior::spread(std::size_t parameter) const {
  const Prior& prior = terms_[parameter];
  return prior.scale * std::sqrt(prior.kind == Prior::Kind::uniform ? 1.0 / 12 : prior.shape);
}

double JointPrior::draw(std::size_t parameter, Random& random) const {
  while (true) {
    const double value = draw_uncut(terms_[parameter], random);
    if (log_density(parameter, value) > -unlimited) return value;
  }
}

double JointPrior::admit(std::size_t parameter, double value) const {
  const CutPrior& prior = terms_[parameter];
  double lower = prior.lower;
  double upper = prior.upper;
  if (prior.kind != Prior::Kind::normal) lower = std::max(lower, prior.location);
  if (prior.kind == Prior::Kind::uniform) upper = std::min(upper, prior.location + prior.scale);
  const double margin = 1e-6 * std::min(prior.scale, upper - lower);
  return std::clamp(value, lower + margin, upper - margin);
}

}  // namespace specsift
