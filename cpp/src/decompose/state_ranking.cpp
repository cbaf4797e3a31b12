#include "decompose/state_ranking.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "decompose/search.hpp"
#include "decompose/state_fitter.hpp"
#include "support/errors.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

std::vector<Trial> search_on(EnergyAxis axis, const Criterion& criterion,
                             const StateOptions::State& options, const Execution& execution) {
  const StateFitter fitter(criterion, options, axis);
  Search search(fitter, options.max_states, options.explore_to, execution);
  search.move_until_settled();
  return search.finish();
}

double lowest_bic(const std::vector<Trial>& trials) {
  return std::ranges::min_element(trials, {}, &Trial::bic)->bic;
}

}  // namespace

StateRanking find_states(const Observations& observations, const StateOptions& options,
                         const Execution& execution) {
  const StateOptions::State& given = options.state();
  given.check();
  const Window window(observations, given.baseline());
  require(!given.doublet || given.doublet->splitting < window.span(), "the splitting of ",
          given.doublet.value_or(Doublet{}).splitting, " exceeds the range of x, ", window.span(),
          ", so no doublet fits in; leave it out to fit the major lines alone");
  const Criterion criterion(window, given.scale);

  StateRanking::State result{.options = options, .axis = given.axis.value_or(EnergyAxis::binding)};
  std::vector<Trial> trials = search_on(result.axis, criterion, given, execution);
  if (!given.axis && given.depends_on_axis()) {
    std::vector<Trial> other = search_on(EnergyAxis::kinetic, criterion, given, execution);
    result.axis_margin = std::abs(lowest_bic(other) - lowest_bic(trials));
    // Where the data cannot tell, rounding must not.
    if (lowest_bic(other) < lowest_bic(trials) - 0.5) {
      result.axis = EnergyAxis::kinetic;
      trials = std::move(other);
    }
  }

  const StateFitter fitter(criterion, given, result.axis);
  for (const Trial& trial : trials) {
    if (trial.curve.empty()) break;
    auto [fit, bic] = fitter.report(trial, observations, standing_at(execution, 1));
    result.fits.push_back(std::move(fit));
    result.bic.push_back(bic);
  }
  return StateRanking(std::make_shared<StateRanking::State>(std::move(result)));
}

std::size_t StateRanking::most_states() const { return state().fits.size() - 1; }

std::size_t StateRanking::best() const {
  return std::ranges::min_element(state().bic) - state().bic.begin();
}

const ModelFit& StateRanking::fit(std::size_t states) const {
  require(states <= most_states(), "at most ", most_states(), " states were fitted, not ", states);
  return state().fits[states];
}

double StateRanking::bic(std::size_t states) const { return state().bic.at(states); }
EnergyAxis StateRanking::axis() const { return state().axis; }
double StateRanking::axis_margin() const { return state().axis_margin; }

}  // namespace specsift
