#include "decompose/bic_search.hpp"

#include <utility>

#include "decompose/patches.hpp"
#include "decompose/search.hpp"
#include "decompose/starts.hpp"
#include "support/errors.hpp"
#include "support/threads.hpp"

namespace specsift {

ReportedDecomposition search_by_bic(const Observations& observations, const BicOptions& options,
                                    const Execution& execution) {
  require(options.moves || options.smoothed_starts, "the search needs moves or smoothed starts");
  const Window window(observations, options.model.background);
  const Criterion criterion(window, options.scale);
  const LineFitter fitter(criterion, options.model);

  Search search(fitter, options.max_peaks, options.explore_to, execution);
  if (options.smoothed_starts) {
    search.try_starts(smoothed_starts(window, fitter, search.most_peaks(), execution));
  }
  if (options.moves) search.move_until_settled();
  const std::vector<Trial> trials = search.finish();

  const std::size_t winner = search.winner();
  const Execution last = standing_at(execution, 1);
  Patches patches = find_patches(criterion, options.model, trials, winner, last);
  ReportedDecomposition result;
  result.patches = std::move(patches.peaks);
  result.richer_model = patches.richer_model;
  Fitter workspace;
  for (const Trial& trial : trials) {
    if (trial.curve.empty()) continue;
    if (trial.lines.peaks.size() == winner) result.best = result.fits.size();
    result.fits.push_back(fitter.report(trial, workspace, result.gradients.emplace_back(), last));
  }
  return result;
}

Decomposition decompose_bic(const Observations& observations, const BicOptions& options,
                            const Execution& execution) {
  return search_by_bic(observations, options, execution);
}

}  // namespace specsift
