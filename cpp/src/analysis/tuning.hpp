// Every threshold of the analysis, with the reason for its value. Where a reason is a figure, it
// comes from bench/realistic_suite.py.
#pragma once

#include <array>
#include <cstddef>

#include "support/numbers.hpp"

namespace specsift::analysis::tuning {

// ---- The input

inline constexpr std::size_t least_channels = 16;
/// The squares of larger values would overflow in sums.
inline constexpr double largest_value = 1e100;

/// Noise passes the first in one spectrum of ten to twenty, and rows below the second are flagged.
/// Below the third, it gives a peak in every few FWHM.
inline constexpr double significance = 4;
inline constexpr double firm_significance = 4.5;
inline constexpr double least_significance = 2;

/// More dead channels at an end are a threshold, and so many after it may still be rising.
inline constexpr int stray_channels = 2;
inline constexpr std::size_t rise_channels = 3;

/// Features from 3 to 37 channels wide decide the sign. The valley of a doublet is as deep as its
/// peaks are high, so dips must be clearly the larger.
inline constexpr std::array<std::size_t, 4> signal_reaches{1, 2, 6, 18};
inline constexpr double signal_sigmas = 7;
inline constexpr double dip_dominance = 1.5;

/// The running median is longer than a lobe. A derivative swings nearly as far one way as the
/// other.
inline constexpr std::size_t median_parts = 24;
inline constexpr std::array<std::size_t, 2> median_reaches{7, 100};
inline constexpr double two_sided_share = 0.4;

// ---- The rounds

/// Each round can add one line to every multiplet.
inline constexpr int most_rounds = 12;
inline constexpr int least_rounds = 3;

/// The profile gets its first chance in the first rounds, may hold up the lines until the second
/// limit, and rests from the third.
inline constexpr int learning_rounds = 2;
inline constexpr int shape_rounds = 5;
inline constexpr int study_rounds = 7;

/// Later changes to the noise and the background would only go back and forth.
inline constexpr int noise_rounds = 4;
inline constexpr int adapting_rounds = 6;
inline constexpr int reclaim_rounds = 6;

/// A round needs no exact optimum, for the tests allow for one more step. A fit goes on while it
/// gains many times the tolerance, which is in χ² for each line.
inline constexpr int most_iterations = 4;
inline constexpr double line_tolerance = 0.3;
inline constexpr int rescue_iterations = 12;
inline constexpr double rescue_tolerance = 10;

/// The last fit ends about a tenth of an error from the optimum.
inline constexpr int final_iterations = 15;
inline constexpr double final_tolerance = 0.015;
inline constexpr int final_passes = 3;

/// One step may change a height or a width by these factors.
inline constexpr double height_step = 5;
inline constexpr double width_step = 1.5;

/// In counts. They keep logarithms and weights finite where nothing was counted, or a channel is
/// left out.
inline constexpr double least_level = 1e-5;
inline constexpr double least_mean = 0.01;
inline constexpr double first_least_mean = 0.2;
inline constexpr double masked_weight = 1e-6;

// ---- The noise

/// In standard deviations: a departure from the expected noise that is no chance.
inline constexpr double noise_sigmas = 4;

/// Variance over value scatters at most this much, relative to the values, in an error column that
/// was computed from counts.
inline constexpr double count_size_unevenness = 0.2;

/// Crowded sharp lines can triple the apparent variance, so only more is corrected before the fit.
/// The residuals correct less, and a large correction earns a warning.
inline constexpr double gross_excess = 4;
inline constexpr double least_excess = 1.15;
inline constexpr double warned_excess = 2.5;

/// Whole numbers are counts if the quiet channels scatter far less than estimated, and about like
/// counts.
inline constexpr double overrated_noise = 0.6;
inline constexpr double least_count_scatter = 0.7;

/// White noise changes its bend at 73 % of the channels, and smoothed noise at over 10 %. A curve
/// without noise is given one that the model can reach, as a share of its range.
inline constexpr double rounding = 1e-12;
inline constexpr double smooth_turns = 0.3;
inline constexpr double smooth_bends = 0.003;
inline constexpr double fewest_turns = 0.04;
inline constexpr double nominal_noise = 5e-4;

/// Blocks of this length give ln variance to 0.22. A wider spread is real, and so is the larger
/// ratio before any fit.
inline constexpr std::size_t noise_block = 64;
inline constexpr std::size_t uneven_blocks = 6;
inline constexpr double uneven_noise = 0.35;
inline constexpr double gross_unevenness = 6;

/// Residuals teach the noise where it outweighs the doubt and is nearly normal. Their squares are
/// cut at 4.5 standard deviations.
inline constexpr std::size_t fewest_residuals = 40;
inline constexpr double noise_doubt = 2;
inline constexpr double noise_counts = 3;
inline constexpr double noise_clip = 20;
inline constexpr double least_noise_factor = 0.01;

/// The variogram must grow by the first share to start, and by the second to go on.
inline constexpr double least_correlation = 0.08;
inline constexpr double further_correlation = 0.03;
inline constexpr std::size_t longest_lag = 24;
inline constexpr std::size_t points_per_lag = 32;

/// The gain in 2 ln likelihood for which the variance follows the level.
inline constexpr double level_price = 15;

/// A spike, the second channel of a pair, and the share that their neighbours may have.
inline constexpr double spike_sigmas = 5;
inline constexpr double partner_sigmas = 3;
inline constexpr double spike_shoulder = 0.4;

/// In channels. Among lines as narrow as the first, spikes are lines. Elsewhere no line is narrower
/// than the second. Residual spikes are sought among lines wider than the third, and lines become
/// spikes among those wider than the fourth.
inline constexpr double narrow_lines = 2.2;
inline constexpr double spike_width = 2.2;
inline constexpr double spike_among = 3;
inline constexpr double spiky_among = 5;

/// In channels: the width at which lines that were taken for spikes start again.
inline constexpr double coarse_width = 1.3;

// ---- The widths

/// In channels: a line that falls into a single one.
inline constexpr double narrowest = 0.8;

/// Acquisition is usually set up to give a line some five to ten channels. Users round a width, or
/// quote it for one energy.
inline constexpr double guessed_lines = 200;
inline constexpr Interval guessed_widths{4, 10};
inline constexpr double guessed_width_error = 0.5;
inline constexpr double given_width_error = 0.1;

/// Weaker lines say little about the curve.
inline constexpr std::size_t width_nodes = 48;
inline constexpr double width_significance = 6;
inline constexpr double most_width_error = 0.25;

/// In ln FWHM. Natural widths scatter by more than the first, and a detector's by less than the
/// last.
inline constexpr double vague_spread = 0.2;
inline constexpr std::size_t firm_lines = 4;
inline constexpr double firm_scatter = 0.05;

/// Recoil broadens a line fourfold. What spreads further, or over much of the axis, is background.
inline constexpr double narrow_factor = 1.6;
inline constexpr double broad_factor = 6;
inline constexpr double widest_share = 1.2;
inline constexpr double spread_out = 0.97;

/// A new profile changes the widths of all lines by about this.
inline constexpr double first_width_slack = 0.1;

/// A smooth background bridges a row of fewer lines. In a longer one, ln FWHM gets this freedom.
inline constexpr std::size_t crowd = 10;
inline constexpr double crowd_distance = 2.2;
inline constexpr double crowd_slack = 0.3;

/// In χ²: what noise gains where it may choose a line's width too.
inline constexpr double vague_choice = 2.5;

// ---- The first guess

/// The filter has about this share of the power of a fit.
inline constexpr double filter_share = 0.75;

/// A feature with a width of its own is one line out to so many FWHM.
inline constexpr double taken_reach = 0.6;

/// A peak this many times higher than the data on both sides is no edge.
inline constexpr double side_reach = 2;
inline constexpr double side_contrast = 3;

/// The factor on the band of the Bayesian background, when that is a guide.
inline constexpr double guide_looseness = 10;

/// Lines this strong are tried as pairs, with this error of shape, loose widths, and halves that
/// start this narrow.
inline constexpr double pair_strength = 25;
inline constexpr double pair_error = 0.003;
inline constexpr double pair_scatter = 0.4;
inline constexpr double pair_start = 0.75;

/// A plain pair has heights within a factor of ten and like widths, and beats a tail by this in χ².
inline constexpr double pair_heights = 0.1;
inline constexpr double pair_widths = 0.25;
inline constexpr double pair_gain = 6;

/// So many pairs are one profile if they are this close, in FWHM, and alike. Their distances and
/// shares scatter by 0.03 for a slit, and by 0.15 for doublets.
inline constexpr std::size_t profile_pairs = 3;
inline constexpr double profile_distance = 1.05;
inline constexpr double profile_scatter = 0.08;

/// Chance makes far fewer of the strong lines pairs than this.
inline constexpr double fewest_pairs = 4;
inline constexpr double pair_share = 0.25;

// ---- The profile

/// In FWHM. Two neighbours make up any length between them. A shorter tail is a shift, and a longer
/// one a step.
inline constexpr std::array<double, 5> tail_lengths{0.4, 0.7, 1.25, 2.2, 4};

/// Bumps cover four FWHM on either side, with three to a FWHM at the core. The evidence chooses
/// their size.
inline constexpr std::size_t bump_count = 13;
inline constexpr double bump_spacing = 0.33;
inline constexpr double bump_width = 0.6;
inline constexpr std::array<double, 5> bump_spreads{0.001, 0.003, 0.01, 0.03, 0.06};

/// Bumps ripple, and may take a line this far below zero, as a share of its height.
inline constexpr double deepest_dip = 0.01;

/// So many clear lines must agree on the bumps.
inline constexpr int bump_lines = 3;
inline constexpr double bump_significance = 20;

/// Weaker or further lines, and more distant channels, add only time.
inline constexpr double telling_strength = 8;
inline constexpr std::size_t most_teachers = 30;
inline constexpr double study_reach = 12;

/// In χ²: about three standard deviations for a new feature, and less for a refinement.
inline constexpr double wings_price = 9;
inline constexpr double tail_price = 10;
inline constexpr double further_tail_price = 3;
inline constexpr double bumps_price = 6;
inline constexpr double other_wings_price = 6;

/// Wings win if they bring this share of what tails bring, or the smaller share if the two tails
/// are alike.
inline constexpr double wings_benefit = 0.8;
inline constexpr double alike_tails = 0.3;
inline constexpr double alike_benefit = 0.3;

/// More Lorentzian than the first is a natural width. The tangent at a Gaussian holds up to the
/// second.
inline constexpr double natural_mixing = 0.15;
inline constexpr double first_mixing = 0.7;

/// Priors for a tail's area over the core's, which alpha lines take to 5, and for one line's tails
/// over the common ones.
inline constexpr double tail_spread = 1;
inline constexpr double natural_tail_spread = 0.1;
inline constexpr double own_tail_spread = 0.4;

/// How far the quadratic is trusted with a tail.
inline constexpr double large_tail = 0.25;
inline constexpr double large_tail_trust = 0.1;
inline constexpr double most_tail_growth = 0.5;

/// A lesson that gains this in χ² changes what the lines need.
inline constexpr double major_gain = 40;

/// The shortest tails enter the errors with this size, which is common in detectors.
inline constexpr std::size_t unseen_tails = 3;
inline constexpr double unseen_tail = 0.03;
inline constexpr double unseen_reach = 4;

/// The start and the limits for the shape "tailed", when the caller asks for it.
inline constexpr double first_tail = 0.03;
inline constexpr Interval tail_slopes{0.8, 6};

/// Single lines differ from a common trait by about this share, to within a factor of e.
inline constexpr double usual_scatter = 0.3;
inline constexpr double scatter_prior = 1;
inline constexpr int scatter_sizes = 12;
inline constexpr double least_trait_spread = 0.003;

/// A line gets a trait of its own if that can move it by so many standard deviations, and has
/// measured it if the data add this share to the prior.
inline constexpr double least_own_effect = 3;
inline constexpr double least_own_share = 0.02;

/// Wings and tails end where they fall to a few per cent of the noise, within these reaches in
/// FWHM.
inline constexpr double faint_wing = 0.05;
inline constexpr double faint_tail = 0.02;
inline constexpr double least_mixing = 0.05;
inline constexpr double least_reach = 8;
inline constexpr double tail_reach = 40;
inline constexpr double furthest = 400;

// ---- The error of the profile

/// As shares of the height: from 0.01 % to 10 %. At first a line may have wings that nobody has
/// seen.
inline constexpr double least_shape_error = 1e-4;
inline constexpr std::size_t error_sizes = 11;
inline constexpr double first_shape_error = 0.3;

/// Real lines depart from a good model by up to the first. More than the second would let the fit
/// miss the top, and more than the third would hide what is to be learnt.
inline constexpr double most_usual_error = 0.015;
inline constexpr double most_fitted_error = 0.03;
inline constexpr double most_learning_error = 0.008;
inline constexpr double learning_doubt = 0.3;

/// In FWHM. An error is the same across a bin, and the fit absorbs part of it.
inline constexpr double error_bin = 0.5;
inline constexpr double error_reach = 2.5;
inline constexpr double unfitted_error = 0.7;

/// Of the lines, those that are blends or of another kind.
inline constexpr double odd_line_share = 0.15;

/// A trial assumes the least likely error, a fit a modest one, and a satellite must exceed the
/// greatest.
inline constexpr double low_quantile = 0.1;
inline constexpr double own_quantile = 0.3;
inline constexpr double high_quantile = 0.95;

/// The doubt ends at this share of the noise, at this many FWHM, or at so many lines.
inline constexpr double faint_doubt = 0.2;
inline constexpr double doubt_reach = 12;
inline constexpr std::size_t doubted_neighbours = 3;

// ---- The background

/// The first spline has knots closer than a FWHM, so that it can follow an edge, and starts by
/// smoothing over three of them.
inline constexpr double first_spacing = 0.7;
inline constexpr double first_knots_channels = 5;
inline constexpr double first_knots = 300;
inline constexpr int first_passes = 7;
inline constexpr double first_stiffness = 100;
inline constexpr double first_log_step = 2;

/// Later knots are one smoothing length apart, within these limits.
inline constexpr double knot_spacing = 1.0;
inline constexpr double closest_knots_channels = 2.5;
inline constexpr double sparsest_knots = 10;
inline constexpr double fewest_knots = 12;

/// In FWHM. Closer knots under a line could pass for its shoulder.
inline constexpr double line_reach = 1.5;
inline constexpr double knots_under_line = 1;

/// Over the weight that balances the data. The upper limit leaves the normal equations some digits.
inline constexpr double least_stiffness = 0.003;
inline constexpr double most_stiffness = 1e7;

/// In degrees of freedom. A Compton edge needs the first, and fluorescence is smoother.
inline constexpr double stiffness_window = 1;
inline constexpr double natural_window = 1.4;

/// A line towers from this clearness and this contrast on, and decides the stiffness alone from the
/// last. Without counts, contrast is clearness over the third.
inline constexpr double towering = 20;
inline constexpr double towering_height = 2;
inline constexpr double contrast_sigmas = 3;
inline constexpr double towering_share = 100;

/// In FWHM: how far its tails reach, where the background is free of them, one more for so much
/// clearness, and the length over which the spline then smooths.
inline constexpr double towering_reach = 2.5;
inline constexpr double towering_far = 5;
inline constexpr double towering_growth = 5000;
inline constexpr double most_towering_growth = 4;
inline constexpr double towering_smoothing = 2;

/// Once the tails are known, a real edge beside the line gets more room.
inline constexpr int own_rounds = 4;
inline constexpr double own_later = 0.05;

/// In FWHM. Under bands the spline starts stiff, so that broad ones are found, and is eased each
/// round.
inline constexpr double natural_smoothing = 3;
inline constexpr double natural_easing = 0.6;
inline constexpr double natural_least = 0.7;

/// Valleys this many FWHM apart reach the background to within this, in the logarithm.
inline constexpr int valley_reach = 12;
inline constexpr double valley_spread = 0.4;

/// The share of the stiffness that the errors rely on. With these, the band holds the truth in 94 %
/// of the channels.
inline constexpr double band_stiffness = 0.5;
inline constexpr double natural_band_stiffness = 0.03;

/// Incomplete charge collection leaves a step of some tenths of a per cent of a line's height. A
/// step that is fainter than the last, in standard deviations, is left to the spline.
inline constexpr double first_step_spread = 0.003;
inline constexpr double step_prior = 0.003;
inline constexpr double least_step_spread = 1e-4;
inline constexpr double faint_step = 0.4;

/// A step stays within so many spreads. One that presses on the limit asks for twice as much.
inline constexpr double step_limit = 5;
inline constexpr double pressed_step = 2;
inline constexpr double largest_step = 8;
inline constexpr double least_size_spread = 1e-9;

/// Photoelectrons leave a larger step than this, and Raman bands none.
inline constexpr double least_natural_step = 0.012;
inline constexpr double step_sigmas = 3;

/// In FWHM, for the background "snip", the probabilities and the list of edges.
inline constexpr int clipping_reach = 4;
inline constexpr double clipping_smoothing = 0.4;
inline constexpr double base_per_fwhm = 3;
inline constexpr double edge_reach = 2;
inline constexpr double edge_sigmas = 3;

// ---- Adding and dropping lines

/// The background may have taken four fifths of a line, so a faint bump earns a score test.
inline constexpr std::array<double, 4> width_factors{0.5, 1, 2, 3.5};
inline constexpr double box_reach = 0.75;
inline constexpr double bump_sigmas = 1.7;

/// So do the flanks of a clear line, and of one that is too wide.
inline constexpr double flank_significance = 12;
inline constexpr double flank_relief = 3;
inline constexpr double flank_distance = 0.8;

/// The test's Gaussian ends here. Where the other unknowns take nearly all of it, its height is not
/// trusted.
inline constexpr double score_reach = 1.6;
inline constexpr double least_information = 1e-5;
inline constexpr double cautious_start = 0.1;
inline constexpr double few_counts = 0.3;

/// Shares of the threshold. The test is only of first order, so a trial is due below it, and in
/// early rounds an isolated line is added below it.
inline constexpr double suspicion = 0.7;
inline constexpr double trust = 0.85;

/// A refused place is tried again if it promises this much more.
inline constexpr double second_chance = 1.6;
inline constexpr double refusal_reach = 0.3;
inline constexpr double added_reach = 1.5;

/// In FWHM: closer lines need a trial, which frees those within the second and fits out to the
/// third.
inline constexpr double alone = 1.6;
inline constexpr double trial_reach = 2;
inline constexpr double trial_window = 2.5;
inline constexpr int trial_iterations = 12;
inline constexpr double trial_tolerance = 0.2;

/// A nearby line is also tried as two.
inline constexpr double split_distance = 1.1;
inline constexpr double split_width = 0.9;

/// Multiples of the threshold from which a line needs no trial, needs no second one, and calls for
/// another round. From the last on, significance is the height over its error.
inline constexpr double sure_share = 3;
inline constexpr double settled_share = 1.3;
inline constexpr double unsettling = 1.6;
inline constexpr double plain_significance = 10;

/// In FWHM. The less is known of the widths, the more a close pair looks like one odd line.
inline constexpr double closest = 0.45;
inline constexpr double closest_firm = 0.52;
inline constexpr double closest_natural = 0.66;
inline constexpr double closest_unknown = 0.68;

/// A line this many times narrower stands on another, and is no part of it. Centred on it, it must
/// be narrower still.
inline constexpr double narrow_on_broad = 2.5;
inline constexpr double narrow_on_centre = 4;
inline constexpr double centred = 0.5;

/// Within this many FWHM, a line must be several times the likely flaw of its neighbour.
inline constexpr double satellite = 4.5;
inline constexpr double flaw_reach = 2.5;

/// In FWHM. Closer to an end, only one flank shows.
inline constexpr double end_reach = 0.3;

// ---- Lines against the background

/// In FWHM: the stretch that bends, its surroundings and its knots.
inline constexpr double rival_reach = 1.5;
inline constexpr double rival_margin = 3;
inline constexpr double rival_knots = 0.5;
inline constexpr std::size_t rival_channels = 8;
inline constexpr std::size_t rival_group = 3;

/// Its stiffness is tried downwards from smoothing over four FWHM, in steps of ln λ, each at a
/// price.
inline constexpr double rival_smoothing = 4;
inline constexpr double rival_notch = 1.5;
inline constexpr int rival_notches = 14;
inline constexpr double rival_giving_up = 20;
inline constexpr double suppleness_price = 0.5;

/// In −2 ln evidence. A true line gains 15 or more, and the corner of an edge about 5.
inline constexpr double rival_price = 5;
inline constexpr double rival_width_share = 0.15;
inline constexpr double safe_gain = 12;

/// The further price of standing on an edge, for a line of odd width, and for one of the true
/// width.
inline constexpr double edge_price = 25;
inline constexpr double true_edge_price = 13;
inline constexpr double true_edge_reach = 4;
inline constexpr double slope_tilt = 0.5;

/// A line that is tilted this much, or of odd width, yields to a step that fits within this of its
/// χ². Without that, one blank spectrum with edges in seven gets a large false line.
inline constexpr double edge_tilt = 0.6;
inline constexpr double edge_benefit = 4;

/// Steps are tried over these multiples of the line's width, and at places this many of their own
/// widths apart. The spline then smooths over the last share of that width.
inline constexpr Interval edge_widths{0.2, 2.6};
inline constexpr double edge_width_step = 1.6;
inline constexpr double edge_step = 0.15;
inline constexpr double edge_smoothing = 0.3;

/// A clear line of the detector's width is never background.
inline constexpr double true_width = 1.4;
inline constexpr double true_width_cost = 4;
inline constexpr double true_width_significance = 15;

/// Nor is one this many times higher than its surroundings, or this strong.
inline constexpr double rival_height = 2;
inline constexpr double rival_significance = 40;
inline constexpr double natural_rival_strength = 40;

/// A bump where a line has yielded must be this much clearer to come back.
inline constexpr double yield_factor = 1.5;
inline constexpr double yielded_reach = 0.7;

/// A bump in the background is tried as a line if it is clear, not too wide, and its two feet are
/// nearly level.
inline constexpr double bump_margin = 0.7;
inline constexpr double bump_threshold = 1.5;
inline constexpr double bump_tilt = 2;
inline constexpr double vague_tilt = 1;
inline constexpr double least_remainder = 0.01;

/// Within so many FWHM of a far taller line, a broad and high bump is that line's tail.
inline constexpr double shadow = 3;
inline constexpr double shadow_height = 5;
inline constexpr double tail_bump = 1.5;
inline constexpr double tail_contrast = 2;

/// So is a line on the tailed side of a natural line that is this much wider, and within so many of
/// its own FWHM. An oxide is at most about four times as wide as its metal.
inline constexpr double far_tail_width = 4;
inline constexpr double far_tail_reach = 1.5;

// ---- Signals of both signs

/// Lobes differ much in width. A derivative's two are together three FWHM wide, and the knots must
/// be further apart.
inline constexpr double lobe_scatter = 0.3;
inline constexpr double broad_lobe = 3;
inline constexpr double lobe_knots = 5;

/// Two lobes of opposite sign could pass one another, or grow without end and cancel.
inline constexpr double lobe_leeway = 0.3;
inline constexpr double lobe_growth = 0.7;

/// Lobes are added from the strongest down, by this factor in χ² each round.
inline constexpr double lobe_range = 0.05;
inline constexpr double echo_reach = 1.5;
inline constexpr int lobe_rounds = 2;

/// In FWHM: closer to a lobe of the other sign, the extremum is no longer at the centre.
inline constexpr double touching = 1.5;

// ---- The table

/// A line is flagged if it is this much broader than expected, and surely so.
inline constexpr double wide = 1.25;
inline constexpr double wide_sigmas = 3;

/// In FWHM: how far a maximum may lie from the centre. In standard deviations: what is within the
/// noise of the highest channel.
inline constexpr double apex_reach = 0.5;
inline constexpr double summit_reach = 0.35;
inline constexpr double summit_sigmas = 3;

/// On a known background, area grows with about this power of the width. A width that the prior
/// holds back by more than chance enters the error so.
inline constexpr double area_per_width = 0.6;
inline constexpr double held_sigmas = 1.5;

/// Of tails longer than this, in FWHM, so much of the area is in doubt: absorption edges put that
/// into the areas of EDS lines. Beside its line, such a shelf is about this high for its area.
inline constexpr double shelf_length = 2;
inline constexpr double shelf_doubt = 0.35;
inline constexpr double shelf_level = 0.3;

/// The share of its neighbours' wings that enters the error of a band. Without it, a sixth of the
/// areas in dense Raman spectra are over two errors off.
inline constexpr double wing_doubt = 0.3;

// Measuring at a given position.

/// In FWHM on either side. Further out, a straight line no longer corrects the background.
inline constexpr double measure_reach = 5.1;
/// The window grows up to this until its background has so many counts.
inline constexpr double most_measure_reach = 20;
inline constexpr double measure_counts = 100;
/// In standard deviations of one channel. A smaller remainder of the model is no line.
inline constexpr double least_unlisted = 0.3;
/// In FWHM: the bumps that a spline makes of a line that it has taken up.
inline constexpr std::array absorbed_widths{1.5, 3.0};
/// In χ². What else the background does there stays if it is larger than this.
inline constexpr double clear_wiggle = 3;

}  // namespace specsift::analysis::tuning
