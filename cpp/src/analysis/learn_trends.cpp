#include <algorithm>
#include <cmath>

#include "analysis/steps.hpp"
#include "analysis/widths.hpp"

namespace specsift::analysis {
namespace {

struct Trend {
  Reading mean;
  double scatter;
};

// The readings scatter about their mean as Student's t, whose scale is the likeliest of those from
// `least` up. The mean has Cauchy's prior about 0.
Trend trend_of(std::span<const Reading> readings, double least, double mean_spread) {
  constexpr double freedom = 4;
  Trend best{};
  double least_cost = unlimited;
  for (int doubling = 0; doubling < tuning::scatter_sizes; ++doubling) {
    const double scatter = std::ldexp(least, doubling);
    double mean = 0;
    double information = 0;
    double cost = 0;
    for (int pass = 0; pass < 5; ++pass) {
      double sum = 0;
      information = pass == 0 ? 1 : 2 / (square(mean_spread) + square(mean));
      cost = 2 * std::log1p(square(mean / mean_spread));
      for (const auto& [value, error] : readings) {
        if (error == unlimited) continue;
        const double variance = square(error) + square(scatter);
        const double z2 = pass == 0 ? 0 : square(value - mean) / variance;
        const double weight = (freedom + 1) / (freedom + z2) / variance;
        sum += weight * value;
        information += weight;
        if (pass == 4) cost += (freedom + 1) * std::log1p(z2 / freedom) + std::log(variance);
      }
      mean = sum / information;
    }
    // Few readings cannot show that they agree, so a large mean is taken to scatter in proportion.
    const double usual = std::max(tuning::usual_scatter * std::abs(mean), least);
    cost += std::log(information) + square(std::log(scatter / usual) / tuning::scatter_prior);
    if (cost >= least_cost) continue;
    least_cost = cost;
    best = {.mean = {.value = mean, .error = 1 / std::sqrt(information)}, .scatter = scatter};
  }
  return best;
}

void learn_widths(Draft& draft) {
  std::vector<MeasuredWidth> measured;
  std::vector<MeasuredWidth> paired;
  for (std::size_t j = 0; j < draft.lines.size(); ++j) {
    const Line& line = draft.lines[j];
    if (line.significance < tuning::width_significance ||
        line.log_fwhm.error > tuning::most_width_error)
      continue;
    if (line.fwhm() >= draft.allowed_widths(line.position()).high) continue;
    measured.push_back({.position = line.position(),
                        .fwhm = std::exp(line.log_fwhm.value),
                        .relative_error = line.log_fwhm.error});
    const auto is_partner = [&](const Line& other) {
      return &other != &line && distance_between(line, other) < tuning::alone;
    };
    if (std::ranges::any_of(draft.neighbours(j), is_partner)) paired.push_back(measured.back());
  }
  if (draft.is_rich_in_pairs && paired.size() >= tuning::firm_lines) measured = std::move(paired);
  if (!measured.empty()) {
    draft.widths = fit_widths(draft.frame, measured);
  } else if (!draft.has_given_widths && draft.lines.empty()) {
    // What they were learnt from has turned out to be background.
    draft.widths = guess_widths(draft.frame);
  }
}

void learn_step(Draft& draft) {
  std::vector<Reading> steps;
  steps.reserve(draft.lines.size());
  for (const Line& line : draft.lines) steps.push_back(line.step);
  const auto [mean, scatter] = trend_of(steps, tuning::least_step_spread, tuning::step_prior);
  // Bands of natural width have no detector's step. Photoelectrons leave a large one.
  const bool is_plain =
      std::abs(mean.value) > std::max(tuning::least_natural_step, tuning::step_sigmas * mean.error);
  if (draft.shape.is_natural() && !is_plain) {
    draft.shape.step = draft.shape.step_spread = 0;
    return;
  }
  draft.shape.step = mean.value;
  draft.shape.step_spread = std::hypot(scatter, std::min(mean.error, tuning::first_step_spread));
}

// In a long row, narrower lines on a higher background fit as well. Widths that were learnt on such
// a background would hold it up, each line's prior adding to the next one's.
void mark_crowds(std::span<Line> lines) {
  for (std::size_t first = 0, end = 1; first < lines.size(); first = end++) {
    while (end < lines.size() &&
           distance_between(lines[end - 1], lines[end]) < tuning::crowd_distance)
      ++end;
    for (Line& line : lines.subspan(first, end - first))
      line.is_crowded = end - first >= tuning::crowd;
  }
}

}  // namespace

void learn_trends(Draft& draft, const WholeFit& fit) {
  mark_crowds(draft.lines);
  if (draft.round == 0 || draft.is_two_sided()) return;
  learn_step(draft);
  if (draft.holds_response) return;
  learn_widths(draft);
  CommonShape& shape = draft.shape;
  for (const TraitRow& row : shape.row().traits) {
    if (row.kind == TraitRow::Kind::length || row.kind == TraitRow::Kind::step) continue;
    const std::vector<Reading> own = fit.own_readings(row.slot);
    shape.spreads[row.slot] = own.empty() ? tuning::usual_scatter * shape.traits[row.slot]
                                          : trend_of(own, tuning::least_trait_spread, 1).scatter;
  }
}

}  // namespace specsift::analysis
