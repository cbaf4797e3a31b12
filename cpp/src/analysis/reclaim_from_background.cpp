// A spline that has bent to a line grows supple there, and leaves no residual that would call for
// it. So its bumps are tried as lines.
#include <algorithm>
#include <cmath>
#include <optional>
#include <ranges>

#include "analysis/local_background.hpp"
#include "analysis/steps.hpp"

namespace specsift::analysis {
namespace {

// The background above the straight line between the places where a bump ends, as a line.
std::optional<Line> bump_between(const Draft& draft, std::size_t low, std::size_t high) {
  const std::vector<double>& x = draft.data().x;
  const std::vector<double>& level = draft.background;
  const auto excess = [&](std::size_t i) {
    return level[i] - std::lerp(level[low], level[high], (x[i] - x[low]) / (x[high] - x[low]));
  };
  std::size_t top = low;
  double area = 0;
  for (std::size_t i = low; i < high; ++i) {
    area += excess(i) * (x[i + 1] - x[i]);
    if (excess(i) > excess(top)) top = i;
  }
  if (!(area > 0) ||
      std::abs(level[low] - level[high]) >
          (draft.widths.is_vague(x[top]) && !draft.shape.is_natural() ? tuning::vague_tilt
                                                                      : tuning::bump_tilt) *
              excess(top))
    return {};
  Line line = draft.new_line(x[top], excess(top), area / (gaussian_area * excess(top)));
  const double significance =
      line.height() * std::sqrt(draft.channels_wide(line) / draft.variance(top));
  const Interval allowed = draft.allowed_widths(x[top]);
  if (significance < tuning::bump_threshold * draft.threshold || line.fwhm() > allowed.high)
    return {};
  if (square(significance) < tuning::second_chance * draft.refused[top]) return {};
  line.traits[trait::fwhm] = std::max(line.fwhm(), allowed.low);
  line.significance = significance;
  line.shape_error = 0;
  return line;
}

// A bump is where the background bends down, and reaches a little further than that.
std::vector<Line> bumps_of(const Draft& draft) {
  const std::vector<double>& x = draft.data().x;
  const std::vector<double>& level = draft.background;
  const auto bends_down = [&](std::size_t i) {
    return (level[i] - level[i - 1]) * (x[i + 1] - x[i]) >
           (level[i + 1] - level[i]) * (x[i] - x[i - 1]);
  };
  std::vector<Line> bumps;
  for (std::size_t first = 1; first + 1 < x.size(); ++first) {
    std::size_t end = first;
    while (end + 1 < x.size() && bends_down(end)) ++end;
    const auto margin =
        static_cast<std::size_t>(tuning::bump_margin * static_cast<double>(end - first)) + 1;
    if (end - first >= 2 && first >= margin && end + margin <= x.size()) {
      if (const auto bump = bump_between(draft, first - margin, end + margin - 1))
        bumps.push_back(*bump);
    }
    first = end;
  }
  return bumps;
}

bool is_overshadowed(const Draft& draft, const Line& bump, double ratio) {
  const std::size_t next = draft.lines_in(bump.position(), bump.position()).first;
  const auto beside =
      std::span(draft.lines).subspan(next - std::min<std::size_t>(next, 1)) | std::views::take(2);
  return !draft.shape.is_natural() && std::ranges::any_of(beside, [&](const Line& line) {
    return line.height() > ratio * bump.height() && distance_between(line, bump) < tuning::shadow;
  });
}

void take_from_background(Draft& draft, const Line& bump) {
  const Channels near = draft.around(bump, tuning::rival_reach);
  for (std::size_t i = near.first; i < near.end; ++i) {
    const double rest = draft.background[i] - bump.gaussian_at(draft.data().x[i]);
    draft.background[i] =
        draft.data().counts ? std::max(rest, tuning::least_remainder * draft.background[i]) : rest;
  }
}

}  // namespace

bool reclaim_from_background(Draft& draft, bool is_profile_known) {
  if (draft.is_two_sided() || draft.round == 0 || draft.round >= tuning::reclaim_rounds)
    return false;
  draft.sort_lines();
  std::vector<Line> reclaimed;
  bool has_changed = false;
  for (const Line& bump : bumps_of(draft)) {
    const auto [left, right] = levels_beside(draft, bump, tuning::rival_margin);
    const bool is_high =
        !draft.data().counts || bump.height() > tuning::tail_contrast * std::max(left, right);
    const bool is_broad = bump.fwhm() > tuning::tail_bump * draft.widths.fwhm(bump.position());
    // Beside a taller line it may be a tail, which only needs the spline to be stiffer.
    const bool is_tail =
        is_overshadowed(draft, bump, is_profile_known ? tuning::shadow_height : 1) &&
        (!is_profile_known || (is_high && is_broad));
    if (is_tail && !is_high) continue;
    const Interval under = stretch_under({&bump, 1});
    const double margin = tuning::rival_margin * bump.fwhm();
    set_stiffness(
        draft, under,
        std::max(draft.stiffness(under.low - margin), draft.stiffness(under.high + margin)),
        bump.fwhm());
    has_changed = true;
    if (is_profile_known || !is_tail) {
      draft.refuse(bump, square(bump.significance),
                   is_tail ? tuning::refusal_reach : tuning::yielded_reach);
    }
    if (is_tail) continue;
    take_from_background(draft, bump);
    reclaimed.push_back(bump);
  }
  draft.lines.insert(draft.lines.end(), reclaimed.begin(), reclaimed.end());
  draft.sort_lines();
  return has_changed;
}

}  // namespace specsift::analysis
