// The main job. docs/methods.md describes its steps.
#include "analysis/doubt.hpp"
#include "analysis/steps.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace analysis {
namespace {

// Returns whether the lines have changed enough to call for another round.
bool revise_lines(Draft& draft, const WholeFit& fit) {
  const std::vector<Suspect> suspects = find_suspects(draft, fit);
  const bool dropped = drop_unsupported_lines(draft);
  const bool added = add_demanded_lines(draft, suspects);
  const bool yielded = yield_to_background(draft);
  return dropped || added || yielded;
}

// Fits, learns from the fit, and returns whether the draft has settled.
bool refine(Draft& draft) {
  WholeFit fit(draft);
  fit.settle(WholeFit::Precision::rough);
  measure_shape_errors(draft);
  split_plain_doublets(draft);
  learn_noise(draft);
  learn_trends(draft, fit);
  const Lesson lesson = study_profile(draft, fit);

  // With a wrong profile, new lines would only imitate the right one.
  const bool is_profile_known = draft.is_two_sided() || (draft.round > 0 && !lesson.is_major);
  const bool revised = is_profile_known && revise_lines(draft, fit);
  adopt_profile(draft, lesson);
  const bool reclaimed = reclaim_from_background(draft, is_profile_known);
  return is_profile_known && !revised && !reclaimed && draft.has_had_its_rounds();
}

Draft settled(std::span<const double> x, std::span<const double> y, const Request& request,
              const Execution& execution) {
  Draft draft = first_guess(make_frame(x, y, request), request, standing_at(execution, 0));
  for (; draft.round < tuning::most_rounds; ++draft.round) {
    draft.execution = standing_at(execution, (draft.round + 1.0) / (tuning::most_rounds + 2));
    if (refine(draft)) break;
  }
  return draft;
}

}  // namespace
}  // namespace analysis

Analysis analyze(std::span<const double> x, std::span<const double> y,
                 const AnalysisOptions& options, const Execution& execution) {
  using namespace analysis;
  const Request& request = options.state();
  Draft draft = settled(x, y, request, execution);
  if (!has_only_spikes(draft)) return report(std::move(draft), request);

  Request narrow = request;
  narrow.fwhm = {tuning::coarse_width * std::abs(draft.data().step)};
  return report(settled(x, y, narrow, draft.execution), request);
}

}  // namespace specsift
