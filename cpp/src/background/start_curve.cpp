#include <algorithm>
#include <array>
#include <deque>
#include <functional>
#include <numeric>

#include "background/estimation.hpp"
#include "kernels/kernels.hpp"
#include "support/moving_mean.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

std::size_t reach_of(double length) { return static_cast<std::size_t>(length / 2); }

// The least value within reach, in the order `before`.
template <class Order>
std::vector<double> moving_extreme(std::span<const double> values, std::size_t reach,
                                   Order before) {
  std::vector<double> result(values.size());
  std::deque<std::size_t> rivals;
  std::size_t next = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (; next < std::min(i + reach + 1, values.size()); ++next) {
      while (!rivals.empty() && !before(values[rivals.back()], values[next])) rivals.pop_back();
      rivals.push_back(next);
    }
    if (rivals.front() + reach < i) rivals.pop_front();
    result[i] = values[rivals.front()];
  }
  return result;
}

// Taken at every few channels; the windows shrink at the ends so that they stay centred.
std::vector<double> moving_median(std::span<const double> values, std::size_t reach) {
  const std::size_t stride = reach / 8 + 1;
  std::vector<double> result(values.size());
  for (std::size_t from = 0; from < values.size(); from += stride) {
    const std::size_t count = std::min(stride, values.size() - from);
    const std::size_t centre = from + count / 2;
    const std::size_t own = std::min({reach, centre, values.size() - 1 - centre});
    const auto window = values.subspan(centre - own, 2 * own + 1);
    std::fill_n(&result[from], count, median({window.begin(), window.end()}));
  }
  return moving_mean(result, stride / 2);
}

// The polynomials of degree 4 and 5 that are orthogonal under a Gaussian window, times that window.
// They answer to peaks of that scale, and not to a cubic.
std::array<std::vector<double>, 2> roughness_filters(double scale) {
  const auto reach = static_cast<int>(5 * scale);
  std::vector<double> theta;
  std::vector<double> window;
  for (int k = -reach; k <= reach; ++k) {
    theta.push_back(k / scale);
    window.push_back(std::exp(-square(k / scale) / 2));
  }
  std::vector<double> previous(theta.size());
  std::vector<double> current(theta.size(), 1);
  double previous_norm = 1;
  std::array<std::vector<double>, 2> filters;
  for (int degree = 1; degree <= 5; ++degree) {
    double norm = 0;
    for (std::size_t i = 0; i < theta.size(); ++i) norm += window[i] * square(current[i]);
    for (std::size_t i = 0; i < theta.size(); ++i) {
      previous[i] = theta[i] * current[i] - norm / previous_norm * previous[i];
    }
    previous.swap(current);
    previous_norm = norm;
    if (degree < 4) continue;
    std::vector<double>& filter = filters[degree - 4];
    std::ranges::transform(current, window, std::back_inserter(filter), std::multiplies{});
    const double length =
        std::sqrt(std::inner_product(filter.begin(), filter.end(), filter.begin(), 0.0));
    for (double& tap : filter) tap /= length;
  }
  return filters;
}

std::vector<bool> rough_channels(const Measurement& spectrum, const PeakScale& scale) {
  constexpr double rough_from = 16;  // χ² with two degrees of freedom.
  const double filter_scale = std::max(0.8 * scale.base_width / 6, 0.8);
  const auto filters = roughness_filters(filter_scale);
  const std::size_t length = filters[0].size();
  const auto stride = static_cast<std::size_t>(1 + filter_scale / 4);
  std::vector<double> u(spectrum.size());
  for (std::size_t i = 0; i < u.size(); ++i) u[i] = spectrum.stabilised(i);

  std::vector<bool> rough(u.size());
  const auto dot = kernels().math.dot;
  for (std::size_t i = 0; i + length <= u.size(); i += stride) {
    if (square(dot(&u[i], filters[0].data(), length)) +
            square(dot(&u[i], filters[1].data(), length)) >
        rough_from) {
      std::fill_n(rough.begin() + static_cast<std::ptrdiff_t>(i + length / 2 - stride / 2), stride,
                  true);
    }
  }
  for (const PeakScale::Bump& bump : scale.broad) {
    const std::size_t end = index_from(spectrum.x, bump.position + 1.4 * bump.fwhm);
    for (auto i = index_from(spectrum.x, bump.position - 1.4 * bump.fwhm); bump.is_peak && i < end;
         ++i)
      rough[i] = true;
  }
  return rough;
}

// Lowers each rough stretch to the straight line across it. Gaps shorter than `gap` do not end one.
void bridge(std::span<double> curve, const std::vector<bool>& rough, std::size_t gap) {
  for (std::size_t i = 0; i < curve.size(); ++i) {
    if (!rough[i]) continue;
    const std::size_t left = i > 0 ? i - 1 : 0;
    for (std::size_t next = i; next < std::min(i + gap + 1, curve.size()); ++next) {
      if (rough[next]) i = next;
    }
    const std::size_t right = std::min(i + 1, curve.size() - 1);
    for (std::size_t k = left + 1; k < right; ++k) {
      const double share = static_cast<double>(k - left) / static_cast<double>(right - left);
      curve[k] = std::min(curve[k], std::lerp(curve[left], curve[right], share));
    }
  }
}

}  // namespace

std::vector<double> start_curve(const Measurement& spectrum, Signal signal,
                                const PeakScale& scale) {
  const double width = scale.base_width;
  std::vector<double> curve;
  if (signal == Signal::both) {
    curve = moving_median(spectrum.y, reach_of(3 * width));
  } else {
    const double sign = signal == Signal::negative ? -1 : 1;
    curve = moving_mean(spectrum.y, reach_of(width / 2));
    for (double& value : curve) value *= sign;
    bridge(curve, rough_channels(spectrum, scale), static_cast<std::size_t>(width));
    curve = moving_extreme(curve, reach_of(3 * width), std::less{});
    curve = moving_extreme(curve, reach_of(3 * width), std::greater{});
    curve = moving_mean(curve, reach_of(width));
    for (double& value : curve) value *= sign;
  }
  if (spectrum.counts) {
    const std::vector<double> level = moving_mean(spectrum.y, reach_of(4 * width));
    for (std::size_t i = 0; i < curve.size(); ++i)
      curve[i] = std::max(curve[i], std::min(0.5, 0.02 + level[i]));
  }
  return curve;
}

}  // namespace specsift
