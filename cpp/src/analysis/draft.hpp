// What the analysis believes about a spectrum at one moment, in standard coordinates.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "analysis/frame.hpp"
#include "analysis/line_shape.hpp"
#include "specsift/runtime.hpp"

namespace specsift::analysis {

/// What the data say of a number, without its prior.
struct Reading {
  double value = 0;
  double error = unlimited;
};

struct Line {
  Traits traits{};
  /// Its tails over the common ones, on the low and the high side.
  std::array<double, 2> tails{1, 1};
  /// That of the step under it, in the spline's own units.
  double step_size = 0;
  /// The height at which it was first seen.
  double seen = 0;

  /// The height over its error, with its own place and width held.
  double significance = 0;
  /// The root of the rise in χ² without it, where a trial has measured that; otherwise 0.
  double evidence = 0;
  /// The search saw its top at an end of the spectrum.
  bool is_cut = false;
  /// It has beaten the background by so much that it need not be tried against it again.
  bool is_safe = false;
  /// It is in a long row of lines whose valleys never reach the background.
  bool is_crowded = false;
  Reading log_fwhm = {};
  Reading step = {};
  /// How far its profile may be from the model's, as a share of its height.
  double shape_error = tuning::first_shape_error;
  /// What the other lines lead one to expect of that.
  Interval usual_error{0, tuning::most_usual_error};

  double position() const { return traits[trait::position]; }
  double height() const { return traits[trait::height]; }
  double fwhm() const { return traits[trait::fwhm]; }
  double u(double x) const { return (x - position()) / fwhm(); }
  double gaussian_at(double x) const { return height() * std::exp2(-4 * square(u(x))); }
  double support() const { return evidence > 0 ? evidence : significance; }
};

/// In their mean FWHM.
inline double distance_between(const Line& one, const Line& other) {
  return 2 * std::abs(one.position() - other.position()) / (one.fwhm() + other.fwhm());
}

/// Two lines of this width that together are as broad as `line`, and have its area.
inline std::array<Line, 2> halves_of(Line line, double fwhm) {
  const double shift = std::sqrt(square(line.fwhm()) - square(fwhm)) / fwhm_per_sigma;
  line.traits[trait::height] *= line.fwhm() / (2 * fwhm);
  line.traits[trait::fwhm] = fwhm;
  line.tails = {1, 1};
  std::array halves{line, line};
  halves[0].traits[trait::position] -= shift;
  halves[1].traits[trait::position] += shift;
  halves[1].step_size = 0;
  return halves;
}

/// Where the parabola through three even points has its maximum, in steps from the middle one.
inline double vertex_shift(double before, double middle, double after) {
  const double bend = 2 * middle - before - after;
  return bend > 0 ? std::clamp((after - before) / (2 * bend), -1.0, 1.0) : 0;
}

/// Channels from `first` up to `end`.
struct Channels {
  std::size_t first = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - first; }
};

inline Channels channels_in(std::span<const double> x, double low, double high) {
  return {.first = index_from(x, low), .end = index_from(x, high)};
}

/// A place where the residuals call for a line.
struct Suspect {
  Line line;
  double gain;  ///< In χ², to first order.
};

struct Draft {
  explicit Draft(Frame own) : frame(std::move(own)), refused(frame.data.size()) {}

  Frame frame;
  Execution execution;
  int round = 0;
  int natural_rounds = 0;  ///< Since the lines were found to have wings.
  double threshold = 0;    ///< The least significance of a line in the model.

  std::vector<Line> lines;  ///< By ascending position.
  CommonShape shape;
  ExpectedWidths widths;
  /// Most strong lines are close pairs, so a line that looks single says little about the widths.
  bool is_rich_in_pairs = false;
  bool learns_shape = true;
  bool has_given_widths = false;
  bool holds_response = false;  ///< The shape and the widths are those of another analysis.

  /// Added to the spread of the widths while the shape is changing.
  double width_slack = 0;
  /// The share of the lines' shape errors that a fit allows for.
  double shrinkage = 1;

  std::vector<double> background;
  std::vector<double> model;
  /// Of the spline: ln of the weight of its squared curvature, at its knots.
  Polyline stiffness;
  /// The background's standard deviation, in the spline's own units.
  Polyline band;
  /// If not empty, a loose prior draws the spline towards this curve.
  std::vector<double> guide;
  std::vector<double> guide_spread;
  /// That a channel holds background only, if that came with the guide.
  std::vector<double> probability;

  /// For each channel, the gain that a suspect there promised, and did not keep.
  std::vector<double> refused;

  const Measurement& data() const { return frame.data; }
  /// Whether the doubt and the stiffness have had time to ease from their cautious starts.
  bool has_had_its_rounds() const {
    return round + 1 >= tuning::least_rounds &&
           (!shape.is_natural() || natural_rounds >= tuning::least_rounds);
  }
  bool is_two_sided() const { return frame.signal == Signal::both; }

  std::size_t channel_of(double x) const {
    return std::min(index_from(data().x, x), data().size() - 1);
  }
  Channels around(const Line& line, double fwhms) const {
    const double reach = fwhms * line.fwhm();
    return channels_in(data().x, line.position() - reach, line.position() + reach);
  }
  double channels_wide(const Line& line) const {
    return line.fwhm() / frame.pitch[channel_of(line.position())];
  }
  /// A line's height over the noise of one channel of the background under it.
  double clearness(const Line& line) const {
    const std::size_t top = channel_of(line.position());
    return std::abs(line.height()) /
           std::sqrt(data().variance(top, std::max(background[top], 1.0)));
  }
  /// Roughly its significance, if the noise were that of the background alone.
  double strength(const Line& line) const {
    return clearness(line) * std::sqrt(channels_wide(line));
  }
  /// That of the noise alone, if the model is right.
  double variance(std::size_t channel) const {
    return data().variance(channel, std::max(model[channel], tuning::least_mean));
  }

  Line new_line(double position, double height, double fwhm) const {
    Line line{.traits = shape.traits};
    if (!model.empty()) line.shape_error = 0;
    line.traits[trait::position] = position;
    line.traits[trait::height] = line.seen = height;
    line.traits[trait::fwhm] = fwhm;
    return line;
  }
  void sort_lines() { std::ranges::stable_sort(lines, {}, &Line::position); }
  /// The indices of the lines whose positions lie between these.
  Channels lines_in(double low, double high) const {
    const auto index = [&](double x) {
      return static_cast<std::size_t>(std::ranges::lower_bound(lines, x, {}, &Line::position) -
                                      lines.begin());
    };
    return {.first = index(low), .end = index(high)};
  }

  /// The line itself, and a few on either side.
  std::span<const Line> neighbours(std::size_t index) const {
    const std::size_t first = index - std::min(index, tuning::doubted_neighbours);
    return std::span(lines).subspan(
        first, std::min(index + tuning::doubted_neighbours + 1, lines.size()) - first);
  }

  void refuse(const Line& line, double gain, double reach) {
    const Channels near = around(line, reach);
    for (std::size_t i = near.first; i < std::min(near.end + 1, refused.size()); ++i) {
      refused[i] = std::max(refused[i], gain);
    }
  }

  /// What its prior adds to χ² for the width of a line.
  double width_cost(const Line& line) const;
  /// The widths between which something counts as a line.
  Interval allowed_widths(double x) const;
};

}  // namespace specsift::analysis
