// Once a tail or a width has been learnt from unresolved doublets, it fits them too well to be
// questioned. So before anything is learnt, two plain lines are tried against one with tails.
#include <algorithm>
#include <cmath>
#include <optional>

#include "analysis/steps.hpp"
#include "analysis/trial.hpp"
#include "fit/flags.hpp"

namespace specsift::analysis {
namespace {

bool is_plain_pair(const Line& one, const Line& other) {
  const auto [low, high] = std::minmax({one.height(), other.height()});
  return distance_between(one, other) > tuning::closest_unknown &&
         low > tuning::pair_heights * high &&
         std::abs(std::log(one.fwhm() / other.fwhm())) < tuning::pair_widths;
}

// The least misfit of one line with a tail on either side.
double misfit_with_tails(Draft& draft, const Trial& trial, Line line) {
  CommonShape tailed = given_shape(Shape::tailed);
  for (const TraitRow& row : tailed.row().traits) line.traits[row.slot] = tailed.traits[row.slot];
  tailed.spreads[trait::tail] = tailed.spreads[trait::high_tail] = tuning::tail_spread;
  std::swap(draft.shape, tailed);
  const double misfit = trial.fit({line}).misfit;
  std::swap(draft.shape, tailed);
  return misfit;
}

struct Split {
  Trial trial;
  Trial::Outcome pair;
};

std::optional<Split> try_splitting(Draft& draft, Line line) {
  Trial trial(draft, line);
  if (trial.lines().size() != 1) return {};
  trial.allow_for(tuning::pair_error);
  const Trial::Outcome single = trial.fit({line});
  const auto channels = static_cast<double>(single.model.size());
  line = single.lines.front();
  const auto [first, second] = halves_of(line, tuning::pair_start * line.fwhm());
  Trial::Outcome pair = trial.fit({first, second});
  if (single.misfit - pair.misfit < square(draft.threshold) || is_poor(pair.misfit, channels) ||
      !is_plain_pair(pair.lines[0], pair.lines[1]) ||
      misfit_with_tails(draft, trial, line) - pair.misfit < tuning::pair_gain) {
    return {};
  }
  return Split{.trial = std::move(trial), .pair = std::move(pair)};
}

double mean_deviation(const std::vector<double>& values) {
  const double middle = median(values);
  double sum = 0;
  for (const double value : values) sum += std::abs(value - middle);
  return sum / static_cast<double>(values.size());
}

// The image of a slit is a pair too, but the same one in every line, and it has no valley.
bool are_one_profile(std::span<const Split> splits) {
  if (splits.size() < tuning::profile_pairs) return false;
  std::vector<double> distances;
  std::vector<double> shares;
  for (const auto& [trial, pair] : splits) {
    const Line& first = pair.lines.front();
    const Line& second = pair.lines.back();
    distances.push_back(distance_between(first, second));
    shares.push_back(first.height() / (first.height() + second.height()));
  }
  return median(distances) < tuning::profile_distance &&
         std::max(mean_deviation(distances), mean_deviation(shares)) < tuning::profile_scatter;
}

}  // namespace

void split_plain_doublets(Draft& draft) {
  if (!draft.learns_shape || draft.round > 0) return;
  draft.sort_lines();
  const ExpectedWidths widths = draft.widths;
  draft.widths.scatter = tuning::pair_scatter;
  double clear = 0;
  double paired = 0;
  std::vector<Split> splits;  // From the last line down, so that each leaves the next its index.
  for (std::size_t j = draft.lines.size(); j-- > 0;) {
    const Line& line = draft.lines[j];
    if (draft.strength(line) < tuning::pair_strength) continue;
    draft.execution.report(0);
    const bool has_partner = std::ranges::any_of(draft.neighbours(j), [&](const Line& other) {
      return &other != &line && distance_between(line, other) < tuning::alone &&
             is_plain_pair(line, other);
    });
    clear += has_partner ? 0.5 : 1;
    paired += has_partner ? 0.5 : 0;
    if (has_partner || line.shape_error <= tuning::pair_error) continue;
    if (auto split = try_splitting(draft, line)) splits.push_back(std::move(*split));
  }
  draft.widths = widths;
  if (are_one_profile(splits)) return;
  for (const auto& [trial, pair] : splits) trial.adopt(pair, draft);
  paired += static_cast<double>(splits.size());
  draft.is_rich_in_pairs = paired >= std::max(tuning::fewest_pairs, tuning::pair_share * clear);
}

}  // namespace specsift::analysis
