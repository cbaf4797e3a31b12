// Two lines are in chance coincidence with the volume cᵢ cⱼ, where c follows a line's singles rate.
// The diagonal shows that this happens, for a transition is never in true coincidence with itself.
#include "matrices/chance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace specsift::matrices {
namespace {

// Those that several peaks share, the clearest first, and the others that the projection shows.
std::vector<double> lines_of(const Draft& draft) {
  std::vector<const Peak*> peaks;
  peaks.reserve(draft.peaks.size());
  for (const Peak& peak : draft.peaks) peaks.push_back(&peak);
  std::ranges::stable_sort(peaks, std::greater{}, &Peak::significance);
  std::vector<double> lines;
  const auto reach = [&](double place) {
    return tuning::on_line * draft.shape.line(0, place).fwhm;
  };
  const auto add = [&](double place) {
    if (!line_near(lines, place, reach(place)))
      lines.insert(std::ranges::lower_bound(lines, place), place);
  };
  for (const Peak* peak : peaks) {
    const double place = peak->place[0];
    if (line_near(lines, place, reach(place))) continue;
    const auto shares = [&, within = reach(place)](const Peak* other) {
      return std::abs(other->place[0] - place) < within;
    };
    if (std::ranges::count_if(peaks, shares) > 1) add(place);
  }
  for (const double place : draft.lines[0]) add(place);
  return lines;
}

// The volumes at all crossings of the lines, whether a peak stands there or not.
class Crossings {
 public:
  explicit Crossings(const Draft& draft)
      : lines_(lines_of(draft)),
        count_(lines_.size()),
        volumes_(count_ * count_),
        owners_(count_ * count_, none) {
    Painter painter;
    for (std::size_t k = 0; k < volumes_.size(); ++k) {
      const Pair<double> place{lines_[k / count_], lines_[k % count_]};
      const auto [height, error] = residual_height(draft, place, painter);
      const double unit = draft.shape_of({.place = place}).unit_volume();
      volumes_[k] = {.value = unit * height / tuning::left_of_unseen,
                     .error = unit * error / tuning::left_of_unseen};
    }
    std::vector<double> distances(volumes_.size(), tuning::covering);
    std::vector<std::size_t> nearest(draft.peaks.size(), volumes_.size());
    for (std::size_t k = 0; k < draft.peaks.size(); ++k) {
      const auto [x, y] = draft.shape_of(draft.peaks[k]).lines;
      double least = tuning::covering;
      for (const auto& [i, dx] : lines_near(x)) {
        for (const auto& [j, dy] : lines_near(y)) {
          const std::size_t at = i * count_ + j;
          const double distance = std::hypot(dx, dy);
          if (distance < distances[at])
            std::tie(distances[at], owners_[at]) = std::pair(distance, k);
          if (distance < least) std::tie(least, nearest[k]) = std::pair(distance, at);
        }
      }
    }
    for (std::size_t at = 0; at < volumes_.size(); ++at) {
      if (owners_[at] == none) continue;
      const Peak& peak = draft.peaks[owners_[at]];
      const double unit = draft.shape_of(peak).unit_volume();
      // A peak that covers several crossings measures only the nearest.
      volumes_[at] = nearest[owners_[at]] == at ? Estimate{.value = unit * peak.height,
                                                           .error = unit * peak.height_error()}
                                                : Estimate{.value = 0, .error = unlimited};
    }
  }

  static constexpr std::size_t none = std::numeric_limits<std::size_t>::max();
  /// The peak that holds a crossing's counts.
  std::size_t owner(std::size_t i, std::size_t j) const { return owners_[i * count_ + j]; }

  std::size_t size() const { return count_; }
  double line(std::size_t index) const { return lines_[index]; }
  const Estimate& operator()(std::size_t i, std::size_t j) const {
    return volumes_[i * count_ + j];
  }
  double total(std::size_t line) const {
    double sum = 0;
    for (std::size_t j = 0; j < count_; ++j) sum += (*this)(line, j).value;
    return std::max(sum, 0.0);
  }

 private:
  // Each with its distance in FWHM.
  std::vector<std::pair<std::size_t, double>> lines_near(const LineProfile& line) const {
    std::vector<std::pair<std::size_t, double>> near;
    const double reach = tuning::covering * line.fwhm;
    for (std::size_t i = index_from(lines_, line.place - reach);
         i < count_ && lines_[i] < line.place + reach; ++i) {
      near.emplace_back(i, (lines_[i] - line.place) / line.fwhm);
    }
    return near;
  }

  std::vector<double> lines_;
  std::size_t count_;
  std::vector<Estimate> volumes_;
  std::vector<std::size_t> owners_;
};

// Each c from its line's own coincidence, or else from its share of all coincidences.
std::vector<Estimate> first_factors(const Crossings& crossings) {
  std::vector<Estimate> factors(crossings.size());
  std::vector<double> ratios;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const auto [volume, error] = crossings(i, i);
    if (volume < tuning::self_significance * error) continue;
    factors[i] = {.value = std::sqrt(volume), .error = error / (2 * std::sqrt(volume))};
    ratios.push_back(factors[i].value / crossings.total(i));
  }
  if (ratios.size() < tuning::fewest_self_coincidences) return {};
  const double ratio = median(ratios);
  double all = 0;
  for (std::size_t i = 0; i < factors.size(); ++i) all += crossings.total(i);
  if (!(square(ratio) * all < tuning::most_chance)) return {};
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const double expected = ratio * crossings.total(i);
    if (factors[i].value == 0)
      factors[i] = {.value = expected,
                    .error = tuning::singles_spread * expected +
                             1e-3 * ratio * all / static_cast<double>(factors.size())};
  }
  return factors;
}

// The logarithm of how well a value of c explains its readings. One that stands above it holds a
// true coincidence, which is common. One below it is wrong, which is rare.
double support(std::span<const Estimate> readings, double factor) {
  double sum = 0;
  for (const auto& [value, error] : readings) {
    const double otherwise = value > factor ? tuning::true_odds : tuning::wrong_odds;
    sum += std::log(std::exp(-square((value - factor) / error) / 2) +
                    otherwise * error / (std::abs(value) + error));
  }
  return sum;
}

Estimate refined_factor(const Crossings& crossings, std::span<const Estimate> factors,
                        std::size_t line, Estimate start) {
  std::vector<Estimate> readings;
  for (std::size_t j = 0; j < factors.size(); ++j) {
    const auto [other, doubt] = factors[j];
    const auto [volume, error] = crossings(line, j);
    if (j == line || !(other > 3 * doubt) || error == unlimited) continue;
    readings.push_back(
        {.value = volume / other, .error = std::hypot(error, doubt * factors[line].value) / other});
  }
  readings.push_back(start);
  double best = start.value;
  double most = support(readings, best);
  const auto [with_itself, doubt] = crossings(line, line);
  const double ceiling = std::sqrt(std::max(with_itself, 0.0) + tuning::agreement * doubt);
  for (const Estimate& reading : readings) {
    if (reading.value <= 0 ||
        reading.value > std::min(ceiling, start.value + 2 * tuning::agreement * start.error))
      continue;
    if (const double own = support(readings, reading.value); own > most) {
      most = own;
      best = reading.value;
    }
  }
  double weight = 0;
  double sum = 0;
  for (const auto& [value, error] : readings) {
    if (std::abs(value - best) > tuning::agreement * error) continue;
    weight += 1 / square(error);
    sum += value / square(error);
  }
  return {.value = std::max(sum / weight, 0.0), .error = 1 / std::sqrt(weight)};
}

// No pair of lines can have less than chance gives it.
bool is_lower_bound(const Crossings& crossings, std::span<const Estimate> factors) {
  std::size_t clear = 0;
  std::size_t short_of_it = 0;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double chance = factors[i].value * factors[j].value;
      const auto [volume, error] = crossings(i, j);
      clear += chance > tuning::self_significance * error ? 1 : 0;
      short_of_it +=
          chance > tuning::self_significance * error && volume < chance / 2 - error ? 1 : 0;
    }
  }
  return 4 * short_of_it < clear;
}

}  // namespace

ChanceCoincidences find_chance(const Draft& draft) {
  const auto is_on_diagonal = [&](const Peak& peak) {
    return std::abs(peak.place[0] - peak.place[1]) <
           tuning::on_line * draft.shape_of(peak).lines[0].fwhm;
  };
  if (draft.cells.axes[0] != draft.cells.axes[1] ||
      std::cmp_less(std::ranges::count_if(draft.peaks, is_on_diagonal),
                    tuning::fewest_self_coincidences))
    return {};
  const Crossings crossings(draft);
  const std::vector<Estimate> starts = first_factors(crossings);
  if (!is_lower_bound(crossings, starts)) return {};
  std::vector<Estimate> factors = starts;
  constexpr int turns = 4;
  for (int turn = 0; turn < turns; ++turn) {
    for (std::size_t i = 0; i < factors.size(); ++i)
      factors[i] = refined_factor(crossings, factors, i, starts[i]);
  }
  ChanceCoincidences chance{.volumes = std::vector<Estimate>(draft.peaks.size()), .unseen = {}};
  for (std::size_t i = 0; i < factors.size(); ++i) {
    for (std::size_t j = 0; j < factors.size(); ++j) {
      const Estimate& a = factors[i];
      const Estimate& b = factors[j];
      const double volume = a.value * b.value;
      if (const std::size_t owner = crossings.owner(i, j); owner != Crossings::none) {
        chance.volumes[owner].value += volume;
        chance.volumes[owner].error +=
            std::hypot(a.value * b.error, b.value * a.error, tuning::chance_doubt * volume);
        continue;
      }
      PeakShape& peak = chance.unseen.emplace_back(
          draft.shape_of({.place = {crossings.line(i), crossings.line(j)}}));
      peak.height = tuning::left_of_unseen * volume / peak.unit_volume();
    }
  }
  return chance;
}

}  // namespace specsift::matrices
