// The starts of Shinotsuka et al., J. Electron Spectrosc. Relat. Phenom. 239, 146903 (2020).
#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "decompose/starts.hpp"
#include "specsift/background.hpp"
#include "specsift/smooth.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Theirs: this many passes with each of the windows 5, 7 … 15, and about this many stages kept.
constexpr int passes_per_window = 480;
constexpr int passes_per_stage = 19;
// A lower maximum than this share of the highest starts no peak.
constexpr double least_height_share = 0.03;

// The third derivative crosses zero where the second has a minimum.
std::vector<Line> curvature_peaks(const Window& window, std::span<const double> net,
                                  const Traits& own, std::size_t max_peaks) {
  const std::span<const double> x = window.x;
  std::vector<double> bend(x.size());
  for (std::size_t i = 1; i + 1 < x.size(); ++i) {
    const double change =
        (net[i] - net[i - 1]) / (x[i] - x[i - 1]) - (net[i + 1] - net[i]) / (x[i + 1] - x[i]);
    bend[i] = 2 * change / (x[i + 1] - x[i - 1]);
  }
  const double least_height = least_height_share * std::ranges::max(net);
  std::vector<Line> peaks;
  for (std::size_t i = 2; i + 2 < x.size(); ++i) {
    if (bend[i] <= std::max({bend[i - 1], bend[i + 1], 0.0})) continue;
    if (net[i] <= std::max(least_height, 0.0)) continue;
    const double fwhm = std::min(fwhm_per_sigma * std::sqrt(net[i] / bend[i]), window.span() / 4);
    peaks.push_back({.position = x[i], .height = net[i], .fwhm = fwhm, .own = own});
  }
  // Of too many, those that bend most sharply for their width stay.
  std::ranges::sort(peaks, std::greater{},
                    [](const Line& line) { return line.height / line.fwhm; });
  peaks.resize(std::min(peaks.size(), max_peaks));
  std::ranges::sort(peaks, {}, &Line::position);
  return peaks;
}

}  // namespace

std::vector<Lines> smoothed_starts(const Window& window, const LineFitter& fitter,
                                   std::size_t max_peaks, const Execution& execution) {
  std::vector<Lines> starts;
  const Lines bare = fitter.bare();
  Traits own = starting_traits(fitter.shape());
  if (find_trait(fitter.shape(), "mixing") != nullptr) own[trait::mixing] = 0;
  std::vector<double> y = window.y;
  std::vector<double> other(y.size());
  const auto is_near = [step = window.fine_step()](const Line& a, const Line& b) {
    return std::abs(a.position - b.position) < 1.5 * step;
  };
  for (int pass = 0; pass < 6 * passes_per_window; ++pass) {
    const int points = 5 + 2 * (pass / passes_per_window);
    if (std::cmp_greater(points, y.size())) break;
    savitzky_golay<double>(y, other, y.size(), points);
    y.swap(other);
    if (pass % passes_per_stage != 0) continue;
    execution.report(0);

    std::ranges::fill(other, 0);
    if (!bare.levels.empty()) shirley(window.x, y, {bare.levels[0], bare.levels[1]}, other);
    std::ranges::transform(y, other, other.begin(), std::minus{});
    Lines start{.peaks = curvature_peaks(window, other, own, max_peaks), .levels = bare.levels};
    if (starts.empty() || !std::ranges::equal(start.peaks, starts.back().peaks, is_near)) {
      starts.push_back(std::move(start));
    }
  }
  return starts;
}

}  // namespace specsift
