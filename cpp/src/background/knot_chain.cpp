#include "background/knot_chain.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "support/incomplete_gamma.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

using enum PenalisedSpline::Edit::Kind;

// The prior of the number of knots falls by this much, in the logarithm, with each.
constexpr double knot_cost = 0.3;

}  // namespace

double log_knot_prior(std::size_t count, double length, double spacing) {
  const auto inner = static_cast<double>(count - 2);
  const double slack = length - (inner + 1) * spacing;
  if (count == 2) return 0;
  return slack > 0 ? log_gamma(inner + 1) - inner * std::log(slack)
                   : -std::numeric_limits<double>::infinity();
}

void KnotChain::prune(const Execution& execution) {
  constexpr int sweeps = 8;
  constexpr std::size_t edits_between_reports = 64;
  constexpr double bearable_loss = 0.5;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const std::size_t before = spline_->knots().size();
    // After a removal the same index is the neighbour, which this sweep then skips.
    for (std::size_t k = 1; k + 1 < spline_->knots().size(); ++k) {
      if (k % edits_between_reports == 0) execution.report(0);
      spline_->try_edit({.kind = remove, .index = k, .position = 0}, -bearable_loss);
    }
    if (spline_->knots().size() == before) return;
  }
}

void KnotChain::run(std::size_t proposals) {
  for (std::size_t proposal = 0; proposal < proposals; ++proposal) {
    const double move = random_.uniform();
    if (move < 0.27) {
      try_birth();
    } else if (move < 0.54) {
      try_death();
    } else {
      try_shift();
    }
  }
  // This move costs a pass over all the knots, so its share must not grow with their number.
  for (int proposal = 0; proposal < 3; ++proposal) try_stiffness();
}

double KnotChain::log_birth_odds(std::size_t count) const {
  const double length = spline_->knots().back() - spline_->knots().front();
  return log_knot_prior(count + 1, length, limits_.spacing) -
         log_knot_prior(count, length, limits_.spacing) - knot_cost +
         std::log(length / static_cast<double>(count - 1));
}

bool KnotChain::fits_between(double position, std::size_t left, std::size_t right) const {
  return position - spline_->knots()[left] >= limits_.spacing &&
         spline_->knots()[right] - position >= limits_.spacing;
}

void KnotChain::try_birth() {
  const std::vector<double>& knots = spline_->knots();
  const double position = std::lerp(knots.front(), knots.back(), random_.uniform());
  const std::size_t next =
      std::clamp<std::size_t>(index_from(knots, position), 1, knots.size() - 1);
  if (!fits_between(position, next - 1, next)) return;
  spline_->try_edit({.kind = insert, .index = next, .position = position},
                    std::log(random_.uniform()) - log_birth_odds(knots.size()));
}

void KnotChain::try_death() {
  const std::size_t count = spline_->knots().size();
  if (count == 2) return;
  const std::size_t index = 1 + random_.below(count - 2);
  spline_->try_edit({.kind = remove, .index = index, .position = 0},
                    std::log(random_.uniform()) + log_birth_odds(count - 1));
}

void KnotChain::try_shift() {
  const std::vector<double>& knots = spline_->knots();
  if (knots.size() == 2) return;
  const std::size_t k = 1 + random_.below(knots.size() - 2);
  const double position = knots[k] + 0.05 * (knots[k + 1] - knots[k - 1]) * random_.cauchy();
  if (!fits_between(position, k - 1, k + 1)) return;
  spline_->try_edit({.kind = move, .index = k, .position = position}, std::log(random_.uniform()));
}

void KnotChain::try_stiffness() {
  const double step = 3 / std::sqrt(static_cast<double>(spline_->knots().size()));
  const double proposed = spline_->log_stiffness + step * random_.normal();
  if (proposed < limits_.least_log_stiffness || proposed > limits_.most_log_stiffness) return;
  const double before = spline_->log_evidence();
  const double previous = std::exchange(spline_->log_stiffness, proposed);
  if (!random_.accepts(spline_->log_evidence() - before)) spline_->log_stiffness = previous;
}

}  // namespace specsift
