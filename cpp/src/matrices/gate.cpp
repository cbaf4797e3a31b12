// The spectrum in coincidence with a line: what the data have of that line's profile, channel by
// channel, above the background and the peaks of other lines, plus the line's own ridge.
#include <algorithm>
#include <cmath>
#include <limits>

#include "matrices/result.hpp"
#include "support/errors.hpp"

namespace specsift::matrices {
namespace {

// In FWHM: how far the continuum under the ridge is sought, and the stretch of the ridge whose
// median passes over chance coincidences.
constexpr double side_reach = 6;
constexpr double median_reach = 4;
// Where the weights of a gate end, as a share of the line's height.
constexpr double gate_level = 0.02;

// The matrix with the gate's axis first.
struct Turned {
  const Gated* result;
  std::size_t axis;

  std::size_t across() const { return axis == 0 ? result->size.x : result->size.y; }
  std::size_t along() const { return axis == 0 ? result->size.y : result->size.x; }
  std::size_t cell(std::size_t i, std::size_t j) const {
    return axis == 0 ? i * along() + j : j * across() + i;
  }
};

// The peaks of other lines on the gate's cells, with the gate's axis first.
std::vector<double> other_peaks(const Turned& matrix, const LineProfile& line, ChannelRange range) {
  std::vector<double> sum(range.count * matrix.along());
  Painter painter;
  std::vector<double> values;
  for (PeakShape peak : matrix.result->shapes) {
    if (matrix.axis == 1) std::swap(peak.lines[0], peak.lines[1]);
    constexpr double level = 1e-7;
    Box box{.x = common(range, peak.lines[0].support(level, matrix.across())),
            .y = peak.lines[1].support(level, matrix.along())};
    if (box.x.count == 0 ||
        std::abs(peak.lines[0].place - line.place) <= tuning::on_line * line.fwhm)
      continue;
    painter.draw(peak, box, 1, values);
    box.x.first -= range.first;
    add_on_box(box, values, peak.height, matrix.along(), sum);
  }
  return sum;
}

// The background on the gate's channels, less what the channels between the lines beside it have.
std::vector<double> ridge_heights(const Turned& matrix, const LineProfile& line, ChannelRange range,
                                  std::span<const double> profile) {
  const std::span<const double> background = matrix.result->background;
  const ChannelRange near =
      LineProfile{.place = line.place, .fwhm = side_reach * line.fwhm}.support(1, matrix.across());
  std::vector<double> projection(near.count);
  for (std::size_t i = 0; i < near.count; ++i) {
    for (std::size_t j = 0; j < matrix.along(); ++j)
      projection[i] += background[matrix.cell(near.first + i, j)];
  }
  const std::vector<double> continuum = continuum_of(projection, line.fwhm);
  std::vector<double> excess(near.count);
  for (std::size_t i = 0; i < near.count; ++i) excess[i] = projection[i] / continuum[i];
  const double quiet = quantile(excess, 0.5);
  double beside = 0;
  for (std::size_t i = 0; i < near.count; ++i) beside += excess[i] <= quiet ? continuum[i] : 0;
  double norm = 0;
  double under = 0;
  for (std::size_t i = range.first; i < range.end(); ++i) {
    norm += square(profile[i - range.first]);
    under += profile[i - range.first] *
             continuum[std::clamp(i, near.first, near.end() - 1) - near.first];
  }
  std::vector<double> heights(matrix.along());
  for (std::size_t j = 0; j < heights.size(); ++j) {
    for (std::size_t i = 0; i < range.count; ++i)
      heights[j] += profile[i] * background[matrix.cell(range.first + i, j)] / norm;
    for (std::size_t i = 0; i < near.count; ++i) {
      if (excess[i] <= quiet)
        heights[j] -= under / (beside * norm) * background[matrix.cell(near.first + i, j)];
    }
  }
  return heights;
}

std::vector<double> moving_median(std::span<const double> values, std::size_t reach) {
  std::vector<double> medians(values.size());
  for (std::size_t j = 0; j < values.size(); ++j) {
    const std::size_t half = std::min({reach, j, values.size() - 1 - j});
    medians[j] = median({&values[j - half], &values[j + half] + 1});
  }
  return medians;
}

}  // namespace

LineProfile profile_at(std::span<const double> centres, std::span<const LineProfile> profiles,
                       double position) {
  require(position >= centres.front() && position <= centres.back(), "the gate must be from ",
          centres.front(), " to ", centres.back(), ", not at ", position);
  const std::size_t above = std::max<std::size_t>(index_from(centres, position), 1);
  const double share = (position - centres[above - 1]) / (centres[above] - centres[above - 1]);
  LineProfile line = profiles[share < 0.5 ? above - 1 : above];
  line.place = static_cast<double>(above - 1) + share;
  return line;
}

Gate gate(const Gated& result, std::size_t axis, const LineProfile& line) {
  const Turned matrix{.result = &result, .axis = axis};
  const ChannelRange range = line.support(gate_level, matrix.across());
  Painter painter;
  const std::span<const double> profile = painter.profile(line, range);
  const std::vector<double> others = other_peaks(matrix, line, range);
  const std::vector<double> ridge =
      moving_median(ridge_heights(matrix, line, range, profile),
                    static_cast<std::size_t>(median_reach * line.fwhm));
  const double area = line.area() * line.fwhm;
  const bool are_counts = result.noise != NoiseKind::gaussian;
  Gate gated{.counts = std::vector<double>(matrix.along()),
             .errors = std::vector<double>(matrix.along())};
  for (std::size_t j = 0; j < matrix.along(); ++j) {
    double information = 0;
    double pull = 0;
    for (std::size_t i = 0; i < range.count; ++i) {
      const std::size_t cell = matrix.cell(range.first + i, j);
      if (std::isnan(result.z[cell])) continue;
      const double size = are_counts               ? result.model[cell]
                          : result.pattern.empty() ? 1
                                                   : result.pattern[cell];
      const double weight = profile[i] / (result.dispersion * size);
      information += weight * profile[i];
      pull += weight * (result.z[cell] - result.background[cell] - others[i * matrix.along() + j]);
    }
    constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
    gated.counts[j] = information > 0 ? area * (pull / information + ridge[j]) : unknown;
    // Where the gate crosses the diagonal, it holds each of its counts twice.
    const bool is_doubled =
        result.is_symmetric && std::abs(static_cast<double>(j) - line.place) < line.fwhm;
    information /= is_doubled ? 2 : 1;
    // One count more keeps a stray count on an empty background from passing for a peak.
    gated.errors[j] =
        information > 0
            ? std::sqrt(square(area) / information + (are_counts ? square(result.dispersion) : 0))
            : unknown;
  }
  return gated;
}

}  // namespace specsift::matrices
