#include "fit/matrix_model.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "kernels/independent.hpp"
#include "kernels/kernels.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

using Curve = std::vector<double>;

// values += factor × x ⊗ y
void add_outer(double factor, const Curve& x, const Curve& y, Curve& values) {
  values.resize(x.size() * y.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j) values[i * y.size() + j] += factor * x[i] * y[j];
  }
}

void append(std::vector<Term>& terms, std::span<const Term> more, double factor) {
  for (const Term& term : more) terms.push_back({term.parameter, factor * term.factor});
}

// What one unit of a tail or a step adds to a line's curves, which are linear in either.
TraitCurves unit_of(trait::Index part, const LineShape& shape, Traits traits, ChannelRange range) {
  const TraitCurves plain = shape.curves(traits, range, true);
  traits[part] = 1;
  TraitCurves curves = shape.curves(traits, range, true);
  for (const trait::Index index : {trait::position, trait::fwhm}) {
    std::ranges::transform(curves[index], plain[index], curves[index].begin(), std::minus{});
  }
  curves[trait::height] = curves[part];
  return curves;
}

Unknown correlation_unknown(const Parameter& parameter) {
  Unknown unknown{parameter, "correlation", 0.25};
  require(std::abs(unknown.value) <= 1, "correlation must be from -1 to 1, not ", unknown.value);
  unknown.lower = std::clamp(unknown.lower, -1.0, 1.0);
  unknown.upper = std::clamp(unknown.upper, -1.0, 1.0);
  return unknown;
}

}  // namespace

// A peak as one axis sees it.
struct MatrixModel::Side {
  ChannelRange range;
  Dependent width;
  double sigma = 0;
  Curve u;  // The distance from the centre, in standard deviations.
  TraitCurves tail;
  TraitCurves step;
};

struct MatrixModel::Drawn {
  Side x;
  Side y;
  double height = 0;
  double narrowing = 0;  // 1/(1 − ρ²)
  Curve gaussian;        // Of unit height.

  Box box() const { return {.x = x.range, .y = y.range}; }
};

struct MatrixModel::Slopes {
  PerAxis<Curve> position;
  PerAxis<Curve> width;
  Curve correlation;
};

MatrixModel::MatrixModel(const PeakModel2d& model, MatrixSize size, const LineShape& shape,
                         std::vector<Unknown>& unknowns)
    : shape_(&shape),
      offset_(model.offset),
      x_(model.x, size.x, "x", shape, unknowns),
      y_(model.y, size.y, "y", shape, unknowns),
      correlation_(Slot::add(unknowns, correlation_unknown(model.correlation))),
      tail_(Slot::add(unknowns, {model.tail, "tail"})),
      step_(Slot::add(unknowns, {model.step, "step"})),
      level_(Slot::add(unknowns, {model.level, "level"})) {
  require(offset_.empty() || offset_.size() == size.x * size.y,
          "the background needs one value for each cell");
  for (const Peak2d& peak : model.peaks) {
    const std::string index = subscript(peaks_.size());
    const auto coordinate = [&](const std::string& name, const AxisModel& axis,
                                const Parameter& position, const Parameter& stretch) {
      const double step = axis.fwhm.front().value * stretch.value / 2;
      return Coordinate{
          .position = Slot::add(unknowns, {position, name + index, step}),
          .stretch = Slot::add(unknowns, length_unknown(stretch, "stretch_" + (name + index))),
          .start = position.value};
    };
    peaks_.push_back({.place = {.x = coordinate("x", model.x, peak.x, peak.stretch_x),
                                .y = coordinate("y", model.y, peak.y, peak.stretch_y)},
                      .height = Slot::add(unknowns, {peak.height, "height" + index})});
  }
}

MatrixModel::Side MatrixModel::side(std::span<const double> parameters, const MatrixAxis& axis,
                                    const Coordinate& coordinate) const {
  Side side;
  const Dependent common = axis.width(parameters, coordinate.start);
  const double stretch = coordinate.stretch.in(parameters);
  side.width = {.value = stretch * common.value,
                .gradient = coordinate.stretch.terms(common.value)};
  append(side.width.gradient, common.gradient, stretch);
  side.sigma = side.width.value / shape_->sigmas_per_width();

  const double position = coordinate.position.in(parameters);
  const Traits plain = axis.traits(parameters, position, side.width.value);
  Traits full = plain;
  full[trait::tail] = tail_.acts(parameters) ? 1 : 0;
  full[trait::step] = step_.acts(parameters) ? 1 : 0;
  side.range = shape_->channels(full, axis.channels());
  side.u.resize(side.range.count);
  for (std::size_t i = 0; i < side.range.count; ++i) {
    side.u[i] = (static_cast<double>(side.range.first + i) - position) / side.sigma;
  }
  if (tail_.acts(parameters)) side.tail = unit_of(trait::tail, *shape_, plain, side.range);
  if (step_.acts(parameters)) side.step = unit_of(trait::step, *shape_, plain, side.range);
  return side;
}

MatrixModel::Drawn MatrixModel::draw(std::span<const double> parameters,
                                     const PeakSlots& peak) const {
  Drawn drawn{.x = side(parameters, x_, peak.place.x),
              .y = side(parameters, y_, peak.place.y),
              .height = peak.height.in(parameters),
              .narrowing = 0,
              .gaussian = {}};
  const Curve& v = drawn.y.u;
  drawn.gaussian.resize(drawn.x.u.size() * v.size());
  const double rho = correlation_.in(parameters);
  if (std::abs(rho) >= 1) return drawn;
  // Far out, the floor keeps later products clear of denormal numbers, which are slow.
  constexpr double least_exponent = -100;
  const double scale = -(drawn.narrowing = 1 / (1 - rho * rho)) / 2;
  double* exponent = drawn.gaussian.data();
  for (const double u : drawn.x.u) {
    for (std::size_t j = 0; j < v.size(); ++j) {
      exponent[j] = std::max(scale * (u * u + v[j] * (v[j] - 2 * rho * u)), least_exponent);
    }
    exponent += v.size();
  }
  kernels().math.exp(drawn.gaussian.data(), drawn.gaussian.size());
  return drawn;
}

std::vector<double> MatrixModel::background(std::span<const double> parameters) const {
  Curve along_x = x_.evaluate(parameters);
  for (double& value : along_x) value += level_.in(parameters);
  Curve values = outer_sum(along_x, y_.evaluate(parameters));
  std::ranges::transform(offset_, values, values.begin(), std::plus{});
  return values;
}

std::vector<double> MatrixModel::evaluate(std::span<const double> parameters) const {
  Curve values = background(parameters);
  for (const PeakSlots& peak : peaks_) {
    Drawn drawn = draw(parameters, peak);
    const auto add = [&](Slot size, const TraitCurves& x, const TraitCurves& y) {
      if (!size.acts(parameters)) return;
      add_outer(size.in(parameters), x[trait::height], y[trait::height], drawn.gaussian);
    };
    add(tail_, drawn.x.tail, drawn.y.tail);
    add(step_, drawn.x.step, drawn.y.step);
    add_on_box(drawn.box(), drawn.gaussian, drawn.height, y_.channels(), values);
  }
  return values;
}

MatrixModel::Slopes MatrixModel::gaussian_slopes(std::span<const double> parameters,
                                                 const Drawn& drawn) const {
  const double rho = correlation_.in(parameters);
  const Curve blank(drawn.gaussian.size());
  Slopes slopes{.position = {blank, blank}, .width = {blank, blank}, .correlation = blank};
  const PerAxis<double> per_sigma{.x = 1 / drawn.x.sigma, .y = 1 / drawn.y.sigma};
  const PerAxis<double> per_width{.x = 1 / drawn.x.width.value, .y = 1 / drawn.y.width.value};
  const double narrowing = drawn.narrowing;
  const double height = drawn.height;
  const std::size_t columns = drawn.y.u.size();
  for (std::size_t i = 0; i < drawn.x.u.size(); ++i) {
    const double u = drawn.x.u[i];
    SPECSIFT_INDEPENDENT
    for (std::size_t j = 0; j < columns; ++j) {
      const std::size_t at = i * columns + j;
      const double v = drawn.y.u[j];
      const double value = height * drawn.gaussian[at];
      const double a = (u - rho * v) * narrowing;
      const double b = (v - rho * u) * narrowing;
      slopes.position.x[at] = value * a * per_sigma.x;
      slopes.position.y[at] = value * b * per_sigma.y;
      slopes.width.x[at] = value * a * u * per_width.x;
      slopes.width.y[at] = value * b * v * per_width.y;
      slopes.correlation[at] = value * a * b;
    }
  }
  return slopes;
}

Patch MatrixModel::differentiate(std::span<const double> parameters, const PeakSlots& peak) const {
  Drawn drawn = draw(parameters, peak);
  Slopes slopes = gaussian_slopes(parameters, drawn);
  Patch patch{.box = drawn.box(), .layers = {}};
  if (!tail_.acts(parameters) && !step_.acts(parameters)) {
    // In standard deviations: two Gaussians twice this far apart correlate by under 1e-4. Leaving
    // those out keeps the factors of a crowded matrix sparse, and does not move the optimum.
    const double radius = 3.5 * std::sqrt(1 + std::abs(correlation_.in(parameters)));
    patch.centre = {peak.place.x.position.in(parameters), peak.place.y.position.in(parameters)};
    patch.radius = {radius * drawn.x.sigma, radius * drawn.y.sigma};
  }
  const auto add_layer = [&](std::vector<Term> terms, Curve values) {
    if (!terms.empty()) patch.layers.push_back({std::move(terms), std::move(values)});
  };
  const auto outer = [](double factor, const Curve& x, const Curve& y) {
    Curve values;
    add_outer(factor, x, y, values);
    return values;
  };
  const auto add_product = [&](Slot size, const TraitCurves& x, const TraitCurves& y) {
    if (!size.acts(parameters)) return;
    const double factor = drawn.height * size.in(parameters);
    add_outer(size.in(parameters), x[trait::height], y[trait::height], drawn.gaussian);
    add_outer(factor, x[trait::position], y[trait::height], slopes.position.x);
    add_outer(factor, x[trait::height], y[trait::position], slopes.position.y);
    add_outer(factor, x[trait::fwhm], y[trait::height], slopes.width.x);
    add_outer(factor, x[trait::height], y[trait::fwhm], slopes.width.y);
    add_layer(size.terms(), outer(drawn.height, x[trait::height], y[trait::height]));
  };
  add_product(tail_, drawn.x.tail, drawn.y.tail);
  add_product(step_, drawn.x.step, drawn.y.step);
  if (tail_.acts(parameters)) {
    const double factor = drawn.height * tail_.in(parameters);
    const TraitCurves& x = drawn.x.tail;
    const TraitCurves& y = drawn.y.tail;
    add_layer(x_.tail_slope().terms(), outer(factor, x[trait::tail_slope], y[trait::height]));
    add_layer(y_.tail_slope().terms(), outer(factor, x[trait::height], y[trait::tail_slope]));
  }
  add_layer(peak.height.terms(), std::move(drawn.gaussian));
  add_layer(peak.place.x.position.terms(), std::move(slopes.position.x));
  add_layer(peak.place.y.position.terms(), std::move(slopes.position.y));
  add_layer(drawn.x.width.gradient, std::move(slopes.width.x));
  add_layer(drawn.y.width.gradient, std::move(slopes.width.y));
  add_layer(correlation_.terms(), std::move(slopes.correlation));
  return patch;
}

Derivatives MatrixModel::jacobian(std::span<const double> parameters) const {
  MatrixJacobian result{.size = {.x = x_.channels(), .y = y_.channels()},
                        .patches = {},
                        .profiles = {.x = x_.jacobian(parameters), .y = y_.jacobian(parameters)}};
  if (level_.is_free) {
    result.profiles.x.push_back({.parameter = level_.index, .values = Curve(x_.channels(), 1)});
  }
  for (const PeakSlots& peak : peaks_) {
    Patch patch = differentiate(parameters, peak);
    if (patch.box.x.count > 0 && patch.box.y.count > 0) result.patches.push_back(std::move(patch));
  }
  return result;
}

// Of the Gaussian terms alone.
Derivatives MatrixModel::second_derivatives(std::span<const double> parameters) const {
  MatrixJacobian result{
      .size = {.x = x_.channels(), .y = y_.channels()},
      .patches = {},
      .profiles = {.x = x_.second_derivatives(parameters), .y = y_.second_derivatives(parameters)}};
  const double rho = correlation_.in(parameters);
  for (const PeakSlots& peak : peaks_) {
    const Drawn drawn = draw(parameters, peak);
    if (drawn.gaussian.empty()) continue;
    Patch& patch = result.patches.emplace_back(Patch{.box = drawn.box(), .layers = {}});
    for (const bool is_x : {true, false}) {
      const Side& own = is_x ? drawn.x : drawn.y;
      Layer position{.terms = (is_x ? peak.place.x : peak.place.y).position.terms(), .values = {}};
      Layer width{.terms = own.width.gradient, .values = {}};
      for (Term& term : width.terms) term.factor *= term.factor;
      for (std::size_t at = 0; at < drawn.gaussian.size(); ++at) {
        double u = drawn.x.u[at / drawn.y.u.size()];
        double v = drawn.y.u[at % drawn.y.u.size()];
        if (!is_x) std::swap(u, v);
        const double a = (u - rho * v) * drawn.narrowing;
        const double value = drawn.height * drawn.gaussian[at];
        position.values.push_back(value * (a * a - drawn.narrowing) / square(own.sigma));
        width.values.push_back(value * u * (u * (a * a - drawn.narrowing) - 2 * a) /
                               square(own.width.value));
      }
      patch.layers.insert(patch.layers.end(), {std::move(position), std::move(width)});
    }
  }
  return result;
}

MatrixModel::Quantities MatrixModel::quantities(std::span<const double> parameters,
                                                std::size_t peak) const {
  const PeakSlots& slots = peaks_[peak];
  const auto own = [&](Slot slot) { return Dependent{slot.in(parameters), slot.terms()}; };
  Quantities result{.x = own(slots.place.x.position),
                    .y = own(slots.place.y.position),
                    .height = own(slots.height),
                    .fwhm_x = side(parameters, x_, slots.place.x).width,
                    .fwhm_y = side(parameters, y_, slots.place.y).width,
                    .volume = {}};

  // V = height σx σy (2π √(1 − ρ²) + 2 T t(Bx) t(By)), with t(B) = B exp(−1/4B²).
  const double rho = correlation_.in(parameters);
  const double squeeze = std::sqrt(1 - rho * rho);
  const PerAxis<double> b{.x = x_.tail_slope().in(parameters), .y = y_.tail_slope().in(parameters)};
  const double unit_tail = 2 * tail_area(1, b.x) * tail_area(1, b.y);
  const double tail = tail_.in(parameters) * unit_tail;
  const double sigmas =
      result.fwhm_x.value * result.fwhm_y.value / square(shape_->sigmas_per_width());
  const double unit_volume = sigmas * (2 * std::numbers::pi * squeeze + tail);
  const double scale = result.height.value * sigmas;

  auto& [volume, gradient] = result.volume;
  volume = result.height.value * unit_volume;
  append(gradient, result.height.gradient, unit_volume);
  append(gradient, result.fwhm_x.gradient, volume / result.fwhm_x.value);
  append(gradient, result.fwhm_y.gradient, volume / result.fwhm_y.value);
  append(gradient, correlation_.terms(), -scale * 2 * std::numbers::pi * rho / squeeze);
  append(gradient, tail_.terms(), scale * unit_tail);
  append(gradient, x_.tail_slope().terms(), scale * tail * (1 + 0.5 / square(b.x)) / b.x);
  append(gradient, y_.tail_slope().terms(), scale * tail * (1 + 0.5 / square(b.y)) / b.y);
  return result;
}

}  // namespace specsift
