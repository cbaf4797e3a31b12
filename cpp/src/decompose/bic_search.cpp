// Keeps the best fit of each number of peaks, and lets each improve its neighbours.
#include "decompose/bic_search.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "decompose/line_fitter.hpp"
#include "decompose/patches.hpp"
#include "decompose/starts.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// Two peaks together can win where neither does alone.
constexpr std::size_t look_ahead = 2;
// A smaller fall in BIC is the same optimum, found a little better.
constexpr double new_optimum = 0.5;
// The rough fits are converged to well within this difference in BIC.
constexpr double near_rival = 10;

class Search {
 public:
  Search(const LineFitter& fitter, const Window& window, const BicOptions& options,
         const Execution& execution)
      : fitter_(&fitter),
        window_(&window),
        execution_(&execution),
        explore_to_(options.explore_to) {
    // With fewer than two channels to a parameter, BIC rewards a fit that goes through the noise.
    std::size_t most = 1;
    while (std::cmp_less(most, options.max_peaks) &&
           2 * fitter.parameter_count(most + 1) <= window.used_count) {
      ++most;
    }
    trials_.resize(most + 1);
    due_.resize(most + 1);
    try_starts({fitter.bare()});
  }

  void try_starts(const std::vector<Lines>& starts) {
    std::vector<Trial> found(starts.size());
    const auto parameters =
        static_cast<double>(fitter_->parameter_count(starts.back().peaks.size()));
    const double cost = 20 * static_cast<double>(window_->x.size()) * square(parameters);
    const auto work = [&](std::size_t begin, std::size_t end, const Execution& within) {
      Fitter workspace;
      for (auto k = begin; k < end; ++k) found[k] = fitter_->fit(starts[k], workspace, within);
    };
    steady().report(0);
    parallel_for(starts.size(), cost, steady(), work);
    std::ranges::stable_sort(found, {}, &Trial::bic);
    for (Trial& trial : found) {
      const std::size_t size = trial.lines.peaks.size();
      if (trial.bic < trials_[size].bic - new_optimum) due_[size] = {.grow = true, .shrink = true};
      if (trial.bic < trials_[size].bic) trials_[size] = std::move(trial);
    }
  }

  void move_until_settled() {
    while (grow_next() || shrink_next()) {
    }
  }

  void polish(Fitter& workspace) {
    const double lowest = trials_[winner()].bic;
    for (Trial& trial : trials_) {
      if (trial.bic < lowest + near_rival)
        trial = fitter_->polish(trial.lines, workspace, steady());
    }
  }

  std::size_t winner() const {
    return std::ranges::min_element(trials_, {}, &Trial::bic) - trials_.begin();
  }
  /// By number of peaks. One that was never reached has no curve.
  const std::vector<Trial>& trials() const { return trials_; }

 private:
  struct Due {
    bool grow = false;
    bool shrink = false;
  };

  std::size_t horizon() const {
    return std::min(std::max(winner() + look_ahead, explore_to_), trials_.size() - 1);
  }

  bool grow_next() {
    for (std::size_t size = 0; size < horizon(); ++size) {
      if (!std::exchange(due_[size].grow, false)) continue;
      try_starts(with_one_more(trials_[size], *window_, *fitter_));
      return true;
    }
    return false;
  }

  bool shrink_next() {
    for (std::size_t size = horizon(); size >= std::max<std::size_t>(winner(), 2); --size) {
      if (!std::exchange(due_[size].shrink, false)) continue;
      try_starts(with_one_fewer(trials_[size].lines));
      return true;
    }
    return false;
  }

  Execution steady() const {
    const auto reached =
        std::ranges::count_if(trials_, [](const Trial& t) { return !t.curve.empty(); });
    return standing_at(*execution_,
                       static_cast<double>(reached) / static_cast<double>(trials_.size() + 1));
  }

  const LineFitter* fitter_;
  const Window* window_;
  const Execution* execution_;
  std::size_t explore_to_;
  std::vector<Trial> trials_;
  std::vector<Due> due_;
};

}  // namespace

ReportedDecomposition search_by_bic(const Observations& observations, const BicOptions& options,
                                    const Execution& execution) {
  require(options.max_peaks >= 1, "max_peaks must be at least 1, not ", options.max_peaks);
  require(options.explore_to >= 0, "explore_to must not be negative");
  require(options.moves || options.smoothed_starts, "the search needs moves or smoothed starts");
  const Window window(observations, options.model.background);
  const LineFitter fitter(window, options.model, options.scale);

  Search search(fitter, window, options, execution);
  if (options.smoothed_starts) {
    search.try_starts(smoothed_starts(window, fitter, search.trials().size() - 1, execution));
  }
  if (options.moves) search.move_until_settled();
  Fitter workspace;
  search.polish(workspace);

  const std::size_t winner = search.winner();
  const Execution last = standing_at(execution, 1);
  Patches patches = find_patches(window, options, search.trials(), winner, last);
  ReportedDecomposition result;
  result.patches = std::move(patches.peaks);
  result.richer_model = patches.richer_model;
  for (const Trial& trial : search.trials()) {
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
