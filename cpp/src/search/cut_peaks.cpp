#include "search/cut_peaks.hpp"

#include <array>
#include <cmath>
#include <optional>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// In FWHM from the end. Half a Gaussian has this share of its height in the first bin.
constexpr std::array<double, 5> bin_ends{0.25, 0.5, 1.2, 2.2, 3.2};
constexpr double top_share = 0.95;
// A continuum that rises towards the end is steepest there, or falls on beyond the last bins.
constexpr double least_shoulder = 0.55;
constexpr double most_further_fall = 0.15;

std::optional<FoundPeak> cut_peak(const Samples& samples, bool is_front, double fwhm,
                                  double significance) {
  const std::size_t size = samples.x.size();
  const double end = is_front ? samples.x.front() : samples.x.back();
  std::array<double, bin_ends.size()> level{};
  std::array<double, bin_ends.size()> variance{};
  for (std::size_t bin = 0, k = 0; bin < bin_ends.size(); ++bin) {
    double count = 0;
    for (; k < size; ++k) {
      const std::size_t i = is_front ? k : size - 1 - k;
      if (count > 0 && std::abs(samples.x[i] - end) > bin_ends[bin] * fwhm) break;
      if (std::isnan(samples.y[i])) continue;
      level[bin] += samples.y[i];
      variance[bin] += samples.variance[i];
      ++count;
    }
    if (k == size) return {};
    level[bin] /= count;
    variance[bin] /= square(count);
  }
  const double height = level[0] - level[3];
  const double own = height / std::sqrt(variance[0] + variance[3]);
  if (!(own > significance) || level[1] - level[3] < least_shoulder * height ||
      std::abs(level[3] - level[4]) > most_further_fall * height) {
    return {};
  }
  return FoundPeak{.position = end,
                   .fwhm = fwhm,
                   .height = height / top_share,
                   .significance = own,
                   .one_sided = false};
}

}  // namespace

std::vector<FoundPeak> cut_peaks(const Samples& samples, std::span<const double> fwhm,
                                 double significance) {
  std::vector<FoundPeak> peaks;
  for (const bool is_front : {true, false}) {
    const auto peak =
        cut_peak(samples, is_front, is_front ? fwhm.front() : fwhm.back(), significance);
    if (peak) peaks.push_back(*peak);
  }
  return peaks;
}

}  // namespace specsift
