#include "search/mixed_difference.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "kernels/typed.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// In scales; the filter has fallen to half a per cent there.
constexpr double mixed_reach = 4;
// Below this many channels a filter has too few points.
constexpr double least_scale = 0.7;

// The distances within `reach` that stay on the axis.
std::pair<std::ptrdiff_t, std::ptrdiff_t> distances(std::size_t channel, std::ptrdiff_t reach,
                                                    std::size_t size) {
  return {-std::min<std::ptrdiff_t>(reach, channel),
          std::min<std::ptrdiff_t>(reach, size - 1 - channel)};
}

std::ptrdiff_t own_reach(const AxisFilter& filter, std::size_t channel) {
  const auto reach = static_cast<std::ptrdiff_t>(std::ceil(mixed_reach * filter.scale(channel)));
  return std::min<std::ptrdiff_t>(reach, filter.size() - 1);
}

auto used_distances(const AxisFilter& filter, std::size_t channel) {
  return distances(channel, own_reach(filter, channel), filter.size());
}

std::vector<double> taps_between(std::ptrdiff_t first, std::ptrdiff_t last, double scale) {
  const auto theta2 = [&](std::size_t i) {
    return square((static_cast<double>(first) + static_cast<double>(i)) / scale);
  };
  std::vector<double> taps(last - first + 1);
  for (std::size_t i = 0; i < taps.size(); ++i) taps[i] = -theta2(i) / 2;
  kernels().math.exp(taps.data(), taps.size());
  double window = 0;
  double moment = 0;
  for (std::size_t i = 0; i < taps.size(); ++i) {
    window += taps[i];
    moment += taps[i] * theta2(i);
  }
  for (std::size_t i = 0; i < taps.size(); ++i) taps[i] *= (moment / window - theta2(i)) / window;
  return taps;
}

}  // namespace

AxisFilter::AxisFilter(std::span<const double> fwhm, double scale_per_sigma) {
  for (const double width : fwhm) {
    require(width > 0 && std::isfinite(width), "fwhm must be positive, not ", width);
    sigma_.push_back(width / fwhm_per_sigma);
    scale_.push_back(std::max(scale_per_sigma * sigma_.back(), least_scale));
  }
  reach_ = own_reach(*this, std::ranges::max_element(scale_) - scale_.begin());
  taps_.resize((2 * reach_ + 1) * size());
  squares_.resize(taps_.size());
  std::vector<double> own;
  for (std::size_t i = 0; i < size(); ++i) {
    const auto [first, last] = used_distances(*this, i);
    const bool is_as_before = i > 0 && scale_[i] == scale_[i - 1] &&
                              used_distances(*this, i - 1) == std::pair(first, last);
    if (!is_as_before) own = taps_between(first, last, scale_[i]);
    double sum = 0;
    for (std::ptrdiff_t k = first; k <= last; ++k) {
      taps_[(k + reach_) * size() + i] = own[k - first];
      sum += squares_[i * (2 * reach_ + 1) + reach_ + k] = square(own[k - first]);
    }
    norms_.push_back(std::sqrt(sum));
  }
}

double AxisFilter::response(std::size_t channel, double position, double sigma) const {
  const auto [first, last] = used_distances(*this, channel);
  constexpr std::ptrdiff_t block = 32;
  std::array<double, block> bell;
  double sum = 0;
  for (std::ptrdiff_t begin = first; begin <= last; begin += block) {
    const std::ptrdiff_t count = std::min(block, last + 1 - begin);
    const double start = static_cast<double>(channel) + static_cast<double>(begin) - position;
    for (int k = 0; k < block; ++k) bell[k] = -square((start + k) * (1 / sigma)) / 2;
    kernels().math.exp(bell.data(), (count + 7) / 8 * 8);
    for (std::ptrdiff_t k = 0; k < count; ++k) sum += taps(begin + k)[channel] * bell[k];
  }
  return sum;
}

double FilteredMatrix::interpolate(double x, double y) const {
  if (x < 0 || y < 0 || x > static_cast<double>(size.x - 1) ||
      y > static_cast<double>(size.y - 1)) {
    return 0;
  }
  const std::size_t i = std::min(static_cast<std::size_t>(x), size.x - 2);
  const std::size_t j = std::min(static_cast<std::size_t>(y), size.y - 2);
  const auto along_y = [&](std::size_t row) {
    return std::lerp((*this)(row, j), (*this)(row, j + 1), y - static_cast<double>(j));
  };
  return std::lerp(along_y(i), along_y(i + 1), x - static_cast<double>(i));
}

template <class T>
FilteredMatrix mixed_difference(std::span<const T> z, const PerAxis<AxisFilter>& filters,
                                const Execution& execution) {
  const MatrixSize size{.x = filters.x.size(), .y = filters.y.size()};
  const double unit = filter_kernels<T>().largest_size(z.data(), z.size());
  FilteredMatrix result{.size = size, .values = std::vector<float>(z.size()), .unit = unit};
  if (unit == 0) return result;
  const std::ptrdiff_t reach = filters.y.reach();
  const auto work = [&](std::size_t begin, std::size_t end) {
    std::vector<const T*> rows;
    std::vector<T> weights;
    std::vector<T> across(size.y);
    std::vector<double> padded(size.y + 2 * reach);

    for (std::size_t x = begin; x < end; ++x) {
      rows.clear();
      weights.clear();
      const auto [first, last] = used_distances(filters.x, x);
      for (std::ptrdiff_t k = first; k <= last; ++k) {
        rows.push_back(&z[(x + k) * size.y]);
        weights.push_back(static_cast<T>(filters.x.taps(k)[x]));
      }
      row_kernels<T>().weighted_sum(rows.data(), weights.data(), static_cast<int>(rows.size()),
                                    nullptr, across.data(), size.y);
      std::ranges::transform(across, &padded[reach],
                             [scale = std::min(1 / unit, std::numeric_limits<double>::max())](
                                 T value) { return value * scale; });
      kernels().convolution.varying_filter(padded.data(), filters.y.taps(-reach), 2 * reach + 1,
                                           &result.values[x * size.y], size.y);
    }
  };
  parallel_for(size.x, static_cast<double>(size.y * (filters.x.reach() + reach)), execution, work);
  return result;
}

template <class T>
double mixed_difference_error(const MatrixSamples<T>& samples, const PerAxis<AxisFilter>& filters,
                              std::size_t x, std::size_t y, double ceiling) {
  if (samples.pattern.empty())
    return filters.x.norm(x) * filters.y.norm(y) * std::sqrt(samples.dispersion);
  const auto [first_row, last_row] = used_distances(filters.x, x);
  const double* squares = filters.y.squared_taps(y);
  const auto columns = used_distances(filters.y, y);
  const auto variance_of_row = [&](std::ptrdiff_t row) {
    const std::size_t centre = (x + row) * samples.size.y + y;
    double sum = 0;
    for (std::ptrdiff_t k = columns.first; k <= columns.second; ++k)
      sum += squares[k] * samples.pattern[centre + k];
    return filters.x.squared_taps(x)[row] * std::max(sum, 0.0);
  };
  // From the centre outward, where the weight is: most maxima of noise are out after one row.
  const double limit = square(ceiling / std::sqrt(samples.dispersion));
  double variance = variance_of_row(0);
  for (std::ptrdiff_t k = 1; k <= std::max(-first_row, last_row); ++k) {
    if (variance > limit) return std::numeric_limits<double>::infinity();
    if (-k >= first_row) variance += variance_of_row(-k);
    if (k <= last_row) variance += variance_of_row(k);
  }
  return std::sqrt(variance) * std::sqrt(samples.dispersion);
}

template FilteredMatrix mixed_difference(std::span<const float>, const PerAxis<AxisFilter>&,
                                         const Execution&);
template FilteredMatrix mixed_difference(std::span<const double>, const PerAxis<AxisFilter>&,
                                         const Execution&);
template double mixed_difference_error(const MatrixSamples<float>&, const PerAxis<AxisFilter>&,
                                       std::size_t, std::size_t, double);
template double mixed_difference_error(const MatrixSamples<double>&, const PerAxis<AxisFilter>&,
                                       std::size_t, std::size_t, double);

}  // namespace specsift
