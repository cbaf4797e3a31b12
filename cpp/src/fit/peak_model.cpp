// From a `PeakModel`, whose peaks have one shape and share traits by a few switches, to the map.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "fit/spectrum_model.hpp"
#include "fit/width_curve.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

bool is_shared(const PeakModel& model, const TraitRow& row) {
  if (row.slot == trait::position || row.slot == trait::height) return false;
  if (row.slot == trait::fwhm) return model.widths != Widths::free;
  if (row.slot == trait::mixing) return model.shared_mixing;
  return row.kind == TraitRow::Kind::step || model.shared_tails;
}

Quantity add_trait(ParameterMap& map, const Peak& peak, const TraitRow& row,
                   const std::string& suffix) {
  return map.add(
      trait_unknown(row, peak.traits[row.slot], row.name + suffix, peak.traits[trait::fwhm].value));
}

// FWHM² is the polynomial through its values at the first, the most central and the last peak.
void tie_to_width_curve(ParameterMap& map, const PeakModel& model, const TraitRow& fwhm,
                        std::span<MappedPeak> peaks) {
  const auto position = [](const Peak& peak) { return peak.traits[trait::position].value; };
  const auto [first, last] = std::ranges::minmax_element(model.peaks, {}, position);
  const double middle = std::midpoint(position(*first), position(*last));
  const auto central = std::ranges::min_element(
      model.peaks, {}, [&](const Peak& peak) { return std::abs(position(peak) - middle); });
  const double span = position(*last) - position(*first);

  std::vector<Quantity> widths;
  std::vector<double> nodes;
  const auto add_node = [&](const Peak& peak) {
    widths.push_back(add_trait(map, peak, fwhm, "_curve" + subscript(nodes.size())));
    nodes.push_back(position(peak));
  };
  add_node(*first);
  // A third node close to an end would let the parabola swing wildly between the peaks.
  if (std::abs(position(*central) - middle) < 0.4 * span) add_node(*central);
  if (span > 0) add_node(*last);
  for (MappedPeak& peak : peaks) {
    peak.traits[trait::fwhm] = width_on_curve(map, widths, nodes, peak.traits[trait::position]);
  }
}

std::vector<MappedPeak> map_peaks(ParameterMap& map, const PeakModel& model) {
  const ShapeRow& shape = row_of(model.shape);
  std::vector<MappedPeak> peaks(model.peaks.size(), {.shape = &shape, .traits = {}, .reach = 0});
  for (std::size_t j = 0; j < peaks.size(); ++j) {
    peaks[j].reach = model.peaks[j].reach;
    for (const TraitRow& row : all_traits(shape)) {
      if (is_shared(model, row)) continue;
      peaks[j].traits[row.slot] = add_trait(map, model.peaks[j], row, subscript(j));
    }
  }
  for (const TraitRow& row : all_traits(shape)) {
    if (!is_shared(model, row) || peaks.empty()) continue;
    if (row.slot == trait::fwhm && model.widths == Widths::curve) {
      tie_to_width_curve(map, model, row, peaks);
      continue;
    }
    const Quantity shared = add_trait(map, model.peaks[0], row, "");
    for (MappedPeak& peak : peaks) peak.traits[row.slot] = shared;
  }
  return peaks;
}

std::unique_ptr<BackgroundCurve> map_background(ParameterMap& map, const BackgroundModel& model,
                                                std::span<const double> x) {
  if (model.kind == BackgroundKind::spline)
    return std::make_unique<SplineBackground>(model, x, map);
  std::vector<Quantity> levels;
  levels.reserve(model.levels.size());
  for (const Parameter& level : model.levels) {
    levels.push_back(map.add({level, "level" + subscript(levels.size())}));
  }
  if (model.kind == BackgroundKind::shirley) return shirley_background(x, std::move(levels));
  return polynomial_background(x, {.low = x.front(), .high = x.back()}, std::move(levels));
}

}  // namespace

void SpectrumModel::set_background(const BackgroundModel& model) {
  background = map_background(map, model, peaks.axis().x());
  offset = model.offset;
  require(offset.empty() || offset.size() == peaks.axis().size(),
          "the background needs one value for each channel");
}

SpectrumModel::SpectrumModel(const PeakModel& model, Axis axis) : peaks(std::move(axis)) {
  for (const MappedPeak& peak : map_peaks(map, model)) peaks.add(peak);
  set_background(model.background);

  const TraitRow* step = step_of(row_of(model.shape));
  if (background->follows_peaks() && step != nullptr && !model.peaks.empty()) {
    const Parameter& size = model.peaks[0].traits[step->slot];
    require(size.fixed && size.value == 0,
            "a Shirley background is a step already: the peaks' own step must be fixed at 0");
  }
}

Peak make_peak(double position, double height, double fwhm) {
  Peak peak;
  for (Parameter& trait : peak.traits) trait.fixed = true;
  peak.traits[trait::position] = {.value = position};
  peak.traits[trait::height] = {
      .value = height, .lower = height < 0 ? -unlimited : 0, .upper = height < 0 ? 0 : unlimited};
  peak.traits[trait::fwhm] = {.value = fwhm};
  peak.traits[trait::mixing] = {.value = 0.3};
  peak.traits[trait::tail_slope].value = peak.traits[trait::high_tail_slope].value = 1.5;
  return peak;
}

Peak make_peak(Shape shape, double position, double height, double fwhm) {
  Peak peak = make_peak(position, height, fwhm);
  for (const TraitRow& row : row_of(shape).traits) {
    const Parameter& needed = peak.traits[row.needs];
    peak.traits[row.slot] = {.value = row.start,
                             .lower = row.limits.low,
                             .upper = row.limits.high,
                             .fixed = row.kind == TraitRow::Kind::optional || row.is_constant() ||
                                      (needed.fixed && needed.value == 0)};
  }
  return peak;
}

}  // namespace specsift
