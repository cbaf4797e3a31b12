#include <algorithm>
#include <limits>

#include "background/estimation.hpp"
#include "specsift/search.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

constexpr double base_per_fwhm = 6 / fwhm_per_sigma;

std::vector<MeasuredWidth> widths_of(const Measurement& spectrum, double sign, bool lobes,
                                     const Execution& execution) {
  std::vector<double> y(spectrum.size());
  std::vector<double> variance(spectrum.size());
  for (std::size_t i = 0; i < y.size(); ++i) {
    y[i] = spectrum.used[i] > 0 ? sign * spectrum.y[i] : std::numeric_limits<double>::quiet_NaN();
    variance[i] = spectrum.variance(i, spectrum.y[i] + (sign < 0 ? 1 : 0));
  }
  return measure_widths({.x = spectrum.x, .y = y, .variance = variance}, lobes,
                        standing_at(execution, 0));
}

double upper_quartile(std::span<const MeasuredWidth> widths) {
  std::vector<double> values(widths.size());
  std::ranges::transform(widths, values.begin(), &MeasuredWidth::fwhm);
  const double typical = quantile(values, 0.4);
  std::erase_if(values, [&](double fwhm) { return fwhm > 4 * typical; });
  return quantile(values, 0.75);
}

}  // namespace

PeakScale peak_scale(const Measurement& spectrum, Signal signal, std::optional<double> fwhm,
                     const Execution& execution) {
  const auto channels = static_cast<double>(spectrum.size());
  const auto limited = [&](double width) {
    return std::clamp(width, 4.0, std::max(channels / 4, 4.0));
  };
  if (fwhm) {
    require(*fwhm > 0, "fwhm must be positive, not ", *fwhm);
    return {.base_width = limited(base_per_fwhm * *fwhm / spectrum.step), .broad = {}};
  }

  const bool both = signal == Signal::both;
  std::vector<MeasuredWidth> widths =
      widths_of(spectrum, signal == Signal::negative ? -1 : 1, both, execution);
  if (both) std::ranges::copy(widths_of(spectrum, -1, true, execution), std::back_inserter(widths));
  if (widths.empty()) return {.base_width = limited(channels / 40), .broad = {}};

  // A two-sided feature has two lobes.
  const double ordinary = upper_quartile(widths) * (both ? 1.4 : 1);
  return {.base_width = limited(base_per_fwhm * ordinary), .broad = {}};
}

}  // namespace specsift
