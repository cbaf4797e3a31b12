// The priors of a decomposition.
#include "decompose/priors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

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

// A trait that `Priors` has no place for: uniform if it is a share, and else falling off slowly.
Prior prior_of(const TraitRow& row) {
  const auto [low, high] = row.limits;
  if (row.kind != TraitRow::Kind::length && std::isfinite(high - low)) {
    return {.kind = Prior::Kind::uniform, .location = low, .scale = high - low};
  }
  return {.kind = Prior::Kind::gamma, .location = low, .scale = 5 * (row.start - low)};
}

}  // namespace

void check_priors(const Priors& priors, const Window& window, Baseline background) {
  const double range = window.range;
  const std::array<Interval, 4> plausible{{{window.x.front(), window.x.back()},
                                           {range / 100, 3 * range},
                                           {window.fine_step() / 2, 2 * window.span()},
                                           {0, 1}}};
  for (std::size_t k = 0; k < plausible.size(); ++k) {
    check(priors.peak[k], trait::names[k], plausible[k]);
  }
  const std::array centres{window.low_end, window.high_end, 0.0};
  for (std::size_t k = 0; k < level_count(background); ++k) {
    check(priors.levels[k], level_names[k], {centres[k] - range, centres[k] + range});
  }
}

std::size_t add_trait_prior(JointPrior& joint, std::size_t unknown, const TraitRow& row,
                            const Priors& priors) {
  constexpr Interval positive{std::numeric_limits<double>::min(), unlimited};
  const bool is_size = row.slot == trait::height || row.slot == trait::fwhm;
  const bool is_listed = row.slot <= trait::fwhm || row.name == std::string_view("mixing");
  return joint.add(unknown, is_listed ? priors.peak[row.slot] : prior_of(row),
                   is_size ? positive : row.limits, row.name);
}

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
      window.dispersion * (window.counts ? std::max(median(window.y), window.dispersion) : 1);
  const double tallest = std::max(window.range, 20 * std::sqrt(variance));
  // A shape of 1 would make a vanishing peak too cheap.
  return {.peak = {{{.kind = uniform, .location = window.x.front(), .scale = window.span()},
                    {.kind = gamma, .scale = tallest / 4, .shape = 2},
                    {.kind = gamma,
                     .location = 2 * window.fine_step(),
                     .scale = window.span() / 20,
                     .shape = 2},
                    {.kind = uniform}}},
          .levels = {level(window.low_end),
                     level(window.high_end),
                     {.kind = normal, .scale = window.range / 10}}};
}

}  // namespace specsift
