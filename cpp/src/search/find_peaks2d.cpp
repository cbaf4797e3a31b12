#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numbers>

#include "kernels/typed.hpp"
#include "search/mixed_difference.hpp"
#include "specsift/smooth.hpp"
#include "support/extents.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// In standard deviations of the peaks. The fine filter parts close peaks; the coarse one has most
// of the power of a matched filter for weak ones.
constexpr std::array<double, 2> filter_scales{0.9, 1.7};
// A side lobe may be this much higher than predicted, for the peak's shape is not quite known.
constexpr double lobe_margin = 1.5;
// In widths of a peak's response; its lobes have died away there.
constexpr double lobe_reach = 5.5;
// A maximum that keeps this share of its value in two opposite directions lies on a skew ridge.
constexpr double ridge_share = 0.6;
// The filter's rounding, relative to the largest value of the matrix.
template <class T>
constexpr double rounding = 8 * std::numeric_limits<T>::epsilon();

struct Candidate {
  PerAxis<std::size_t> cell;
  double value;
  double error;
  double explained = 0;  // By the responses to stronger peaks.
};

// Marks the cells of a row that are higher than their eight neighbours. Order breaks a tie.
void mark_maxima(const FilteredMatrix& filtered, std::size_t x,
                 std::array<std::vector<float>, 3>& rows, std::span<std::int32_t> marks) {
  const std::size_t columns = filtered.size.y;
  for (std::size_t k = 0; k < 3; ++k) {
    const bool exists = x + k >= 1 && x + k <= filtered.size.x;
    rows[k].assign(columns + 2, -std::numeric_limits<float>::infinity());
    if (exists) std::copy_n(&filtered.values[(x + k - 1) * columns], columns, &rows[k][1]);
  }
  const float* before = rows[0].data();
  const float* own = rows[1].data();
  const float* after = rows[2].data();
  for (std::size_t y = 0; y < columns; ++y) {
    const float earlier =
        std::max(std::max(before[y], before[y + 1]), std::max(before[y + 2], own[y]));
    const float later =
        std::max(std::max(after[y], after[y + 1]), std::max(after[y + 2], own[y + 2]));
    marks[y] = (own[y + 1] > earlier ? 1 : 0) * (own[y + 1] >= later ? 1 : 0);
  }
}

// The maxima of `guide` at which the filtered data are significant, by ascending x.
template <class T>
std::vector<Candidate> significant_maxima(const FilteredMatrix& guide, const FilteredMatrix& data,
                                          const MatrixSamples<T>& samples,
                                          const PerAxis<AxisFilter>& filters, double significance,
                                          const Execution& execution) {
  const MatrixSize size = samples.size;
  std::vector<std::vector<Candidate>> rows(size.x);
  parallel_for(size.x, 30.0 * size.y, execution, [&](std::size_t begin, std::size_t end) {
    std::array<std::vector<float>, 3> around;
    std::vector<std::int32_t> marks(size.y);
    std::vector<std::size_t> maxima(size.y + 1);
    for (std::size_t x = begin; x < end; ++x) {
      mark_maxima(guide, x, around, marks);
      std::size_t count = 0;
      for (std::size_t y = 0; y < size.y; count += marks[y++]) maxima[count] = y;
      for (const std::size_t y : std::span(maxima).first(count)) {
        if (data.values[x * size.y + y] <= rounding<T>) continue;
        const double error =
            mixed_difference_error(samples, filters, x, y, data(x, y) / significance);
        if (error > 0 && data(x, y) >= significance * error) {
          rows[x].push_back({.cell = {.x = x, .y = y}, .value = data(x, y), .error = error});
        }
      }
    }
  });
  std::vector<Candidate> candidates;
  for (const auto& row : rows) candidates.insert(candidates.end(), row.begin(), row.end());
  return candidates;
}

struct Section {
  double position;
  double fwhm;  // NaN if the response does not reach zero.
};

// The response to a Gaussian crosses zero at √(σ² + scale²) from its centre.
template <class Value>
Section measure_section(const Value& value, std::size_t centre, const AxisFilter& filter) {
  Section section{.position = static_cast<double>(centre), .fwhm = std::nan("")};
  if (centre > 0 && centre + 1 < filter.size()) {
    const double bend = 2 * value(centre) - value(centre - 1) - value(centre + 1);
    const double shift = bend > 0 ? (value(centre + 1) - value(centre - 1)) / (2 * bend) : 0;
    section.position += std::clamp(shift, -1.0, 1.0);
  }
  double sum = 0;
  int sides = 0;
  for (const int step : {-1, 1}) {
    std::size_t at = centre;
    while (at + step < filter.size() && value(at + step) > 0) at += step;
    if (at + step >= filter.size()) continue;
    const double crossing =
        static_cast<double>(at) + step * value(at) / (value(at) - value(at + step));
    sum += std::abs(crossing - section.position);
    ++sides;
  }
  const double variance = sides > 0 ? square(sum / sides) - square(filter.scale(centre)) : 0;
  if (variance > 0) section.fwhm = fwhm_per_sigma * std::sqrt(variance);
  return section;
}

std::size_t nearest_channel(const AxisFilter& filter, double position) {
  return std::min(static_cast<std::size_t>(std::max(position + 0.5, 0.0)), filter.size() - 1);
}

// How a peak's response falls off along one axis, for any width that the peak may have.
class Spread {
 public:
  Spread(const AxisFilter& filter, double position, double fwhm)
      : filter_(&filter), position_(position), centre_(nearest_channel(filter, position)) {
    const double own = fwhm / fwhm_per_sigma;
    const double narrowest = 0.8 * std::fmin(own, filter.sigma(centre_));
    const double widest = 1.2 * std::fmax(own, filter.sigma(centre_));
    sigmas_ = {narrowest, std::sqrt(narrowest * widest), widest};
  }

  double centre() const { return static_cast<double>(centre_); }

  // The lowest and the highest share of the response at the centre, with 0 between them.
  std::pair<double, double> at(std::size_t channel) {
    std::pair<double, double> range{0, 0};
    for (std::size_t k = 0; k < sigmas_.size(); ++k) {
      if (at_centre_[k] == 0) at_centre_[k] = filter_->response(centre_, position_, sigmas_[k]);
      const double share = channel == centre_
                               ? 1
                               : filter_->response(channel, position_, sigmas_[k]) / at_centre_[k];
      range = {std::fmin(range.first, share), std::fmax(range.second, share)};
    }
    return range;
  }

 private:
  const AxisFilter* filter_;
  double position_;
  std::size_t centre_;
  std::array<double, 3> sigmas_{};
  std::array<double, 3> at_centre_{};  // Computed when first needed.
};

// Judges the maxima of one filter, strongest first, against the side lobes of the peaks found.
class Judge {
 public:
  Judge(const FilteredMatrix& filtered, const PerAxis<AxisFilter>& filters,
        std::span<const Candidate> maxima, double significance)
      : filtered_(&filtered), filters_(&filters), significance_(significance) {
    const auto passes = [&](const Candidate& each) {
      return each.value >= significance * each.error;
    };
    std::ranges::copy_if(maxima, std::back_inserter(candidates_), passes);
    double lowest = std::numeric_limits<double>::infinity();
    for (const Candidate& candidate : candidates_) lowest = std::min(lowest, candidate.value);
    // A peak's own counts are its noise. On little background its lobes can pass where it does not.
    for (const Candidate& maximum : maxima) {
      if (!passes(maximum) && maximum.value / 2 >= lowest)
        explain(measure_place(maximum), maximum.value / 2);
    }
  }

  void add_peaks(std::vector<FoundPeak2d>& peaks, const Execution& execution) {
    for (const FoundPeak2d& peak : peaks) explain(peak);
    std::vector<Candidate*> order;
    order.reserve(candidates_.size());
    for (Candidate& candidate : candidates_) order.push_back(&candidate);
    std::ranges::stable_sort(order, std::greater{}, &Candidate::value);
    for (const Candidate* candidate : order) {
      const double own = candidate->value - lobe_margin * candidate->explained;
      if (own < significance_ * candidate->error) continue;
      execution.report(1);
      FoundPeak2d peak = measure_place(*candidate);
      peak.height = candidate->value / unit_response(peak, candidate->cell);
      if (!(peak.height > 0)) continue;
      explain(peak);
      if (!is_on_skew_ridge(*candidate)) peaks.push_back(peak);
    }
  }

 private:
  // Neighbours make a peak look narrower than it is, so the measured width counts only if larger.
  static double sigma_of(const AxisFilter& filter, double position, double fwhm) {
    return std::fmax(filter.sigma(nearest_channel(filter, position)), fwhm / fwhm_per_sigma);
  }

  double unit_response(const FoundPeak2d& peak, PerAxis<std::size_t> cell) const {
    const auto& [along_x, along_y] = *filters_;
    return along_x.response(cell.x, peak.x, sigma_of(along_x, peak.x, peak.fwhm_x)) *
           along_y.response(cell.y, peak.y, sigma_of(along_y, peak.y, peak.fwhm_y));
  }

  FoundPeak2d measure_place(const Candidate& candidate) const {
    const PerAxis<std::size_t> cell = candidate.cell;
    const FilteredMatrix& filtered = *filtered_;
    const Section x =
        measure_section([&](std::size_t i) { return filtered(i, cell.y); }, cell.x, filters_->x);
    const Section y =
        measure_section([&](std::size_t j) { return filtered(cell.x, j); }, cell.y, filters_->y);
    return {.x = x.position,
            .y = y.position,
            .fwhm_x = x.fwhm,
            .fwhm_y = y.fwhm,
            .height = 0,
            .significance = candidate.value / candidate.error};
  }

  static double response_width(const AxisFilter& filter, double position, double fwhm) {
    return std::hypot(sigma_of(filter, position, fwhm),
                      filter.scale(nearest_channel(filter, position)));
  }

  // Adds the response to a peak to the candidates around it that are below `ceiling`.
  void explain(const FoundPeak2d& peak, double ceiling = std::numeric_limits<double>::infinity()) {
    Spread along_x(filters_->x, peak.x, peak.fwhm_x);
    Spread along_y(filters_->y, peak.y, peak.fwhm_y);
    const double value = filtered_->interpolate(along_x.centre(), along_y.centre());
    const double reach_x = lobe_reach * response_width(filters_->x, peak.x, peak.fwhm_x);
    const double reach_y = lobe_reach * response_width(filters_->y, peak.y, peak.fwhm_y);
    const auto x_of = [](const Candidate& other) { return static_cast<double>(other.cell.x); };
    for (auto other = std::ranges::lower_bound(candidates_, peak.x - reach_x, {}, x_of);
         other != candidates_.end() && x_of(*other) <= peak.x + reach_x; ++other) {
      if (std::abs(static_cast<double>(other->cell.y) - peak.y) > reach_y || other->value > ceiling)
        continue;
      const auto [low_x, high_x] = along_x.at(other->cell.x);
      const auto [low_y, high_y] = along_y.at(other->cell.y);
      other->explained += std::max(value, 0.0) * std::max(low_x * low_y, high_x * high_y);
    }
  }

  // Along a skew ridge the response goes on; a peak's is below a tenth at this distance.
  bool is_on_skew_ridge(const Candidate& candidate) const {
    constexpr int directions = 12;
    constexpr double distance = 1.6;
    const auto x = static_cast<double>(candidate.cell.x);
    const auto y = static_cast<double>(candidate.cell.y);
    const double radius_x = distance * response_width(filters_->x, x, 0);
    const double radius_y = distance * response_width(filters_->y, y, 0);
    int lasting = 0;
    for (int k = 0; k < directions; ++k) {
      const double dx = radius_x * std::cos(std::numbers::pi * k / directions);
      const double dy = radius_y * std::sin(std::numbers::pi * k / directions);
      const double kept =
          std::min(filtered_->interpolate(x + dx, y + dy), filtered_->interpolate(x - dx, y - dy));
      lasting += kept > ridge_share * candidate.value - candidate.error ? 1 : 0;
    }
    // A peak that is merely wide lasts in every direction.
    return lasting > 0 && lasting <= directions / 3;
  }

  const FilteredMatrix* filtered_;
  const PerAxis<AxisFilter>* filters_;
  double significance_;
  std::vector<Candidate> candidates_;
};

// Over about half a peak's width.
template <class T>
std::vector<T> markov_matrix(std::span<const T> z, PerAxis<std::span<const double>> fwhm,
                             const Execution& execution) {
  const auto window = [](std::span<const double> widths) {
    const double sigma = median({widths.begin(), widths.end()}) / fwhm_per_sigma;
    return static_cast<int>(std::clamp(sigma, 1.0, static_cast<double>(widths.size() - 1)));
  };
  std::vector<T> values(z.begin(), z.end());
  const T lowest = std::min<T>(std::ranges::min(z), 0);
  for (T& value : values) value -= lowest;
  markov<T>(values, values, {fwhm.x.size(), fwhm.y.size()}, {window(fwhm.x), window(fwhm.y)},
            execution);
  return values;
}

}  // namespace

template <class T>
std::vector<FoundPeak2d> find_peaks2d(const MatrixSamples<T>& samples,
                                      PerAxis<std::span<const double>> fwhm,
                                      const SearchOptions& options, const Execution& execution) {
  const MatrixSize size = samples.size;
  require_cells("z", samples.z.size(), {size.x, size.y});
  require(size.x >= 3 && size.y >= 3, "a search needs at least 3 channels on each axis");
  require(samples.pattern.empty() || samples.pattern.size() == samples.z.size(),
          "the pattern needs a value for each cell");
  require(fwhm.x.size() == size.x && fwhm.y.size() == size.y,
          "fwhm needs a value for each channel");
  require(options.significance >= 0, "significance must not be negative, not ",
          options.significance);
  require_finite(samples.z, "z");
  // Maxima may be located in the Markov matrix, but are judged on the data, whose noise is known.
  const std::vector<T> smoothed = options.method == SearchMethod::markov
                                      ? markov_matrix(samples.z, fwhm, part_of(execution, 0, 4))
                                      : std::vector<T>();

  std::vector<FoundPeak2d> peaks;
  for (std::size_t k = 0; k < filter_scales.size(); ++k) {
    const Execution part = part_of(execution, k, filter_scales.size());
    const PerAxis<AxisFilter> filters{.x = {fwhm.x, filter_scales[k]},
                                      .y = {fwhm.y, filter_scales[k]}};
    const FilteredMatrix filtered = mixed_difference(samples.z, filters, part_of(part, 0, 2));
    const FilteredMatrix guide = smoothed.empty()
                                     ? FilteredMatrix{}
                                     : mixed_difference<T>(smoothed, filters, part_of(part, 0, 2));
    Judge(filtered, filters,
          significant_maxima(smoothed.empty() ? filtered : guide, filtered, samples, filters,
                             options.significance / 2, part_of(part, 1, 2)),
          options.significance)
        .add_peaks(peaks, part);
  }
  std::ranges::sort(peaks, {}, [](const FoundPeak2d& peak) { return std::pair(peak.x, peak.y); });
  return peaks;
}

template std::vector<FoundPeak2d> find_peaks2d(const MatrixSamples<float>&,
                                               PerAxis<std::span<const double>>,
                                               const SearchOptions&, const Execution&);
template std::vector<FoundPeak2d> find_peaks2d(const MatrixSamples<double>&,
                                               PerAxis<std::span<const double>>,
                                               const SearchOptions&, const Execution&);

}  // namespace specsift
