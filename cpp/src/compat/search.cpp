// Mariscotti's search, as Morháč wrote it.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "compat/cells.hpp"
#include "compat/checks.hpp"
#include "compat/smooth.hpp"
#include "specsift/classic_constants.h"
#include "specsift/search.hpp"
#include "support/numbers.hpp"

namespace specsift::compat {
namespace {

constexpr double longest_filter = 512;

// A smoothed second difference and its standard deviation. A peak shows as a positive lobe from
// `lobe` to before `lobe_end`, and a trough from `descent` by way of `bottom` to `end`.
struct Difference {
  std::span<const double> s;
  std::span<const double> f;

  struct Marks {
    std::size_t lobe;
    std::size_t lobe_end;
    std::size_t descent;
    std::size_t bottom;
    std::size_t end;
  };

  // With `renews`, a second lobe before the descent replaces the first.
  std::optional<Marks> next_trough(std::size_t start, bool renews) const {
    const auto first = [&](std::size_t from, const auto& holds) {
      while (from < s.size() && !holds(from)) ++from;
      return from;
    };
    Marks at{};
    at.descent = first(start, [&](std::size_t i) { return s[i] > f[i]; });
    do {
      at.lobe = at.descent;
      at.lobe_end = first(at.lobe + 1, [&](std::size_t i) { return s[i] <= f[i]; });
      at.descent = first(at.lobe_end + 1,
                         [&](std::size_t i) { return s[i] <= 0 || (renews && s[i] > f[i]); });
    } while (at.descent < s.size() && s[at.descent] > 0);
    at.bottom = first(at.descent + 1, [&](std::size_t i) { return s[i] >= s[i - 1]; }) - 1;
    at.end = first(at.bottom + 2, [&](std::size_t i) { return s[i] >= 0; });
    return at.end < s.size() ? std::optional(at) : std::nullopt;
  }

  // Whether the lobe is as wide as the trough, less `slack` channels, leads one to expect.
  // S2: the ratio is negative, which makes the tests of the widths stricter for weak peaks.
  bool has_wide_lobe(const Marks& at, double slack) const {
    const double width = std::max(static_cast<double>(at.end - at.descent + 1) - slack, 0.0);
    const double least = std::floor(std::abs(width * (1 - 2 * f[at.bottom] / s[at.bottom]) + 0.5));
    return static_cast<double>(at.lobe_end - at.lobe + 1) >= least;
  }

  bool is_peak(const Marks& at) const {
    if (!(std::abs(s[at.bottom]) > 2 * f[at.bottom])) return false;
    const auto width = static_cast<double>(at.end - at.descent + 1);
    const double longest =
        std::floor(std::abs(f[at.bottom] / s[at.bottom] * (width + 2) / 2 + 0.5));
    return static_cast<double>(at.descent - at.lobe_end - 1) <= std::max(1.0, longest) &&
           has_wide_lobe(at, 4);
  }

  double centroid(const Marks& at) const {
    double moment = 0;
    double sum = 0;
    for (std::size_t i = at.lobe; i <= at.end; ++i) {
      moment += static_cast<double>(i) * std::min(s[i], 0.0);
      sum += std::min(s[i], 0.0);
    }
    return moment / sum;
  }
};

Positions search_spectrum(const Grid& grid, double sigma) {
  const std::size_t size = grid.values.size();
  Positions found;
  if (sigma == 0) {
    std::vector<double> x(size);
    std::iota(x.begin(), x.end(), 0.0);
    const std::vector<double> ones(size, 1);
    if (size < 3) return found;
    for (const FoundPeak& peak : local_maxima({.x = x, .y = grid.values, .variance = ones})) {
      found.push_back(peak.position);
    }
    return found;
  }
  const auto reach = static_cast<std::size_t>(3 * sigma);
  if (size < 2 * reach) return found;
  // S2: the filter's last place hangs one channel over the end.
  Array s({size + 1});
  std::ranges::copy(grid.values, s.values.begin());
  Array f = s;
  const std::vector<double> taps = difference_taps(sigma, static_cast<std::ptrdiff_t>(reach));
  filter_axis(s.grid(), 0, taps);
  filter_axis(f.grid(), 0, squares_of(taps));
  for (double& value : f.values) value = std::sqrt(value);
  const Difference difference{.s = std::span(s.values).first(size + 1 - reach), .f = f.values};
  for (auto at = difference.next_trough(reach, true); at;
       at = difference.next_trough(at->end + 1, true)) {
    if (difference.is_peak(*at)) found.push_back(difference.centroid(*at));
  }
  return found;
}

// The height over the points `distance` away, by second differences along every axis.
double height_at(const Grid& grid, std::span<const double> position, std::ptrdiff_t distance) {
  const Indexer index(grid.extents);
  const bool is_matrix = grid.rank() == 2;
  const Cell cell{0, is_matrix ? rounded(position.front()) : 0, rounded(position.back())};
  const auto along_last = [&](std::ptrdiff_t i) {
    const auto at = [&](std::ptrdiff_t j) { return grid.values[index(cell + Cell{0, i, j})]; };
    return at(0) - (at(-distance) + at(distance)) / 2;
  };
  return along_last(0) - (is_matrix ? (along_last(-distance) + along_last(distance)) / 2 : 0);
}

// K5: it is blind near the edges, and its tests of the widths drop true peaks.
class MatrixSearch {
 public:
  MatrixSearch(const Grid& grid, const Search& how)
      : grid_(&grid),
        how_(how),
        reach_(rounded(5 * how.sigma)),
        rows_(static_cast<std::ptrdiff_t>(grid.extents[0])),
        columns_(static_cast<std::ptrdiff_t>(grid.extents[1])) {}

  Positions run(const Execution& execution) {
    if (how_.sigma > 0 && reach_ == 0) return {};
    if (how_.sigma == 0) return plain_maxima();
    taps_ = difference_taps(how_.sigma, reach_);
    difference_ = filtered(taps_);
    variance_ = filtered(squares_of(taps_));
    for (std::ptrdiff_t x = reach_; x < rows_ - reach_; ++x) {
      execution.report(static_cast<double>(x) / static_cast<double>(rows_));
      for (std::ptrdiff_t y = reach_ + 1; y < columns_ - reach_; ++y) {
        if (is_summit(difference_, x, y, false)) judge(x, y);
      }
    }
    return found_;
  }

 private:
  std::vector<double> filtered(std::span<const double> taps) const {
    std::vector<double> values(grid_->values.begin(), grid_->values.end());
    for (const std::size_t axis : {0, 1}) filter_axis({values, grid_->extents}, axis, taps);
    for (std::ptrdiff_t x = 0; x < rows_; ++x) {
      const bool is_border = std::min(x, rows_ - 1 - x) < reach_;
      const std::ptrdiff_t width = is_border ? columns_ : std::min(reach_, columns_);
      std::fill_n(&values[x * columns_], width, 0);
      std::fill_n(values.data() + (x + 1) * columns_ - width, width, 0);
    }
    return values;
  }

  bool is_summit(std::span<const double> values, std::ptrdiff_t x, std::ptrdiff_t y,
                 bool strictly) const {
    const double own = values[x * columns_ + y];
    int lower = 0;
    for (int k = 0; k < 9; ++k) {
      const double other = values[(x + k / 3 - 1) * columns_ + y + k % 3 - 1];
      if (other > own) return false;
      lower += other < own ? 1 : 0;
    }
    return lower >= (strictly ? 8 : 1);
  }

  Positions plain_maxima() {
    for (std::ptrdiff_t x = 1; x < rows_ - 1; ++x) {
      for (std::ptrdiff_t y = 1; y < columns_ - 1; ++y) {
        if (grid_->values[x * columns_ + y] > how_.threshold &&
            is_summit(grid_->values, x, y, true)) {
          found_.insert(found_.end(), {static_cast<double>(x), static_cast<double>(y)});
        }
      }
    }
    return found_;
  }

  // The shift to the nearest trough along the line through a cell, unless the data bulge downwards.
  std::optional<double> locate(std::ptrdiff_t cell, std::ptrdiff_t stride) const {
    std::vector<double> s;
    std::vector<double> f;
    double bend = 0;
    double variance = 0;
    for (std::ptrdiff_t k = -reach_; k <= reach_; ++k) {
      const std::ptrdiff_t at = cell + k * stride;
      bend += taps_[std::abs(k)] * grid_->values[at];
      variance += square(taps_[std::abs(k)]) * grid_->values[at];
      s.push_back(-difference_[at]);
      f.push_back(std::sqrt(std::max(variance_[at], 0.0)));
    }
    if (!(bend < std::sqrt(std::max(variance, 0.0)))) return {};
    const Difference line{.s = s, .f = f};
    std::optional<double> nearest;
    for (auto at = line.next_trough(0, false); at; at = line.next_trough(at->bottom + 1, false)) {
      const bool passes = line.is_peak(*at) && (!(s[0] < f[0]) || line.has_wide_lobe(*at, 2));
      if (s[at->bottom] == 0 || !(how_.markov || passes)) continue;
      const double shift = line.centroid(*at) - static_cast<double>(reach_);
      if (!nearest || std::abs(shift) < std::abs(*nearest)) nearest = shift;
    }
    return nearest;
  }

  void judge(std::ptrdiff_t x, std::ptrdiff_t y) {
    std::array place{static_cast<double>(x), static_cast<double>(y)};
    for (std::size_t k = 0; k < found_.size(); k += 2) {
      const double distance =
          std::max(std::abs(place[0] - found_[k]), std::abs(place[1] - found_[k + 1]));
      if (distance <= how_.sigma) return;
    }
    const std::optional<double> shift_x = locate(x * columns_ + y, columns_);
    const std::optional<double> shift_y = shift_x ? locate(x * columns_ + y, 1) : std::nullopt;
    if (!shift_x || !shift_y) return;
    place = {place[0] + *shift_x, place[1] + *shift_y};
    if (how_.threshold > 0 &&
        !(height_at(*grid_, place, rounded(3 * how_.sigma)) > how_.threshold)) {
      return;
    }
    found_.insert(found_.end(), place.begin(), place.end());
    require(found_.size() <= 2 * MAX_NUMBER_OF_PEAKS2, "there are more than ", MAX_NUMBER_OF_PEAKS2,
            " peaks");
  }

  const Grid* grid_;
  Search how_;
  std::ptrdiff_t reach_;
  std::ptrdiff_t rows_;
  std::ptrdiff_t columns_;
  std::vector<double> taps_;
  std::vector<double> difference_;
  std::vector<double> variance_;
  Positions found_;
};

void round_to_float(std::span<double> values) {
  for (double& value : values) value = static_cast<float>(value);
}

// K4: a border keeps its raw counts, around an interior that is scaled to the whole matrix's sum.
void replace_interior_by_markov(const Grid& grid, int window, const Execution& execution) {
  const std::size_t margin = 2 * static_cast<std::size_t>(window);
  const Cell first = on_each_axis(2, window);
  Array box = cut_out(grid, first, {grid.extents[0] - margin + 1, grid.extents[1] - margin + 1});
  markov_spectrum(box.grid(), window, std::ranges::max(grid.values),
                  std::accumulate(grid.values.begin(), grid.values.end(), 0.0), false, execution);
  round_to_float(box.values);
  paste(cut_out(box.grid(), {}, {box.extents[0] - 1, box.extents[1] - 1}), first, grid);
}

Positions search_matrix(const Grid& grid, const Search& how, const Execution& execution) {
  require(how.sigma > 0 || (how.general && how.sigma == 0), "sigma must be positive, not ",
          how.sigma);
  require(5 * how.sigma + 0.5 < longest_filter, "sigma is too large: ", how.sigma);
  if (how.markov) {
    require(std::ranges::min(grid.extents) > 2 * static_cast<std::size_t>(how.window),
            "the averaging window is too large: ", how.window);
    if (std::ranges::max(grid.values) <= 0) return {};
    replace_interior_by_markov(grid, how.window, execution);
  }
  return MatrixSearch(grid, how).run(execution);
}

Positions search_line(const Grid& grid, const Search& how, const Execution& execution) {
  require(how.sigma >= 0, "sigma must not be negative, not ", how.sigma);
  require(3 * how.sigma < longest_filter, "sigma is too large: ", how.sigma);
  if (how.markov) {
    smooth_markov(grid, how.window, execution);
    round_to_float(grid.values);
  }
  Positions found = search_spectrum(grid, how.sigma);
  std::erase_if(found, [&](double position) {
    const auto distance = static_cast<std::ptrdiff_t>(3 * how.sigma);
    const double height =
        how.sigma == 0 ? grid.values[rounded(position)] : height_at(grid, {&position, 1}, distance);
    return how.general && !(height > how.threshold);
  });
  return found;
}

}  // namespace

Positions search(const Grid& grid, const Search& how, const Execution& execution) {
  require_data(grid, "the spectrum");
  if (how.markov) require_positive("the averaging window", how.window);
  Positions found =
      grid.rank() == 1 ? search_line(grid, how, execution) : search_matrix(grid, how, execution);
  require(found.size() <= grid.rank() * MAX_NUMBER_OF_PEAKS1, "there are more than ",
          MAX_NUMBER_OF_PEAKS1, " peaks");
  return found;
}

}  // namespace specsift::compat
