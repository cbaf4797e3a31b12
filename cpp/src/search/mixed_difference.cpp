#include "search/mixed_difference.hpp"

#include <algorithm>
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

}  // namespace

AxisFilter::AxisFilter(std::span<const double> fwhm, double scale_per_sigma) {
  for (const double width : fwhm) {
    require(width > 0 && std::isfinite(width), "fwhm must be positive, not ", width);
    sigma_.push_back(width / fwhm_per_sigma);
    scale_.push_back(std::max(scale_per_sigma * sigma_.back(), least_scale));
  }
  reach_ = own_reach(*this, std::ranges::max_element(scale_) - scale_.begin());
  taps_.resize((2 * reach_ + 1) * size());
  std::vector<double> bell;
  for (std::size_t i = 0; i < size(); ++i) {
    const auto [first, last] = used_distances(*this, i);
    const auto theta2 = [&](std::ptrdiff_t k) {
      return square(static_cast<double>(k) / scale_[i]);
    };
    bell.resize(last - first + 1);
    for (std::ptrdiff_t k = first; k <= last; ++k) bell[k - first] = -theta2(k) / 2;
    kernels().math.exp(bell.data(), bell.size());
    double window = 0;
    double moment = 0;
    for (std::ptrdiff_t k = first; k <= last; ++k) {
      window += bell[k - first];
      moment += bell[k - first] * theta2(k);
    }
    for (std::ptrdiff_t k = first; k <= last; ++k) {
      taps_[(k + reach_) * size() + i] = (moment / window - theta2(k)) * bell[k - first] / window;
    }
  }
}

double AxisFilter::response(std::size_t channel, double position, double sigma) const {
  const auto [first, last] = used_distances(*this, channel);
  double sum = 0;
  for (std::ptrdiff_t k = first; k <= last; ++k) {
    const double distance = static_cast<double>(channel) + static_cast<double>(k) - position;
    sum += taps(k)[channel] * std::exp(-square(distance / sigma) / 2);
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
  const auto [lowest, highest] = std::ranges::minmax(z);
  const double unit = std::max<double>(highest, -lowest);
  FilteredMatrix result{.size = size, .values = std::vector<float>(z.size()), .unit = unit};
  if (unit == 0) return result;
  const std::ptrdiff_t reach = filters.y.reach();
  const auto work = [&](std::size_t begin, std::size_t end) {
    std::vector<const T*> rows;
    std::vector<T> weights;
    std::vector<T> across(size.y);
    std::vector<double> padded(size.y + 2 * reach);
    std::vector<double> sum;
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
      std::ranges::transform(across, &padded[reach], [unit](T value) { return value / unit; });
      sum.assign(size.y, 0);
      for (std::ptrdiff_t k = -reach; k <= reach; ++k) {
        kernels().convolution.multiply_add(filters.y.taps(k), &padded[reach + k], sum.data(),
                                           size.y);
      }
      std::ranges::copy(sum, &result.values[x * size.y]);
    }
  };
  parallel_for(size.x, static_cast<double>(size.y * (filters.x.reach() + reach)), execution, work);
  return result;
}

template <class T>
double mixed_difference_error(const MatrixSamples<T>& samples, const PerAxis<AxisFilter>& filters,
                              std::size_t x, std::size_t y, double ceiling) {
  const auto [first_row, last_row] = used_distances(filters.x, x);
  const auto columns = used_distances(filters.y, y);
  const auto variance_of_row = [&](std::ptrdiff_t row) {
    const std::size_t centre = (x + row) * samples.size.y + y;
    double sum = 0;
    for (std::ptrdiff_t k = columns.first; k <= columns.second; ++k) {
      sum += square(filters.y.taps(k)[y]) *
             (samples.pattern.empty() ? 1 : samples.pattern[centre + k]);
    }
    return square(filters.x.taps(row)[x]) * std::max(sum, 0.0);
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
