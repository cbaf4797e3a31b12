#include "model/spline_layout.hpp"

#include <algorithm>
#include <cmath>

namespace specsift {
namespace {

// In FWHM. Closer knots would let the spline pass for a line.
constexpr double knot_spacing = 1.6;
// Under a line this many standard deviations high, knots are so many times sparser.
constexpr double towering = 20;
constexpr double thinning = 4;
// Incomplete charge collection leaves a step of some tenths of a per cent of a line's height.
constexpr double step_share = 0.005;
// The Bayesian curve comes from the same data, which must not count twice. With its band widened
// this much it decides only where the lines leave the spline free, as under a multiplet.
constexpr double looseness = 10;

struct PlacedLine {
  double position;
  double fwhm;
  double height;
  double level;      // Of the background under it.
  double clearness;  // Its height over the noise of that.
  bool needs_step;   // It is a detector's line, without wings, and has no step of its own.
};

// For each channel, the FWHM of the lines around it, or of the widest that covers it.
std::vector<double> local_widths(const Measurement& data, std::span<const PlacedLine> lines) {
  std::vector<double> widths(data.size(), data.span() / 40);
  for (std::size_t i = 0, next = 0; i < widths.size() && !lines.empty(); ++i) {
    while (next < lines.size() && lines[next].position < data.x[i]) ++next;
    const PlacedLine& before = lines[std::max<std::size_t>(next, 1) - 1];
    const PlacedLine& after = lines[std::min(next, lines.size() - 1)];
    const double gap = after.position - before.position;
    widths[i] =
        std::lerp(before.fwhm, after.fwhm, gap > 0 ? (data.x[i] - before.position) / gap : 0);
  }
  for (const PlacedLine& line : lines) {
    const double width = line.fwhm * (line.clearness > towering ? thinning : 1);
    const std::size_t end = index_from(data.x, line.position + 2 * line.fwhm);
    for (auto i = index_from(data.x, line.position - 2 * line.fwhm); i < end; ++i) {
      widths[i] = std::max(widths[i], width);
    }
  }
  return widths;
}

std::vector<double> knots_for(const Measurement& data, std::span<const PlacedLine> lines) {
  const std::vector<double> widths = local_widths(data, lines);
  std::vector<double> distance(data.size());  // In FWHM. A gap in the axis needs no knots.
  for (std::size_t i = 1; i < distance.size(); ++i) {
    const double width = widths[i] * (data.used[i] != 0 ? 1 : thinning);
    distance[i] = distance[i - 1] + std::min((data.x[i] - data.x[i - 1]) / width, 3.0);
  }
  const double most = std::max(static_cast<double>(data.size()) / 5, 1.0);
  const auto intervals = static_cast<int>(std::clamp(distance.back() / knot_spacing, 1.0, most));
  std::vector<double> knots{data.x.front()};
  for (int k = 1; k < intervals; ++k) {
    const double target = distance.back() * k / intervals;
    const std::size_t i = index_from(distance, target);
    const double share = (target - distance[i - 1]) / (distance[i] - distance[i - 1]);
    knots.push_back(std::lerp(data.x[i - 1], data.x[i], share));
  }
  knots.push_back(data.x.back());
  return knots;
}

}  // namespace

BackgroundModel lay_out_spline(const Measurement& data, std::span<const MappedPeak> peaks,
                               const MappedValues& at, const BackgroundEstimate& bayesian,
                               std::span<const double> start) {
  const auto noise_at = [&](std::size_t i, double level) {
    return std::sqrt(data.variance(i, std::max(level, data.dispersion)));
  };
  std::vector<PlacedLine> lines;
  for (const MappedPeak& peak : peaks) {
    const Traits traits = peak.traits_at(at);
    const std::size_t top = std::min(index_from(data.x, traits[trait::position]), data.size() - 1);
    const TraitRow* step = step_of(*peak.shape);
    const bool has_wings = peak.shape->support(traits, unlimited).high == unlimited;
    lines.push_back(
        {.position = traits[trait::position],
         .fwhm = traits[trait::fwhm],
         .height = traits[trait::height],
         .level = start[top],
         .clearness = std::abs(traits[trait::height]) / noise_at(top, start[top]),
         .needs_step = !has_wings && (step == nullptr || !at.acts(peak.traits[step->slot]))});
  }
  std::ranges::sort(lines, {}, &PlacedLine::position);

  BackgroundModel spline;
  spline.kind = BackgroundKind::spline;
  spline.logarithmic = data.counts;
  spline.stiffness_updates = 3;
  spline.knots = knots_for(data, lines);
  const double least = data.counts ? 1e-4 * data.dispersion : -unlimited;
  for (std::size_t i = 0; i < data.size(); ++i) {
    const double guide = std::max(bayesian.values[i], least);
    const double spread =
        looseness * bayesian.std[i] + (data.used[i] != 0 ? noise_at(i, guide) : 0);
    spline.start.push_back(std::max(start[i], least));
    spline.guide.push_back(guide);
    spline.guide_spread.push_back(data.counts ? spread / guide : spread);
  }
  for (const PlacedLine& line : lines) {
    const bool is_inside = line.position > data.x.front() && line.position < data.x.back();
    const bool shows = line.height > 0 && step_share * line.clearness > 0.3;
    if (!data.counts || !line.needs_step || !is_inside || !shows) continue;
    const double size = step_share * line.height / std::max(line.level, data.dispersion);
    spline.edges.push_back({.position = {.value = line.position, .fixed = true},
                            .fwhm = {.value = line.fwhm, .fixed = true},
                            .size = {.spread = std::min(size, 0.3)}});
  }
  return spline;
}

}  // namespace specsift
