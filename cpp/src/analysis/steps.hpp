// The steps of the analysis. Each has a file of its own.
#pragma once

#include <vector>

#include "analysis/draft.hpp"
#include "analysis/whole_fit.hpp"
#include "specsift/analysis.hpp"

namespace specsift::analysis {

Signal detect_signal(const Frame& frame, const Request& request);

/// The sign of the signal, the widths, the lines that a filter shows, and a background.
Draft first_guess(Frame frame, const Request& request, const Execution& execution);

/// Its dependence on the level and the place, its correlation, and single bad channels.
void learn_noise(Draft& draft);

/// Whether several spikes stand where no broader line does, so that they are the lines.
bool has_only_spikes(const Draft& draft);

/// The width curve, the step, and how much single lines differ from the others.
void learn_trends(Draft& draft, const WholeFit& fit);

/// Splits the strong lines that two Gaussians fit better than one line with tails.
void split_plain_doublets(Draft& draft);

struct Lesson {
  CommonShape shape;
  /// The change is so great that the lines cannot be judged before they are fitted again.
  bool is_major = false;
  /// How each line gives way to a major change.
  std::vector<Traits> shifts = {};
};
/// The wings, tails and corrections that the residuals of the strong lines call for.
Lesson study_profile(const Draft& draft, const WholeFit& fit);
void adopt_profile(Draft& draft, const Lesson& lesson);

/// By falling gain.
std::vector<Suspect> find_suspects(const Draft& draft, const WholeFit& fit);

/// Whether a line is only a patch or a part of the background, or shares its peak with another.
bool has_unsound_lines(const Draft& draft);
/// These two return whether they changed enough to call for another round.
bool drop_unsupported_lines(Draft& draft);
bool add_demanded_lines(Draft& draft, std::span<const Suspect> suspects);

/// Gives up the lines that the background explains about as well. Returns whether there were any.
bool yield_to_background(Draft& draft);
/// Takes the bumps that look like lines out of the background. Returns whether there were any.
bool reclaim_from_background(Draft& draft, bool is_profile_known);

/// Fits closely, on the kind of background that was asked for, and tabulates.
Analysis report(Draft draft, const Request& request);

}  // namespace specsift::analysis
