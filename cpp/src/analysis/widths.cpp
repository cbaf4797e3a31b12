#include "analysis/widths.hpp"

#include <algorithm>

#include "analysis/draft.hpp"
#include "fit/unknown.hpp"

namespace specsift::analysis {
namespace {

// The widths change slowly, so some channels stand for all.
std::vector<std::size_t> node_channels(std::size_t size) {
  const std::size_t intervals = std::min(tuning::width_nodes, size - 1);
  std::vector<std::size_t> channels;
  for (std::size_t k = 0; k <= intervals; ++k) channels.push_back(k * (size - 1) / intervals);
  return channels;
}

}  // namespace

ExpectedWidths fit_widths(const Frame& frame, std::span<const MeasuredWidth> measured) {
  const std::vector<double>& x = frame.data.x;
  const WidthCurve curve(measured, x.front(), x.back());
  ExpectedWidths widths{
      .fwhm = {},
      .uncertainty = {},
      .scatter = curve.scatter(),
      .is_firm = measured.size() >= tuning::firm_lines && curve.scatter() < tuning::firm_scatter};
  for (const std::size_t i : node_channels(x.size())) {
    widths.fwhm.x.push_back(x[i]);
    widths.fwhm.y.push_back(std::max(curve.fwhm(x[i]), tuning::narrowest * frame.pitch[i]));
    widths.uncertainty.y.push_back(curve.uncertainty(x[i]));
  }
  widths.uncertainty.x = widths.fwhm.x;
  return widths;
}

ExpectedWidths guess_widths(const Frame& frame) {
  const double channels = std::clamp(static_cast<double>(frame.data.size()) / tuning::guessed_lines,
                                     tuning::guessed_widths.low, tuning::guessed_widths.high);
  ExpectedWidths widths{.fwhm = {}, .uncertainty = {.x = {0}, .y = {tuning::guessed_width_error}}};
  for (const std::size_t i : node_channels(frame.data.size())) {
    widths.fwhm.x.push_back(frame.data.x[i]);
    widths.fwhm.y.push_back(channels * frame.pitch[i]);
  }
  return widths;
}

double Draft::width_cost(const Line& line) const {
  Unknown width{
      {.expected = widths.fwhm(line.position()), .spread = widths.spread(line.position())}, {}};
  width.logarithmic_prior = true;
  return student_term(width, line.fwhm()).cost;
}

Interval Draft::allowed_widths(double x) const {
  const double expected = widths.fwhm(x);
  const double pitch = frame.pitch[channel_of(x)];
  const double freedom = std::exp(std::min(widths.spread(x), tuning::guessed_width_error));
  // Among broader lines, a spike must not pass for one.
  const double least =
      std::clamp(expected / 2, tuning::narrowest * pitch, tuning::spike_width * pitch);
  const double low = std::max(expected / (tuning::narrow_factor * whole_power(freedom, 3)),
                              std::min(least, expected / tuning::narrow_factor));
  const double most =
      has_given_widths
          ? unlimited
          : tuning::widest_share * widest_peak(static_cast<double>(data().size())) * pitch;
  return {.low = low,
          .high = std::max(
              std::min(
                  (is_two_sided() ? tuning::broad_lobe : tuning::broad_factor * freedom) * expected,
                  most),
              1.5 * low)};
}

}  // namespace specsift::analysis
