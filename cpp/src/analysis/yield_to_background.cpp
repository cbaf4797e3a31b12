// A line can pass for a bend in the background, or for the corner of an edge. Once it is there it
// sustains itself, because the spline grows stiff under it. So the other explanation is tried.
#include <algorithm>
#include <cmath>
#include <optional>

#include "analysis/doubt.hpp"
#include "analysis/line_model.hpp"
#include "analysis/local_background.hpp"
#include "analysis/spline.hpp"
#include "analysis/steps.hpp"

namespace specsift::analysis {
namespace {

bool has_true_width(const Draft& draft, const Line& line) {
  return !draft.widths.is_vague(line.position()) &&
         (draft.width_cost(line) < tuning::true_width_cost ||
          line.fwhm() < tuning::true_width * draft.widths.fwhm(line.position()));
}

bool is_halved(const Draft& draft, const Line& line) {
  return line.is_cut &&
         std::min(-line.u(draft.data().x.front()), line.u(draft.data().x.back())) < 1;
}

// The rise of the background across a line, over its height. A steady slope does not count.
double tilt_of(const Draft& draft, const Line& line) {
  if (is_halved(draft, line)) return unlimited;
  const double reach = has_true_width(draft, line) ? tuning::true_edge_reach : tuning::rival_reach;
  const auto [before, after] = levels_beside(draft, line, reach);
  const auto [far_before, far_after] = levels_beside(draft, line, 2 * reach);
  const double rise = after - before;
  return std::min(std::abs(rise), std::abs(2 * rise - (far_after - far_before))) / line.height();
}

bool may_be_corner(const Draft& draft, const Line& line) {
  return !draft.shape.is_natural() &&
         (!has_true_width(draft, line) || tilt_of(draft, line) > tuning::edge_tilt);
}

// What the lines must gain: they were fitted to these data, and an odd width counts against them.
double price_of_lines(const Draft& draft, std::span<const Line> lines) {
  double price = 0;
  for (const Line& line : lines) {
    price += tuning::rival_price + tuning::rival_width_share * draft.width_cost(line);
    // A line on an edge would be a coincidence, less so if its width vouches for it.
    if (draft.shape.is_natural()) continue;
    const double tilt = tilt_of(draft, line);
    if (!has_true_width(draft, line)) {
      price += tuning::edge_price * std::min(tilt, 1.0);
    } else {
      price += tuning::true_edge_price * std::clamp(tilt - tuning::slope_tilt, 0.0, 1.0);
    }
  }
  return price;
}

bool may_be_background(const Draft& draft, const Line& line) {
  if (draft.shape.is_natural() && draft.strength(line) > tuning::natural_rival_strength)
    return false;
  if (has_true_width(draft, line) && line.significance > tuning::true_width_significance)
    return false;
  const std::size_t top = draft.channel_of(line.position());
  const auto [before, after] = levels_beside(draft, line, tuning::rival_reach);
  const double level = std::max(
      {before, after,
       draft.shape.is_natural() ? draft.model[top] - line.height() : draft.background[top]});
  return draft.data().counts ? line.height() < tuning::rival_height * level
                             : line.significance < tuning::rival_significance;
}

void follow_edge(Draft& draft, const EdgeFit& edge, std::span<double> level) {
  for (std::size_t k = 0; k < level.size(); ++k) {
    if (!draft.data().counts || edge.curve[k] > 0) level[k] = edge.curve[k];
  }
  const double stiffness =
      information_at(draft, edge.position) * whole_power(tuning::edge_smoothing * edge.fwhm, 4);
  set_stiffness(draft, {edge.position - edge.fwhm, edge.position + edge.fwhm}, std::log(stiffness),
                edge.fwhm);
}

// A line that has just been added is tried again once the background has given way to it.
enum class Rivalry : std::uint8_t { kept, undecided, yielded };

Rivalry try_yielding(Draft& draft, Channels group, std::span<const double> doubt) {
  const auto lines = std::span<const Line>(draft.lines).subspan(group.first, group.size());
  const Interval under = stretch_under(lines);
  const double fwhm = std::ranges::min(lines, {}, &Line::fwhm).fwhm();
  const LocalBackground local(draft, under, fwhm, doubt);
  if (local.is_too_short()) return Rivalry::kept;
  LineModel model(draft, local.x(), lines, Common::held);
  std::vector<double> signal(local.x().size());
  model.sum_peaks(model.map.evaluate(model.map.starts()), signal);
  const LocalBackground::Verdict bent = local.judge(signal);
  const double gain = bent.cost - local.judge({}).cost;
  const double price = price_of_lines(draft, lines);
  const bool is_tilted =
      std::ranges::any_of(lines, [&](const Line& line) { return may_be_corner(draft, line); });
  if (lines.size() == 1)
    draft.lines[group.first].is_safe = !is_tilted && gain > price + tuning::safe_gain;
  const std::optional<EdgeFit> edge = is_tilted ? local.edge_in_place_of(signal) : std::nullopt;
  if (gain > price && !edge) return Rivalry::kept;
  if (std::ranges::any_of(lines, [](const Line& line) { return line.significance == 0; })) {
    return Rivalry::undecided;
  }

  const auto level = std::span(draft.background).subspan(local.channels().first, signal.size());
  for (std::size_t k = 0; k < signal.size(); ++k) {
    level[k] += draft.data().counts ? std::max(signal[k], 0.0) : signal[k];
  }
  if (edge) {
    follow_edge(draft, *edge, level);
  } else {
    set_stiffness(draft, under, bent.stiffness, fwhm / 2);
  }
  for (const Line& line : lines)
    draft.refuse(line,
                 square(tuning::yield_factor * std::max(draft.strength(line), draft.threshold)),
                 tuning::yielded_reach);
  const auto first = draft.lines.begin() + static_cast<std::ptrdiff_t>(group.first);
  draft.lines.erase(first, first + std::ssize(lines));
  return Rivalry::yielded;
}

}  // namespace

bool yield_to_background(Draft& draft) {
  if (draft.is_two_sided()) return false;
  bool is_unsettled = false;
  std::vector<double> doubt(draft.data().size());
  for (const Line& line : draft.lines) {
    if (!may_be_background(draft, line)) add_doubt(draft, line, line.shape_error, 0, doubt);
  }
  for (std::size_t first = 0; first < draft.lines.size();) {
    draft.execution.report(0);
    bool has_gone = false;
    // Two or three lines together can make up a corner that neither fits alone.
    for (std::size_t end = first + 1;
         end <= std::min(first + tuning::rival_group, draft.lines.size()) && !has_gone; ++end) {
      const Line& last = draft.lines[end - 1];
      if (!may_be_background(draft, last) ||
          (end > first + 1 && distance_between(last, draft.lines[end - 2]) > tuning::alone))
        break;
      if (end == first + 1 && last.is_safe) continue;
      const Rivalry outcome = try_yielding(draft, {first, end}, doubt);
      has_gone = outcome == Rivalry::yielded;
      is_unsettled = is_unsettled || outcome != Rivalry::kept;
    }
    first += has_gone ? 0 : 1;
  }
  return is_unsettled;
}

}  // namespace specsift::analysis
