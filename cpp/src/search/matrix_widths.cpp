#include "search/matrix_widths.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// A dead row and a dead column through its top take this share of a peak.
constexpr double most_masked = 0.45;
constexpr double search_significance = 5;
// Peaks this significant show their width to a tenth or better.
constexpr double clear_significance = 8;
constexpr std::size_t most_measured = 400;
constexpr std::size_t fewest_for_curve = 4;
// No detector's resolution strays this far from its median along an axis; blends and bumps do.
constexpr double widest_share = 2.2;
// Acquisition is usually set up to give a peak a few channels; a matrix has not many to spare.
constexpr double usual_fwhm = 4;

MatrixWidths constant_widths(MatrixSize size, double fwhm) {
  return {.x = std::vector(size.x, fwhm), .y = std::vector(size.y, fwhm)};
}

// A Gaussian on the channels within one FWHM of its centre.
std::vector<std::pair<std::size_t, double>> core_of(double place, std::span<const double> widths) {
  const auto last = static_cast<double>(widths.size() - 1);
  const double fwhm = std::max(widths[std::lround(std::clamp(place, 0.0, last))], 1.0);
  std::vector<std::pair<std::size_t, double>> values;
  const auto end = static_cast<std::size_t>(std::clamp(place + fwhm, 0.0, last)) + 1;
  for (auto i = static_cast<std::size_t>(std::max(std::ceil(place - fwhm), 0.0)); i < end; ++i) {
    values.emplace_back(i, std::exp2(-4 * square((static_cast<double>(i) - place) / fwhm)));
  }
  return values;
}

// `clearest` is by descending significance.
std::vector<double> curve_through(std::span<const FoundPeak2d> clearest,
                                  double FoundPeak2d::* place, double FoundPeak2d::* width,
                                  std::span<const double> fallback) {
  const auto size = static_cast<double>(fallback.size());
  std::vector<MeasuredWidth> measured;
  for (const FoundPeak2d& peak : clearest.first(std::min(clearest.size(), most_measured))) {
    if (peak.significance < clear_significance && clearest[0].significance >= clear_significance)
      break;
    if (peak.*place > peak.*width && peak.*place < size - 1 - peak.*width) {
      // Neighbours spoil the measurement by a few per cent, however strong the peak.
      measured.push_back({peak.*place, peak.*width, std::hypot(1.5 / peak.significance, 0.05)});
    }
  }
  std::vector<double> seen(measured.size());
  std::ranges::transform(measured, seen.begin(), &MeasuredWidth::fwhm);
  for (const FoundPeak2d& peak : clearest.first(measured.empty() ? clearest.size() : 0)) {
    if (std::isfinite(peak.*width)) seen.push_back(peak.*width);
  }
  std::ranges::sort(seen);
  const double typical = seen.empty() ? fallback[0] : seen[(seen.size() - 1) / 2];
  std::erase_if(measured,
                [&](const MeasuredWidth& each) { return each.fwhm >= widest_share * typical; });
  std::vector<double> curve(fallback.size(), typical);
  if (measured.size() >= fewest_for_curve) {
    const WidthCurve fitted(measured, 0, size - 1);
    for (std::size_t i = 0; i < curve.size(); ++i) curve[i] = fitted.fwhm(static_cast<double>(i));
  }
  for (double& fwhm : curve) fwhm = std::clamp(fwhm, 1.0, size / 2);
  return curve;
}

MatrixWidths widths_through(std::vector<FoundPeak2d> found, const MatrixWidths& fallback) {
  std::ranges::stable_sort(found, std::greater{}, &FoundPeak2d::significance);
  return {.x = curve_through(found, &FoundPeak2d::x, &FoundPeak2d::fwhm_x, fallback.x),
          .y = curve_through(found, &FoundPeak2d::y, &FoundPeak2d::fwhm_y, fallback.y)};
}

}  // namespace

template <class T>
std::vector<FoundPeak2d> find_unmasked_peaks(const MaskedSamples<T>& data,
                                             const MatrixWidths& widths,
                                             const SearchOptions& options,
                                             const Execution& execution) {
  auto found = find_peaks2d(data.samples, {.x = widths.x, .y = widths.y}, options, execution);
  if (data.masked.empty()) return found;
  std::erase_if(found, [&](const FoundPeak2d& peak) {
    double excess = 0;
    const auto along_y = core_of(peak.y, widths.y);
    for (const auto& [i, a] : core_of(peak.x, widths.x)) {
      for (const auto& [j, b] : along_y) {
        excess +=
            a * b * ((std::isnan(data.masked[i * widths.y.size() + j]) ? 1 : 0) - most_masked);
      }
    }
    return excess >= 0;
  });
  return found;
}

template <class T>
MatrixWidths learn_widths(const MaskedSamples<T>& data, const Execution& execution) {
  const MatrixSize size = data.samples.size;
  const auto search = [&](const MatrixWidths& widths) {
    return find_unmasked_peaks(data, widths, {.significance = search_significance},
                               standing_at(execution, 0));
  };
  double best = 0;
  std::vector<FoundPeak2d> clearest;
  const std::size_t widest = std::clamp<std::size_t>(std::min(size.x, size.y) / 5, 2, 64);
  for (std::size_t fwhm = 2; fwhm <= widest; fwhm *= 2) {
    std::vector<FoundPeak2d> found = search(constant_widths(size, static_cast<double>(fwhm)));
    // The logarithm keeps one towering bump from outvoting many peaks.
    double merit = 0;
    for (const FoundPeak2d& peak : found)
      merit += std::log(peak.significance / search_significance);
    if (merit > best) {
      best = merit;
      clearest = std::move(found);
    } else if (best > 1) {
      break;
    }
  }
  if (clearest.empty()) return constant_widths(size, usual_fwhm);
  const MatrixWidths rough = widths_through(std::move(clearest), constant_widths(size, usual_fwhm));
  return widths_through(search(rough), rough);
}

std::vector<double> width_in_channels(double fwhm, std::span<const double> centres) {
  const auto count = static_cast<double>(centres.size());
  const double span = centres.back() - centres.front();
  const double least = span / (count - 1) / 2;
  require(fwhm >= least && fwhm <= span, "fwhm must be from half a channel to the whole axis, ",
          least, " to ", span, ", not ", fwhm);
  std::vector<double> widths = channel_widths(centres);
  for (double& width : widths) width = std::min(fwhm / width, count);
  return widths;
}

// Solves for u the expected number of maxima above it, which is about N u exp(−u²/2).
double threshold_for(double places) {
  constexpr double matrices_per_false_peak = 30;
  double threshold = 5;
  for (int turn = 0; turn < 3; ++turn) {
    threshold =
        std::sqrt(2 * std::log(std::max(places * matrices_per_false_peak * threshold, 2.0)));
  }
  return std::max(std::round(10 * threshold) / 10, 4.5);
}

double default_threshold(const MatrixWidths& widths) {
  const auto in_fwhm = [](const std::vector<double>& axis) {
    return std::accumulate(axis.begin(), axis.end(), 0.0,
                           [](double sum, double fwhm) { return sum + 1 / fwhm; });
  };
  return threshold_for(1.2 * in_fwhm(widths.x) * in_fwhm(widths.y));
}

template std::vector<FoundPeak2d> find_unmasked_peaks(const MaskedSamples<float>&,
                                                      const MatrixWidths&, const SearchOptions&,
                                                      const Execution&);
template std::vector<FoundPeak2d> find_unmasked_peaks(const MaskedSamples<double>&,
                                                      const MatrixWidths&, const SearchOptions&,
                                                      const Execution&);
template MatrixWidths learn_widths(const MaskedSamples<float>&, const Execution&);
template MatrixWidths learn_widths(const MaskedSamples<double>&, const Execution&);

}  // namespace specsift
