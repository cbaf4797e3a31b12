// Rao's score test for one more line. A running sum of the residuals picks the places, and the
// curvature of the fit says how much of a line there the background and the other lines could take.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/doubt.hpp"
#include "analysis/steps.hpp"
#include "kernels/kernels.hpp"

namespace specsift::analysis {
namespace {

std::vector<double> running_sums(std::span<const double> values) {
  std::vector<double> sums(values.size() + 1);
  std::partial_sum(values.begin(), values.end(), sums.begin() + 1);
  return sums;
}

// The maxima of the residuals under a box of about `factor` times the expected width.
void add_bumps(const Draft& draft, std::span<const double> pulls, std::span<const double> weights,
               double factor, std::vector<Suspect>& places) {
  const std::vector<double>& x = draft.data().x;
  const std::vector<double> fwhm = draft.widths.fwhm.on(x);
  std::vector<std::size_t> channels;
  std::vector<double> z;
  for (std::size_t i = 0; i < x.size();) {
    const double wide = factor * fwhm[i] / draft.frame.pitch[i];
    const auto half = static_cast<std::size_t>(tuning::box_reach * wide);
    const auto sum = [&](std::span<const double> sums, std::size_t reach) {
      return sums[std::min(i + reach + 1, x.size())] - sums[i - std::min(i, reach)];
    };
    // Two boxes make a rough bell.
    const double weight = 3 * sum(weights, half / 2) + sum(weights, half);
    const double value =
        weight > 0 ? (sum(pulls, half / 2) + sum(pulls, half)) / std::sqrt(weight) : 0;
    z.push_back(draft.is_two_sided() ? std::abs(value) : value);
    channels.push_back(i);
    i += std::max(static_cast<std::size_t>(wide / 4), std::size_t{1});
  }
  for (std::size_t k = 0; k < z.size(); ++k) {
    const std::size_t before = k - std::min<std::size_t>(k, 1);
    const std::size_t after = std::min(k + 1, z.size() - 1);
    if (z[k] < tuning::bump_sigmas || z[k] < z[before] || z[k] < z[after]) continue;
    const double shift = before < k && k < after ? vertex_shift(z[before], z[k], z[after]) / 2 : 0;
    const double position = x[channels[k]] + shift * (x[channels[after]] - x[channels[before]]);
    const double width =
        std::max(factor, draft.widths.is_vague(position) ? 0.0 : 1.0) * fwhm[channels[k]];
    if (!draft.allowed_widths(position).holds(width)) continue;
    const Line line = draft.new_line(position, 0, width);
    places.push_back({.line = line, .gain = -draft.width_cost(line)});
  }
}

// A neighbour that a line has swallowed leaves little in the residuals, but makes the line wide.
void add_flanks(const Draft& draft, std::vector<Suspect>& places) {
  for (const Line& line : draft.lines) {
    const double expected = draft.widths.fwhm(line.position());
    const double relief = line.fwhm() > expected ? draft.width_cost(line) : 0;
    if (line.significance < tuning::flank_significance && relief < tuning::flank_relief) continue;
    for (const double side : {-1.0, 1.0}) {
      const double position = line.position() + side * tuning::flank_distance * line.fwhm();
      if (position < draft.data().x.front() || position > draft.data().x.back()) continue;
      places.push_back(
          {.line = draft.new_line(position, 0, std::min(expected, line.fwhm())), .gain = relief});
    }
  }
}

// Takes the places by their first channel.
class ScoreTest {
 public:
  ScoreTest(const Draft& draft, const WholeFit& fit) : draft_(&draft), fit_(&fit) {
    for (const Run& run : fit.jacobian()) {
      if (fit.linearization().movable[run.parameter] && !run.values.empty())
        waiting_.push_back(&run);
    }
    std::ranges::stable_sort(waiting_, std::greater{}, &Run::first);
  }

  // Sets the line's height, and returns the fall in χ² that it promises.
  double operator()(Line& line) {
    const Channels near = draft_->around(line, tuning::score_reach);
    const MathKernels& math = kernels().math;
    curve_.resize(near.size());
    weighted_.resize(near.size());
    kernels().lines.distances(draft_->data().x.data() + near.first, near.size(), line.position(),
                              1 / line.fwhm(), weighted_.data());
    slope_.resize(near.size());
    kernels().lines.gaussian(weighted_.data(), near.size(), curve_.data(), slope_.data());
    math.multiply(curve_.data(), fit_->weights().data() + near.first, weighted_.data(),
                  near.size());
    const double pull = math.dot(curve_.data(), fit_->pulls().data() + near.first, near.size());
    if (pull <= 0 && !draft_->is_two_sided()) return 0;

    const double alone = math.dot(curve_.data(), weighted_.data(), near.size());
    const double information = alone - fit_->curvature().variance(overlaps(near));
    if (!(information > tuning::least_information * alone)) return 0;
    line.traits[trait::height] = line.seen =
        pull / std::max(information, tuning::cautious_start * alone);
    return square(pull) / information *
           (draft_->data().counts ? poisson_share(near, pull / alone, alone) : 1);
  }

 private:
  std::span<const Term> overlaps(Channels near) {
    for (; !waiting_.empty() && waiting_.back()->first < near.end; waiting_.pop_back()) {
      active_.push_back(waiting_.back());
    }
    std::erase_if(active_, [&](const Run* run) { return run->end() <= near.first; });
    terms_.clear();
    for (const Run* run : active_) {
      const std::size_t first = std::max(run->first, near.first);
      const std::size_t end = std::min(run->end(), near.end);
      if (first >= end) continue;
      terms_.push_back(
          {run->parameter, kernels().math.dot(&run->values[first - run->first],
                                              &weighted_[first - near.first], end - first)});
    }
    return terms_;
  }

  // Among few counts, the likelihood ratio is far below what the score promises.
  double poisson_share(Channels near, double height, double information) const {
    const Measurement& data = draft_->data();
    if (height < tuning::few_counts * draft_->model[near.first + near.size() / 2]) return 1;
    double ratio = 0;
    for (std::size_t k = 0; k < near.size(); ++k) {
      const std::size_t i = near.first + k;
      const double mean = std::max(draft_->model[i], tuning::least_level);
      ratio += 2 * fit_->weights()[i] * mean *
               (data.y[i] * std::log1p(height * curve_[k] / mean) - height * curve_[k]);
    }
    return std::clamp(ratio / (square(height) * information), 0.0, 1.0);
  }

  const Draft* draft_;
  const WholeFit* fit_;
  std::vector<const Run*> waiting_;
  std::vector<const Run*> active_;
  std::vector<Term> terms_;
  std::vector<double> curve_;
  std::vector<double> slope_;
  std::vector<double> weighted_;
};

}  // namespace

std::vector<Suspect> find_suspects(const Draft& draft, const WholeFit& fit) {
  std::vector<Suspect> places;
  const std::vector<double> pulls = running_sums(fit.pulls());
  const std::vector<double> weights = running_sums(fit.weights());
  for (const double factor : tuning::width_factors)
    add_bumps(draft, pulls, weights, factor, places);
  add_flanks(draft, places);
  std::ranges::stable_sort(places, {}, [](const Suspect& place) {
    return place.line.position() - tuning::score_reach * place.line.fwhm();
  });

  // A missing line raises the doubt in its neighbour, which must not hide it.
  std::vector<double> doubt(draft.data().size());
  for (const Line& line : draft.lines) add_doubt(draft, line, line.usual_error.low, 0, doubt);
  ScoreTest score(draft, fit);
  for (auto& [line, gain] : places) {
    const std::size_t top = draft.channel_of(line.position());
    const double share = fit.weights()[top] * (draft.variance(top) + doubt[top]);
    gain += score(line) / (share > 0 ? std::min(share, 1.0) : 1);
  }
  std::erase_if(places, [&](const Suspect& place) {
    return place.gain < square(tuning::suspicion * draft.threshold) ||
           place.gain <
               tuning::second_chance * draft.refused[draft.channel_of(place.line.position())];
  });
  std::ranges::stable_sort(places, std::greater{}, &Suspect::gain);
  return places;
}

}  // namespace specsift::analysis
