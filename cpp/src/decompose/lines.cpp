#include "decompose/lines.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/typed.hpp"
#include "support/errors.hpp"

namespace specsift {

Traits starting_traits(const ShapeRow& shape) {
  Traits traits{};
  for (const TraitRow& row : shape.traits) traits[row.slot] = row.start;
  return traits;
}

Peak stepless_peak(Shape shape, const Line& line) {
  Peak peak = make_peak(shape, line.position, line.height, line.fwhm);
  peak.reach = unlimited;
  for (const TraitRow& row : row_of(shape).traits) {
    Parameter& trait = peak.traits[row.slot];
    trait.fixed = trait.fixed || row.kind == TraitRow::Kind::step;
    if (!trait.fixed) trait.value = std::clamp(line.own[row.slot], trait.lower, trait.upper);
  }
  return peak;
}

Line mean_line(std::span<const Line> lines) {
  double weights = 0;
  for (const Line& line : lines) weights += square(line.height);
  if (!(weights > 0)) return lines.front();
  Line mean{};
  for (const Line& line : lines) {
    const double share = square(line.height) / weights;
    mean.fwhm += share * line.fwhm;
    for (std::size_t k = 0; k < trait::count; ++k) mean.own[k] += share * line.own[k];
  }
  return mean;
}

PeakModel line_model(Shape shape, Baseline background) {
  PeakModel model;
  model.shape = shape;
  model.widths = Widths::free;
  model.shared_mixing = model.shared_tails = false;
  if (background == Baseline::shirley || background == Baseline::sloped_shirley) {
    model.background.kind = BackgroundKind::shirley;
  }
  model.background.levels.resize(level_count(background));
  return model;
}

Window::Window(const Observations& observations, Baseline background) : Measurement(observations) {
  require(statistic == Statistic::likelihood || statistic == Statistic::gaussian,
          "a decomposition needs the likelihood of counts, or Gaussian noise");
  const std::size_t fewest = 2 * (4 + level_count(background));
  require(used_count >= fewest, "y needs at least ", fewest,
          " channels, twice the parameters of one peak and its background, not ", used_count);
  require_finite<double>(y, "y");

  const Levels all = levels();
  range = background == Baseline::none && all.highest > 0 ? all.highest : all.highest - all.lowest;
  if (range == 0) range = all.highest != 0 ? std::abs(all.highest) : 1;
  low_end = all.low_end;
  high_end = all.high_end;
}

Interval width_limits(std::optional<double> least, std::optional<double> most,
                      const Window& window) {
  const Interval limits{least.value_or(2 * window.fine_step()), most.value_or(window.span())};
  require(limits.low > 0 && limits.low <= limits.high && std::isfinite(limits.high),
          "the limits of the FWHM must be positive and in order, not ", limits.low, " and ",
          limits.high);
  return limits;
}

}  // namespace specsift
