#include <algorithm>
#include <cmath>

#include "search/cut_peaks.hpp"
#include "search/second_difference.hpp"
#include "specsift/search.hpp"
#include "specsift/smooth.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Filter scales, in standard deviations of the peaks. The fine one parts lines a FWHM apart;
// the coarse one has nearly all the power of a matched filter for weak, isolated lines.
constexpr double fine_scale = 0.9;
constexpr double coarse_scale = 1.7;
// Below this many channels a filter has too few points.
constexpr double least_sigma = 0.75;

std::vector<double> peak_sigmas(std::span<const double> x, std::span<const double> fwhm) {
  require(fwhm.size() == x.size(), "fwhm needs one value for each channel");
  std::vector<double> sigma(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    require(fwhm[i] > 0 && std::isfinite(fwhm[i]), "fwhm must be positive, not ", fwhm[i]);
    // The finer of the two sides, so that a gap in the axis does not widen the filter.
    const std::size_t first = i - std::min<std::size_t>(i, 3);
    const std::size_t last = std::min(i + 3, x.size() - 1);
    const auto spacing = [&](std::size_t a, std::size_t b) {
      return a < b ? (x[b] - x[a]) / static_cast<double>(b - a) : x.back() - x.front();
    };
    const double step = std::min(spacing(first, i), spacing(i, last));
    sigma[i] = std::max(fwhm[i] / fwhm_per_sigma, least_sigma * step);
  }
  return sigma;
}

// The Markov spectrum, over about half a peak's width, of the channels that are not left out.
std::vector<double> markov_spectrum(const Samples& samples, std::span<const double> sigma) {
  std::vector<double> kept;
  std::vector<double> widths;
  for (std::size_t i = 0; i < samples.y.size(); ++i) {
    if (!std::isnan(samples.y[i])) kept.push_back(samples.y[i]);
    if (i > 0) widths.push_back(sigma[i] / (samples.x[i] - samples.x[i - 1]));
  }
  require(kept.size() >= 3, "a search needs at least 3 channels that are not masked");
  const double lowest = std::min(std::ranges::min(kept), 0.0);
  for (double& value : kept) value -= lowest;
  const double window = std::clamp(median(widths), 1.0, static_cast<double>(kept.size() - 1));
  std::vector<double> smoothed(kept.size());
  markov<double>(kept, smoothed, {kept.size()}, {static_cast<int>(window)});

  std::vector<double> spectrum(samples.y.begin(), samples.y.end());
  auto next = smoothed.begin();
  for (double& value : spectrum) {
    if (!std::isnan(value)) value = *next++;
  }
  return spectrum;
}

// Maxima are located in the Markov spectrum, but judged on the data, whose noise is known.
std::vector<Response> markov_maxima(const Samples& samples, const SecondDifference& filter,
                                    std::span<const double> sigma, double significance,
                                    const Execution& execution) {
  const std::vector<double> spectrum = markov_spectrum(samples, sigma);
  const SecondDifference smoothed({.x = samples.x, .y = spectrum, .variance = samples.variance});
  std::vector<Response> found;
  for (const Response& place : smoothed.maxima(sigma, fine_scale, 0, execution)) {
    const Response fine = filter.at(place.position, place.scale);
    const Response coarse = filter.at(place.position, place.scale * coarse_scale / fine_scale);
    const Response& best = fine.significance() >= significance ? fine : coarse;
    if (best.significance() >= significance) found.push_back(best);
  }
  // Noise can split the top of one weak peak.
  const auto twins = std::ranges::unique(found, [](const Response& a, const Response& b) {
    return b.position - a.position < std::max(a.scale, b.scale);
  });
  found.erase(twins.begin(), twins.end());
  return found;
}

std::vector<Response> mariscotti_maxima(const SecondDifference& filter,
                                        std::span<const double> sigma, double significance,
                                        const Execution& execution) {
  const std::vector<Response> fine = filter.maxima(sigma, fine_scale, significance, execution);
  std::vector<Response> found = fine;
  for (const Response& coarse : filter.maxima(sigma, coarse_scale, significance, execution)) {
    const double reach = 1.2 * coarse.scale;
    const auto near =
        std::ranges::lower_bound(fine, coarse.position - reach, {}, &Response::position);
    if (near == fine.end() || near->position > coarse.position + reach) found.push_back(coarse);
  }
  std::ranges::sort(found, {}, &Response::position);
  return found;
}

}  // namespace

std::vector<FoundPeak> find_peaks(const Samples& samples, std::span<const double> fwhm,
                                  const SearchOptions& options, const Execution& execution) {
  require(options.significance >= 0, "significance must not be negative, not ",
          options.significance);
  const SecondDifference filter(samples);
  const std::vector<double> sigma = peak_sigmas(samples.x, fwhm);
  const std::vector<Response> maxima =
      options.method == SearchMethod::markov
          ? markov_maxima(samples, filter, sigma, options.significance, execution)
          : mariscotti_maxima(filter, sigma, options.significance, execution);

  std::vector<FoundPeak> peaks;
  peaks.reserve(maxima.size());
  for (const Response& maximum : maxima) {
    const std::size_t i = std::min(index_from(samples.x, maximum.position), sigma.size() - 1);
    peaks.push_back({.position = maximum.position,
                     .fwhm = fwhm[i],
                     .height = maximum.height(fwhm[i] / fwhm_per_sigma),
                     .significance = maximum.significance(),
                     .one_sided = filter.is_one_sided(maximum, sigma[i])});
  }
  for (const FoundPeak& cut : cut_peaks(samples, fwhm, options.significance)) {
    std::erase_if(peaks, [&](const FoundPeak& peak) {
      return peak.one_sided && std::abs(peak.position - cut.position) < cut.fwhm;
    });
    const bool is_known = std::ranges::any_of(peaks, [&](const FoundPeak& peak) {
      return std::abs(peak.position - cut.position) < cut.fwhm;
    });
    if (!is_known)
      peaks.insert(cut.position == samples.x.front() ? peaks.begin() : peaks.end(), cut);
  }
  return peaks;
}

}  // namespace specsift
