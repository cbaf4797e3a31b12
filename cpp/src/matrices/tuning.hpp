// Every threshold of the analysis of a matrix, with the reason for its value. Distances are in
// FWHM.
#pragma once

#include <array>
#include <cstddef>

#include "support/numbers.hpp"

namespace specsift::matrices::tuning {

inline constexpr std::size_t least_channels = 8;
/// Each round can add one peak to every multiplet.
inline constexpr int most_rounds = 8;
/// Among many peaks, a few at the threshold come and go in every round.
constexpr std::size_t settled_peaks(std::size_t count) { return count < 300 ? count / 30 : 10; }
/// The noise and the shape are learnt up to this round, and peaks that fell before may return then.
inline constexpr int learning_rounds = 2;

// The projections.

/// A shorter projection has too little continuum between its lines to show their shape.
inline constexpr std::size_t shortest_projection = 320;
/// So many lines of this significance make a projection's widths better than a search's.
inline constexpr std::size_t fewest_lines = 5;
inline constexpr double clear_line = 10;
/// A peak this close to a line on either axis is at their crossing.
inline constexpr double on_line = 0.5;
/// The ridges under a crossing are never known exactly, so its threshold does not fall below this.
inline constexpr double least_crossing_threshold = 5;

// The background.

/// With closer nodes, the curves along a peak's rows could pass for the peak.
inline constexpr double node_spacing = 2.5;
/// As a share of the projection. A curve is a multiple of the continuum, which must not vanish.
inline constexpr double least_continuum = 1e-4;
/// The continuum is averaged twice over this distance on either side, so that no line leaves a
/// mark.
inline constexpr double continuum_smoothing = 3;
/// The turns of the first fit, which take the stiffness most of the way to its evidence.
inline constexpr int first_turns = 4;
/// No peak's shape is exact. This share of it counts as noise, so that it bends no ridge, and so
/// does a skirt of twice its width. Before the first fit the heights themselves are rough.
inline constexpr double shape_doubt = 0.15;
inline constexpr double skirt = 0.1;
inline constexpr double first_doubt = 10;
/// The cells under a peak measure the peak. They keep this share of their weight for the ridges.
inline constexpr double least_under_peak = 0.02;
inline constexpr double hiding = 2.5;
/// Masked cells hold stand-ins, which only keep a curve from running wild.
inline constexpr double masked_weight = 1e-4;
/// As shares of the product of the continua: the least background, and the least mean behind a
/// weight, for a line that happens to be empty must not count as known exactly.
inline constexpr double least_background = 0.01;
inline constexpr double least_mean = 0.2;

// The peaks.

/// A peak is drawn out to where it has this share of the noise.
inline constexpr double drawn_level = 0.03;
/// Peaks this close are fitted together, the closest first, up to a size that keeps the fit quick.
/// Further apart, their errors differ by under 1 % from those of a joint fit.
inline constexpr double linked = 1.9;
inline constexpr std::size_t largest_group = 10;
/// In χ² for each peak.
inline constexpr double rough_tolerance = 0.1;
inline constexpr double fine_tolerance = 0.003;
/// In their errors: the peaks and the background have settled when the heights move by less.
inline constexpr double settled_heights = 0.25;
/// A peak that looks this many times wider than the others on both axes is no blend of them.
inline constexpr double wide = 2;
inline constexpr double flagged_width = 1.25;
inline constexpr double least_stretch = 0.4;
/// The search's filter has about this share of a fit's power, so the fit has the last word.
inline constexpr double search_share = 0.75;
/// The background takes up part of a peak that is not yet in the model.
inline constexpr double crossing_share = 0.6;
/// A bump of this many times the threshold is tried again, for its surroundings have changed.
inline constexpr double second_try = 2;
/// Two peaks this close are one, and one of this share of a neighbour's height may only patch that
/// one's shape.
inline constexpr double closest = 0.55;
inline constexpr double satellite = 0.07;
/// A peak and its mirror image that are closer than this are one peak on the diagonal.
inline constexpr double on_diagonal = 0.3;

// The common shape.

/// The χ² that a width curve, a correlation or tails must gain; chance does that once in a
/// thousand.
inline constexpr double curve_gain = 18;
inline constexpr double correlation_gain = 11;
inline constexpr double tail_gain = 25;
/// They are tried only when the widths change by less than this in a step.
inline constexpr double near_widths = 0.03;
/// From so many peaks on, it must not rest on one of them.
inline constexpr std::size_t fewest_to_outvote = 4;
/// Widths that a search sees change by this over half the axis need not earn their curve.
inline constexpr double steep_widths = 1.2;
/// Among very many counts, hidden neighbours make up a smaller one, and it changes no volume.
inline constexpr double least_extension = 0.04;
/// Weak peaks hardly show their shape; these priors keep it from running away.
inline constexpr double width_spread = 0.3;
inline constexpr double tail_spread = 0.5;
inline constexpr double slope_spread = 0.3;
inline constexpr double tail_trend_spread = 0.2;
inline constexpr double first_tail_slope = 1.5;
/// The far end of a tail cannot be told from the ridge under it. This is a share of its volume.
inline constexpr double tail_doubt = 0.04;
/// Past this a peak is a stretch of a skew ridge.
inline constexpr double most_correlation = 0.98;
/// A matrix's peaks are often narrow, but one cell alone shows no width.
inline constexpr double least_fwhm = 0.7;
/// In χ². After a step that gains less, the next would gain next to nothing.
inline constexpr double settled_shape = 10;
inline constexpr std::size_t most_teachers = 300;
/// The scatters of single peaks' widths that are tried in turn, as long as the peaks agree.
inline constexpr std::array width_scatters{0.08, 0.03, 0.01, 0.003, 0.0};
/// A peak whose widths miss by this χ² is a blend, and hardly counts.
inline constexpr double blend_misfit = 12;

// The noise.

/// Residuals with this many times the stated variance show that it is wrong.
inline constexpr double plain_excess = 1.6;
/// Residuals are Gaussian enough to be measured from this many counts up, in this many cells.
inline constexpr double fewest_counts = 2;
inline constexpr std::size_t fewest_cells = 400;

// Chance coincidences.

/// So many lines must be in coincidence with themselves, at this significance.
inline constexpr std::size_t fewest_self_coincidences = 3;
inline constexpr double self_significance = 4;
/// If chance explained more than this share of the coincidences, it is a cascade that imitates it.
inline constexpr double most_chance = 0.5;
/// How well a line's singles rate follows from its coincidences.
inline constexpr double singles_spread = 0.5;
/// The ridges take up the rest of a weak peak that is not in the model.
inline constexpr double left_of_unseen = 0.8;
/// The factors of all lines rest on the same few crossings, and share their errors.
inline constexpr double chance_doubt = 0.03;
/// A peak this close to a crossing without one of its own has taken up that one's counts.
inline constexpr double covering = 0.9;
/// The odds that a crossing holds a true coincidence, and that it holds less than chance gives it.
inline constexpr double true_odds = 0.5;
inline constexpr double wrong_odds = 0.01;
/// In their errors: the crossings within this of a line's best factor are averaged.
inline constexpr double agreement = 2.5;

}  // namespace specsift::matrices::tuning
