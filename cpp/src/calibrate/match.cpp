// Each pair of strong peaks, taken for each pair of lines, is a trial of a gain and an offset. The
// trial that chance explains least starts the fit.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>

#include "specsift/calibrate.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

constexpr std::size_t most_peaks = 20;
constexpr std::size_t most_lines = 200;
// Of the highest line. Without it, absurd gains squeeze the list into a cluster of X-rays.
constexpr double most_offset = 0.05;
constexpr double most_chance = 0.01;
// A trial whose gain differs by this share is another solution, and must be so much less likely.
constexpr double other_gain = 0.01;
constexpr double least_lead = 100;

// Of at least so many successes.
double binomial_tail(std::size_t successes, std::size_t tries, double chance) {
  double term = std::pow(chance, tries);
  double sum = 0;
  for (std::size_t k = tries; k >= successes && k > 0; --k) {
    sum += term;
    term *= static_cast<double>(k) / static_cast<double>(tries - k + 1) * (1 - chance) / chance;
  }
  return successes == 0 ? 1 : std::min(sum, 1.0);
}

struct Trial {
  double gain;
  double offset;
  std::size_t matched;
  std::size_t weakest;  // The rank of the weakest peak that it has matched.
  double chance;
  std::array<std::uint8_t, most_peaks> lines = {};  // For each rank, its line counted from 1, or 0.

  // Two stretches of a bent curve have different gains, but agree where they overlap.
  bool agrees_with(const Trial& other) const {
    int common = 0;
    for (std::size_t rank = 0; rank < most_peaks; ++rank) {
      if (lines[rank] == 0 || other.lines[rank] == 0) continue;
      if (lines[rank] != other.lines[rank]) return false;
      ++common;
    }
    return common >= 2;
  }
};

class Matcher {
 public:
  Matcher(std::span<const CandidatePeak> peaks, std::span<const Estimate> lines,
          const MatchOptions& options)
      : peaks_(peaks), lines_(lines), options_(options), strong_(peaks.size()) {
    std::iota(strong_.begin(), strong_.end(), 0);
    std::ranges::stable_sort(strong_, std::greater{},
                             [&](std::size_t k) { return std::abs(peaks[k].counts); });
    strong_.resize(std::min(strong_.size(), most_peaks));
    std::vector<double> widths(strong_.size());
    std::ranges::transform(strong_, widths.begin(), [&](std::size_t k) { return peaks[k].fwhm; });
    fwhm_ = median(widths);
    const auto [low, high] = std::ranges::minmax(
        peaks, {}, [](const CandidatePeak& peak) { return peak.position.value; });
    span_ = std::max(high.position.value - low.position.value, fwhm_);
    highest_ = std::max(std::abs(lines.front().value), std::abs(lines.back().value));
  }

  Trial best_trial() const {
    std::vector<Trial> trials;
    for (const std::size_t first : strong_) {
      for (const std::size_t second : strong_)
        add_trials(position(first), position(second), trials);
    }
    require(!trials.empty(), "no two peaks lie as any two of the lines do", advice());
    const auto rank = [](const Trial& trial) { return std::pair(trial.chance, trial.weakest); };
    Trial best = std::ranges::min(trials, {}, rank);
    const double own = best.chance;
    best.chance *= static_cast<double>(trials.size());
    const bool has_rival = std::ranges::any_of(trials, [&](const Trial& other) {
      return std::abs(other.gain / best.gain - 1) > other_gain && other.chance < least_lead * own &&
             !other.agrees_with(best);
    });
    if (best.chance < most_chance && !has_rival) return best;
    if (const std::optional<Trial> whole = among_the_strongest(trials)) return *whole;
    refuse("the best match has ", best.matched, " of the ", lines_.size(), " lines, and ",
           best.chance < most_chance ? "another gain fits as well" : "could be chance", advice());
  }

  // A single line can only shift an axis that is nearly right.
  Trial shift() const {
    const auto is_near = [&](std::size_t k) {
      return std::abs(position(k) - lines_[0].value) < most_offset * highest_;
    };
    const auto first = std::ranges::find_if(strong_, is_near);
    require(first != strong_.end(), "no strong peak lies within 5 % of the line at ",
            lines_[0].value);
    const auto second = std::find_if(first + 1, strong_.end(), is_near);
    require(second == strong_.end() ||
                3 * std::abs(peaks_[*second].counts) < std::abs(peaks_[*first].counts),
            "several peaks could be the line at ", lines_[0].value, "; name the pair yourself");
    return {.gain = 1,
            .offset = lines_[0].value - position(*first),
            .matched = 1,
            .weakest = 0,
            .chance = 0};
  }

  // One to one. Beyond the lines that it has, a curve is trusted as far as its error allows.
  std::vector<LineMatch> pairs(const CalibrationCurve& curve) const {
    std::vector<LineMatch> found;
    for (std::size_t line = 0; line < lines_.size(); ++line) {
      std::optional<std::size_t> best;
      for (std::size_t k = 0; k < peaks_.size(); ++k) {
        const Estimate at = curve(position(k));
        const double fwhm = peaks_[k].fwhm * std::abs(curve.slope(position(k)));
        const double reach = fwhm / 2 + std::min(2 * at.error, fwhm / 2);
        if (std::abs(at.value - lines_[line].value) > reach) continue;
        if (!best || std::abs(peaks_[k].counts) > std::abs(peaks_[*best].counts)) best = k;
      }
      if (best) found.push_back({.peak = *best, .line = line});
    }
    const std::vector<LineMatch> claims = found;
    std::erase_if(found, [&](const LineMatch& match) {
      return std::ranges::count(claims, match.peak, &LineMatch::peak) > 1;
    });
    return found;
  }

 private:
  double position(std::size_t peak) const { return peaks_[peak].position.value; }
  bool has_gain() const { return options_.most_gain < unlimited; }
  const char* advice() const {
    return has_gain()
               ? "; check the source and the gain, list only resolved lines, or name the pairs"
               : "; check the source, or give a rough gain";
  }

  void add_trials(double low, double high, std::vector<Trial>& trials) const {
    for (std::size_t a = 0; a < lines_.size() && high > low; ++a) {
      for (std::size_t b = a + 1; b < lines_.size(); ++b) {
        const double gain = (lines_[b].value - lines_[a].value) / (high - low);
        const double offset = lines_[a].value - gain * low;
        if (std::abs(offset) > most_offset * highest_ || gain < options_.least_gain ||
            gain > options_.most_gain) {
          continue;
        }
        trials.push_back(scored(gain, offset));
      }
    }
  }

  Trial scored(double gain, double offset) const {
    Trial trial{.gain = gain, .offset = offset, .matched = 0, .weakest = 0, .chance = 1};
    std::vector<bool> is_taken(lines_.size());
    for (std::size_t rank = 0; rank < strong_.size(); ++rank) {
      const double energy = offset + gain * position(strong_[rank]);
      const double reach = gain * peaks_[strong_[rank]].fwhm / 2;
      const std::size_t line =
          std::ranges::lower_bound(lines_, energy - reach, {}, &Estimate::value) - lines_.begin();
      if (line == lines_.size() || lines_[line].value > energy + reach || is_taken[line]) continue;
      is_taken[line] = true;
      trial.lines[rank] = static_cast<std::uint8_t>(line + 1);
      ++trial.matched;
      trial.weakest = rank;
    }
    trial.chance = binomial_tail(std::max<std::size_t>(trial.matched, 2) - 2, lines_.size() - 2,
                                 luck(strong_.size()));
    return trial;
  }

  // That a line falls on one of so many peaks.
  double luck(std::size_t peaks) const {
    return std::min(static_cast<double>(peaks) * fwhm_ / span_, 0.99);
  }

  // A short list has too few lines to confirm a trial. But chance seldom puts the very strongest
  // peaks where all of its lines belong, if the gain is roughly known.
  std::optional<Trial> among_the_strongest(std::span<const Trial> trials) const {
    std::optional<Trial> best;
    for (const Trial& trial : trials) {
      if (trial.matched == lines_.size() && (!best || trial.weakest < best->weakest)) best = trial;
    }
    if (!best || !has_gain()) return {};
    const double extent = std::max(span_, highest_ / best->gain);
    const double places = 2 * most_offset * highest_ / best->gain / extent;
    const double separations = (lines_.back().value - lines_.front().value) / best->gain / extent *
                               (options_.most_gain - options_.least_gain) / best->gain;
    const auto peaks = static_cast<double>(best->weakest + 1);
    best->chance = peaks * (peaks - 1) * places * separations *
                   std::pow(luck(best->weakest + 1), lines_.size() - 2);
    return best->chance < most_chance ? best : std::nullopt;
  }

  std::span<const CandidatePeak> peaks_;
  std::span<const Estimate> lines_;
  MatchOptions options_;
  std::vector<std::size_t> strong_;  // By falling counts.
  double fwhm_;
  double span_;
  double highest_;
};

CalibrationCurve fitted(std::span<const CandidatePeak> peaks, std::span<const Estimate> lines,
                        std::span<const LineMatch> matches, Degrees degrees) {
  require(std::ssize(matches) > degrees.lowest, "a curve of degree ", degrees.lowest,
          " needs at least ", degrees.lowest + 1, " lines, but only ", matches.size(), " matched");
  std::vector<Estimate> positions;
  std::vector<Estimate> energies;
  for (const LineMatch& match : matches) {
    positions.push_back(peaks[match.peak].position);
    energies.push_back(lines[match.line]);
  }
  return fit_energies(positions, energies, degrees);
}

}  // namespace

EnergyFit calibrate_energy(std::span<const CandidatePeak> peaks, std::span<const Estimate> lines,
                           const MatchOptions& options) {
  const Degrees degrees = options.degrees;
  require(lines.size() <= most_lines, "a list may have ", most_lines, " lines, not ", lines.size());
  require(std::ssize(lines) > std::max(degrees.lowest, 0), "a curve of degree ", degrees.lowest,
          " needs at least ", degrees.lowest + 1, " lines, but the list has ", lines.size());
  require(std::ranges::adjacent_find(lines, std::greater_equal{}, &Estimate::value) == lines.end(),
          "the lines must ascend, and none may be listed twice");
  require(peaks.size() >= std::min<std::size_t>(lines.size(), 2), "the spectrum has ", peaks.size(),
          " usable peaks, which are too few to match");
  const Matcher matcher(peaks, lines, options);
  const Trial trial = lines.size() == 1 ? matcher.shift() : matcher.best_trial();

  EnergyFit fit{.curve = {.coefficients = {trial.offset, trial.gain}, .covariance = {0, 0, 0, 0}},
                .matches = {},
                .chance = trial.chance};
  const auto is_same = [](const LineMatch& a, const LineMatch& b) {
    return a.peak == b.peak && a.line == b.line;
  };
  // The matching may use any degree that the data ask for, whichever is wanted in the end.
  const Degrees free{std::min(degrees.highest, 1),
                     degrees.highest == 0 ? 0 : std::max(degrees.highest, 2)};
  constexpr int most_rounds = 10;
  for (int round = 0; round < most_rounds; ++round) {
    std::vector<LineMatch> matches = matcher.pairs(fit.curve);
    if (round > 0 && std::ranges::equal(matches, fit.matches, is_same)) break;
    fit.matches = std::move(matches);
    fit.curve = fitted(peaks, lines, fit.matches, free);
  }
  fit.curve = fitted(peaks, lines, fit.matches, degrees);
  return fit;
}

}  // namespace specsift
