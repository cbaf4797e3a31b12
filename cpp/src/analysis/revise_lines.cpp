// A line must lower χ² by the square of the threshold. Where it has a close neighbour, local fits
// with and without it decide.
#include <algorithm>
#include <cmath>
#include <optional>

#include "analysis/doubt.hpp"
#include "analysis/steps.hpp"
#include "analysis/trial.hpp"

namespace specsift::analysis {
namespace {

// The tail of a metal falls as a power, and so reaches further than the tails that are learnt.
bool is_far_tail_of(const Draft& draft, const Line& line, const Line& other) {
  const Part side = line.position() < other.position() ? low_tail : high_tail;
  return draft.shape.is_natural() && tail_share(draft.shape.correction, side) > 0 &&
         other.height() > tuning::shadow_height * std::abs(line.height()) &&
         line.fwhm() > tuning::far_tail_width * other.fwhm() &&
         std::abs(line.u(other.position())) < tuning::far_tail_reach;
}

// Whether `line` is too close to `other`, or too low beside it, to be more than a flaw in its
// shape.
bool is_patch_of(const Draft& draft, const Line& line, const Line& other, double closest) {
  // A pedestal that is centred on a line may be its wings.
  const bool is_centred = std::abs(line.position() - other.position()) <
                          tuning::centred * std::min(line.fwhm(), other.fwhm());
  const double narrower = draft.is_two_sided() ? unlimited
                          : is_centred         ? tuning::narrow_on_centre
                                               : tuning::narrow_on_broad;
  const bool is_on_top = narrower * line.fwhm() < other.fwhm();
  const bool is_beneath = narrower * other.fwhm() < line.fwhm();
  if (std::abs(line.height()) > std::abs(other.height()) && !is_beneath) return false;
  const double distance = is_on_top ? 1 : distance_between(line, other);
  // Further out, a flaw is too smooth to look like a line.
  if (distance > tuning::flaw_reach) return false;
  if (distance < closest && line.height() * other.height() > 0 && !is_beneath) return true;
  const double flaw = other.usual_error.high * std::abs(other.height()) /
                      whole_power(std::max(std::abs(other.u(line.position())), 1.0), 3);
  return std::abs(line.height()) * square(std::clamp(distance, tuning::closest, 1.0)) <
         tuning::satellite * flaw;
}

bool is_patch(const Draft& draft, const Line& line, std::span<const Line> lines) {
  const double closest = draft.shape.is_natural()                         ? tuning::closest_natural
                         : !draft.widths.is_firm                          ? tuning::closest_unknown
                         : draft.holds_response || draft.is_rich_in_pairs ? tuning::closest
                                                                          : tuning::closest_firm;
  return std::ranges::any_of(lines, [&](const Line& other) {
    return &other != &line &&
           (is_patch_of(draft, line, other, closest) || is_far_tail_of(draft, line, other));
  });
}

bool is_background(const Draft& draft, const Line& line) {
  // A flank at an end is the continuum's, unless the search saw its top.
  const double inside = std::min(line.u(draft.data().x.back()), -line.u(draft.data().x.front()));
  if (inside < tuning::end_reach && !line.is_cut) return true;
  return line.height() == 0 ||
         line.fwhm() >= tuning::spread_out * draft.allowed_widths(line.position()).high;
}

std::ptrdiff_t doubtful_count(const Draft& draft, std::span<const Line> lines) {
  return std::ranges::count_if(lines, [&](const Line& line) {
    return is_background(draft, line) || is_patch(draft, line, lines);
  });
}

std::span<const Line> neighbourhood(const Draft& draft, double position) {
  return draft.neighbours(draft.lines_in(position, position).first);
}

// Null if there is no other.
const Line* nearest_to(const Line& line, std::span<const Line> lines) {
  const Line* nearest = nullptr;
  for (const Line& other : lines) {
    if (&other == &line) continue;
    if (nearest == nullptr || distance_between(other, line) < distance_between(*nearest, line))
      nearest = &other;
  }
  return nearest;
}

bool is_alone(const Draft& draft, const Line& line) {
  const Line* nearest = nearest_to(line, neighbourhood(draft, line.position()));
  return nearest == nullptr || distance_between(*nearest, line) > tuning::alone;
}

// Whether the error of a neighbour's shape is as large there as the noise.
bool is_in_doubt(const Draft& draft, const Line& line) {
  const std::size_t top = draft.channel_of(line.position());
  std::array doubt{0.0};
  for (const Line& other : neighbourhood(draft, line.position()))
    add_doubt(draft, other, other.shape_error, top, doubt);
  return doubt[0] > draft.variance(top);
}

// The lines less one. A close neighbour takes over its area, centre and spread.
std::vector<Line> without(std::span<const Line> all, std::size_t index) {
  std::vector<Line> lines(all.begin(), all.end());
  const Line& gone = all[index];
  const Line* nearest = nearest_to(gone, all);
  if (nearest != nullptr && distance_between(*nearest, gone) < 1 &&
      nearest->height() * gone.height() > 0) {
    Line& heir = lines[nearest - all.data()];
    const double area = heir.height() * heir.fwhm() + gone.height() * gone.fwhm();
    const double share = gone.height() * gone.fwhm() / area;
    const double gap = fwhm_per_sigma * (gone.position() - heir.position());
    heir.traits[trait::fwhm] =
        std::sqrt(std::lerp(square(heir.fwhm()), square(gone.fwhm()), share) +
                  share * (1 - share) * square(gap));
    heir.traits[trait::position] = std::lerp(heir.position(), gone.position(), share);
    heir.traits[trait::height] = area / heir.fwhm();
    heir.evidence = 0;
  }
  lines.erase(lines.begin() + static_cast<std::ptrdiff_t>(index));
  return lines;
}

// The lines, with one replaced by two of the expected width that together are as broad.
std::vector<Line> with_halves(const Draft& draft, std::span<const Line> all, const Line& line) {
  std::vector<Line> lines(all.begin(), all.end());
  const double fwhm =
      std::min(draft.widths.fwhm(line.position()), tuning::split_width * line.fwhm());
  const auto [first, second] = halves_of(line, fwhm);
  lines[&line - all.data()] = first;
  lines.push_back(second);
  return lines;
}

// The root of the gain, against the misfit that remains.
double evidence_for(Trial& trial, Trial::Outcome& more, Trial::Outcome& fewer, const Draft& draft) {
  const double threshold = draft.threshold;
  const auto evidence = [&] { return std::sqrt(std::max(fewer.objective - more.objective, 0.0)); };
  if (evidence() >= threshold && trial.allow_for_misfit(more)) {
    more = trial.fit(more.lines);
    fewer = trial.fit(fewer.lines);
  }
  return evidence();
}

bool add_without_trial(Draft& draft, const Line& line, double gain) {
  const double share = draft.round < tuning::least_rounds ? tuning::trust : 1;
  if (is_background(draft, line) || gain < square(share * draft.threshold)) return false;
  const auto next =
      static_cast<std::ptrdiff_t>(draft.lines_in(line.position(), line.position()).first);
  draft.lines.insert(draft.lines.begin() + next, line)->shape_error = 0;
  return true;
}

bool try_adding(Draft& draft, Line line) {
  Trial trial(draft, line);
  std::vector<Line> lines(trial.lines().begin(), trial.lines().end());
  // The misfit that calls for the new line must not count against it.
  for (Line& each : lines) each.shape_error = 0;
  Trial::Outcome before = trial.fit(lines);
  const Line* nearest = nearest_to(line, before.lines);
  std::vector<std::vector<Line>> rivals;
  if (nearest != nullptr) line.usual_error = nearest->usual_error;
  if (line.height() != 0) rivals.emplace_back(before.lines).push_back(line);
  if (nearest != nullptr && distance_between(*nearest, line) < tuning::split_distance) {
    rivals.push_back(with_halves(draft, before.lines, *nearest));
  }
  std::optional<Trial::Outcome> best;
  for (const std::vector<Line>& start : rivals) {
    Trial::Outcome rival = trial.fit(start);
    if (doubtful_count(draft, rival.lines) > doubtful_count(draft, before.lines)) continue;
    if (!best || rival.objective < best->objective) best = std::move(rival);
  }
  if (!best || evidence_for(trial, *best, before, draft) < draft.threshold) return false;
  for (Line& each : best->lines) each.evidence = 0;
  trial.adopt(*best, draft);
  return true;
}

// Returns whether the line has gone.
bool try_dropping(Draft& draft, std::size_t index, bool is_hopeless) {
  const Line line = draft.lines[index];
  Trial trial(draft, line);
  const auto own = std::ranges::find(trial.lines(), line.position(), &Line::position);
  Trial::Outcome fewer = trial.fit(without(trial.lines(), own - trial.lines().begin()));
  if (!is_hopeless) {
    Trial::Outcome more = trial.fit({trial.lines().begin(), trial.lines().end()});
    const double evidence = evidence_for(trial, more, fewer, draft);
    if (evidence >= draft.threshold) {
      draft.lines[index].evidence = evidence;
      return false;
    }
  }
  // What was measured beside it says nothing about its neighbours any more.
  for (Line& other : fewer.lines) {
    if (distance_between(other, line) < tuning::alone)
      other.significance = std::max(other.significance, tuning::plain_significance);
  }
  trial.adopt(fewer, draft);
  return true;
}

}  // namespace

bool has_unsound_lines(const Draft& draft) {
  for (std::size_t j = 0; j < draft.lines.size(); ++j) {
    const Line& line = draft.lines[j];
    // Two lines can share one peak, so that neither would be listed.
    const bool is_hidden = line.support() < draft.threshold &&
                           draft.strength(line) > tuning::sure_share * draft.threshold;
    if (is_hidden || is_background(draft, line) || is_patch(draft, line, draft.neighbours(j)))
      return true;
  }
  return false;
}

bool drop_unsupported_lines(Draft& draft) {
  draft.sort_lines();
  bool is_unsettled = false;
  std::vector<Line> order = draft.lines;
  std::ranges::stable_sort(order, {}, &Line::significance);
  for (const Line& listed : order) {
    // Earlier trials may have moved it.
    const Line* line = nearest_to(listed, neighbourhood(draft, listed.position()));
    if (line == nullptr || line->significance != listed.significance) continue;
    const auto index = static_cast<std::size_t>(line - draft.lines.data());
    const bool is_hopeless = is_background(draft, *line) ||
                             is_patch(draft, *line, neighbourhood(draft, line->position()));
    const bool was_clear = draft.strength(*line) > tuning::sure_share * draft.threshold;
    bool has_gone = false;
    if (is_background(draft, *line) || (is_alone(draft, *line) && !is_hopeless)) {
      draft.lines[index].evidence = 0;
      has_gone = is_hopeless || line->significance < draft.threshold;
      is_unsettled = is_unsettled || (is_hopeless && was_clear);
      if (has_gone) draft.lines.erase(draft.lines.begin() + static_cast<std::ptrdiff_t>(index));
    } else if (is_hopeless || (line->significance < tuning::sure_share * draft.threshold &&
                               line->evidence < tuning::settled_share * draft.threshold)) {
      draft.execution.report(0);
      has_gone = try_dropping(draft, index, is_hopeless);
      is_unsettled = is_unsettled || (has_gone && was_clear);
    }
    if (has_gone)
      draft.refuse(listed,
                   square(std::max(listed.significance, tuning::suspicion * draft.threshold)),
                   tuning::refusal_reach);
  }
  return is_unsettled;
}

bool add_demanded_lines(Draft& draft, std::span<const Suspect> suspects) {
  bool is_unsettled = false;
  std::vector<std::uint8_t> is_settled(draft.data().size());
  std::vector<std::uint8_t> is_new(is_settled.size());
  for (const auto& [line, gain] : suspects) {
    // A strong lobe makes the background ring, far and in both directions.
    if (draft.is_two_sided() && gain < tuning::lobe_range * suspects.front().gain) return true;
    // The residuals that called for it may have been those of a line that has just been added.
    const Channels core =
        draft.around(line, draft.is_two_sided() ? tuning::echo_reach : tuning::refusal_reach);
    if (is_settled[draft.channel_of(line.position())] ||
        std::ranges::any_of(std::span(is_new).subspan(core.first, core.size()), std::identity{}))
      continue;
    const bool needs_trial = !is_alone(draft, line) || is_in_doubt(draft, line);
    if (!needs_trial && !add_without_trial(draft, line, gain)) continue;
    draft.execution.report(0);
    const bool is_added = !needs_trial || try_adding(draft, line);
    is_unsettled =
        is_unsettled || (is_added && gain > square(tuning::unsettling * draft.threshold));
    if (!is_added) draft.refuse(line, gain, tuning::refusal_reach);
    const Channels near =
        draft.around(line, is_added ? tuning::added_reach : tuning::refusal_reach);
    const std::size_t count = std::min(near.end + 1, is_settled.size()) - near.first;
    std::ranges::fill(std::span(is_settled).subspan(near.first, count), 1);
    if (is_added) std::ranges::fill(std::span(is_new).subspan(near.first, count), 1);
  }
  return is_unsettled;
}

}  // namespace specsift::analysis
