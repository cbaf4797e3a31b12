#include "fit/matrix_model.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "kernels/compiler.hpp"
#include "kernels/kernels.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

using Curve = std::vector<double>;

// Roughly the operations for the derivatives of one peak.
constexpr double peak_cost = 4e4;

// values += factor × x ⊗ y
void add_outer(double factor, const Curve& x, const Curve& y, Curve& values) {
  values.resize(x.size() * y.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < y.size(); ++j) values[i * y.size() + j] += factor * x[i] * y[j];
  }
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

double product_of_two(std::span<const double> factors, std::span<double> slopes) {
  if (!slopes.empty()) std::ranges::reverse_copy(factors, slopes.begin());
  return factors[0] * factors[1];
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
                         int threads)
    : shape_(&shape),
      offset_(model.offset),
      x_(model.x, size.x, "x", shape, map),
      y_(model.y, size.y, "y", shape, map),
      correlation_(map.add(correlation_unknown(model.correlation))),
      tail_(map.add({model.tail, "tail"})),
      step_(map.add({model.step, "step"})),
      level_(map.add({model.level, "level"})),
      shared_(map.unknowns().size()),
      threads_{.threads = threads, .progress = {}} {
  require(offset_.empty() || offset_.size() == size.x * size.y,
          "the background needs one value for each cell");
  for (const Peak2d& peak : model.peaks) {
    const std::string index = subscript(peaks_.size());
    const auto coordinate = [&](const std::string& name, const AxisModel& axis,
                                const MatrixAxis& lines, const Parameter& position,
                                const Parameter& stretch) {
      const double step = axis.fwhm.front().value * stretch.value / 2;
      const Quantity place = map.add({position, name + index, step});
      const Quantity factor = map.add(length_unknown(stretch, "stretch_" + (name + index)));
      return Coordinate{
          .position = place,
          .width = map.tie({factor, lines.width_at(position.value, map)}, product_of_two)};
    };
    peaks_.push_back({.place = {.x = coordinate("x", model.x, x_, peak.x, peak.stretch_x),
                                .y = coordinate("y", model.y, y_, peak.y, peak.stretch_y)},
                      .height = map.add({peak.height, "height" + index})});
  }
}

MatrixModel::Side MatrixModel::side(const MappedValues& at, const MatrixAxis& axis,
                                    const Coordinate& coordinate) const {
  Side side;
  side.width = dependent(at, coordinate.width);
  side.sigma = side.width.value / shape_->sigmas_per_width();

  const double position = at[coordinate.position];
  const Traits plain = axis.traits(at, position, side.width.value);
  Traits full = plain;
  full[trait::tail] = at.acts(tail_) ? 1 : 0;
  full[trait::step] = at.acts(step_) ? 1 : 0;
  side.range = shape_->channels(full, axis.channels());
  side.u.resize(side.range.count);
  for (std::size_t i = 0; i < side.range.count; ++i) {
    side.u[i] = (static_cast<double>(side.range.first + i) - position) / side.sigma;
  }
  if (at.acts(tail_)) side.tail = unit_of(trait::tail, *shape_, plain, side.range);
  if (at.acts(step_)) side.step = unit_of(trait::step, *shape_, plain, side.range);
  return side;
}

MatrixModel::Drawn MatrixModel::draw(const MappedValues& at, const PeakSlots& peak) const {
  Drawn drawn{.x = side(at, x_, peak.place.x),
              .y = side(at, y_, peak.place.y),
              .height = at[peak.height],
              .narrowing = 0,
              .gaussian = {}};
  const Curve& v = drawn.y.u;
  drawn.gaussian.resize(drawn.x.u.size() * v.size());
  const double rho = at[correlation_];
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

std::vector<double> MatrixModel::background(const MappedValues& at) const {
  Curve along_x = x_.evaluate(at);
  for (double& value : along_x) value += at[level_];
  Curve values = outer_sum(along_x, y_.evaluate(at));
  std::ranges::transform(offset_, values, values.begin(), std::plus{});
  return values;
}

void MatrixModel::evaluate(const MappedValues& at, std::vector<double>& values) {
  values = background(at);
  for (const PeakSlots& peak : peaks_) {
    Drawn drawn = draw(at, peak);
    const auto add = [&](Quantity size, const TraitCurves& x, const TraitCurves& y) {
      if (!at.acts(size)) return;
      add_outer(at[size], x[trait::height], y[trait::height], drawn.gaussian);
    };
    add(tail_, drawn.x.tail, drawn.y.tail);
    add(step_, drawn.x.step, drawn.y.step);
    add_on_box(drawn.box(), drawn.gaussian, drawn.height, y_.channels(), values);
  }
}

MatrixModel::Slopes MatrixModel::gaussian_slopes(const MappedValues& at, const Drawn& drawn) const {
  const double rho = at[correlation_];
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
      const std::size_t cell = i * columns + j;
      const double v = drawn.y.u[j];
      const double value = height * drawn.gaussian[cell];
      const double a = (u - rho * v) * narrowing;
      const double b = (v - rho * u) * narrowing;
      slopes.position.x[cell] = value * a * per_sigma.x;
      slopes.position.y[cell] = value * b * per_sigma.y;
      slopes.width.x[cell] = value * a * u * per_width.x;
      slopes.width.y[cell] = value * b * v * per_width.y;
      slopes.correlation[cell] = value * a * b;
    }
  }
  return slopes;
}

Patch MatrixModel::patch_of(const MappedValues& at, const PeakSlots& peak) const {
  Drawn drawn = draw(at, peak);
  Slopes slopes = gaussian_slopes(at, drawn);
  Patch patch{.box = drawn.box(), .layers = {}};
  if (!at.acts(tail_) && !at.acts(step_)) {
    // In standard deviations: two Gaussians twice this far apart correlate by under 1e-4. Leaving
    // those out keeps the factors of a crowded matrix sparse, and does not move the optimum.
    const double radius = 3.5 * std::sqrt(1 + std::abs(at[correlation_]));
    patch.centre = {at[peak.place.x.position], at[peak.place.y.position]};
    patch.radius = {radius * drawn.x.sigma, radius * drawn.y.sigma};
  }
  const auto add_layer = [&](std::span<const Term> terms, Curve values) {
    if (!terms.empty()) patch.layers.push_back({{terms.begin(), terms.end()}, std::move(values)});
  };
  const auto outer = [](double factor, const Curve& x, const Curve& y) {
    Curve values;
    add_outer(factor, x, y, values);
    return values;
  };
  const auto add_product = [&](Quantity size, const TraitCurves& x, const TraitCurves& y) {
    if (!at.acts(size)) return;
    const double factor = drawn.height * at[size];
    add_outer(at[size], x[trait::height], y[trait::height], drawn.gaussian);
    add_outer(factor, x[trait::position], y[trait::height], slopes.position.x);
    add_outer(factor, x[trait::height], y[trait::position], slopes.position.y);
    add_outer(factor, x[trait::fwhm], y[trait::height], slopes.width.x);
    add_outer(factor, x[trait::height], y[trait::fwhm], slopes.width.y);
    add_layer(at.gradient(size), outer(drawn.height, x[trait::height], y[trait::height]));
  };
  add_product(tail_, drawn.x.tail, drawn.y.tail);
  add_product(step_, drawn.x.step, drawn.y.step);
  if (at.acts(tail_)) {
    const double factor = drawn.height * at[tail_];
    const TraitCurves& x = drawn.x.tail;
    const TraitCurves& y = drawn.y.tail;
    add_layer(at.gradient(x_.tail_slope()), outer(factor, x[trait::tail_slope], y[trait::height]));
    add_layer(at.gradient(y_.tail_slope()), outer(factor, x[trait::height], y[trait::tail_slope]));
  }
  add_layer(at.gradient(peak.height), std::move(drawn.gaussian));
  add_layer(at.gradient(peak.place.x.position), std::move(slopes.position.x));
  add_layer(at.gradient(peak.place.y.position), std::move(slopes.position.y));
  add_layer(drawn.x.width.gradient, std::move(slopes.width.x));
  add_layer(drawn.y.width.gradient, std::move(slopes.width.y));
  add_layer(at.gradient(correlation_), std::move(slopes.correlation));
  return patch;
}

void MatrixModel::differentiate(const MappedValues& at, Derivatives& jacobian) {
  jacobian = {};  // The old one may be large.
  MatrixJacobian result{.size = {.x = x_.channels(), .y = y_.channels()},
                        .patches = {},
                        .profiles = {.x = x_.jacobian(at), .y = y_.jacobian(at)}};
  for (const Term& term : at.gradient(level_)) {
    result.profiles.x.push_back({.parameter = term.parameter, .values = Curve(x_.channels(), 1)});
  }
  result.patches.resize(peaks_.size());
  parallel_for(peaks_.size(), peak_cost, threads_, [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) result.patches[k] = patch_of(at, peaks_[k]);
  });
  std::erase_if(result.patches,
                [](const Patch& patch) { return patch.box.x.count * patch.box.y.count == 0; });
  pool_shared_layers(result, shared_);
  jacobian = std::move(result);
}

// Of the Gaussian terms alone.
Derivatives MatrixModel::second_derivatives(const MappedValues& at) {
  MatrixJacobian result{
      .size = {.x = x_.channels(), .y = y_.channels()},
      .patches = {},
      .profiles = {.x = x_.second_derivatives(at), .y = y_.second_derivatives(at)}};
  const double rho = at[correlation_];
  for (const PeakSlots& peak : peaks_) {
    const Drawn drawn = draw(at, peak);
    if (drawn.gaussian.empty()) continue;
    Patch& patch = result.patches.emplace_back(Patch{.box = drawn.box(), .layers = {}});
    for (const bool is_x : {true, false}) {
      const Side& own = is_x ? drawn.x : drawn.y;
      Layer position{.terms = dependent(at, (is_x ? peak.place.x : peak.place.y).position).gradient,
                     .values = {}};
      Layer width{.terms = own.width.gradient, .values = {}};
      for (Term& term : width.terms) term.factor *= term.factor;
      for (std::size_t cell = 0; cell < drawn.gaussian.size(); ++cell) {
        double u = drawn.x.u[cell / drawn.y.u.size()];
        double v = drawn.y.u[cell % drawn.y.u.size()];
        if (!is_x) std::swap(u, v);
        const double a = (u - rho * v) * drawn.narrowing;
        const double value = drawn.height * drawn.gaussian[cell];
        position.values.push_back(value * (a * a - drawn.narrowing) / square(own.sigma));
        width.values.push_back(value * u * (u * (a * a - drawn.narrowing) - 2 * a) /
                               square(own.width.value));
      }
      patch.layers.insert(patch.layers.end(), {std::move(position), std::move(width)});
    }
  }
  return result;
}

MatrixModel::Quantities MatrixModel::quantities(const MappedValues& at, std::size_t peak) const {
  const PeakSlots& slots = peaks_[peak];
  const auto own = [&](Quantity slot) { return dependent(at, slot); };
  Quantities result{.x = own(slots.place.x.position),
                    .y = own(slots.place.y.position),
                    .height = own(slots.height),
                    .fwhm_x = own(slots.place.x.width),
                    .fwhm_y = own(slots.place.y.width),
                    .volume = {}};

  // V = height σx σy (2π √(1 − ρ²) + 2 T t(Bx) t(By)), with t(B) = B exp(−1/4B²).
  const double rho = at[correlation_];
  const double squeeze = std::sqrt(1 - rho * rho);
  const PerAxis<double> b{.x = at[x_.tail_slope()], .y = at[y_.tail_slope()]};
  const double unit_tail = 2 * tail_area(1, b.x) * tail_area(1, b.y);
  const double tail = at[tail_] * unit_tail;
  const double sigmas =
      result.fwhm_x.value * result.fwhm_y.value / square(shape_->sigmas_per_width());
  const double unit_volume = sigmas * (2 * std::numbers::pi * squeeze + tail);
  const double scale = result.height.value * sigmas;

  const double volume = result.volume.value = result.height.value * unit_volume;
  result.volume.add(result.height.gradient, unit_volume);
  result.volume.add(result.fwhm_x.gradient, volume / result.fwhm_x.value);
  result.volume.add(result.fwhm_y.gradient, volume / result.fwhm_y.value);
  result.volume.add(at.gradient(correlation_), -scale * 2 * std::numbers::pi * rho / squeeze);
  result.volume.add(at.gradient(tail_), scale * unit_tail);
  result.volume.add(at.gradient(x_.tail_slope()), scale * tail * (1 + 0.5 / square(b.x)) / b.x);
  result.volume.add(at.gradient(y_.tail_slope()), scale * tail * (1 + 0.5 / square(b.y)) / b.y);
  return result;
}

}  // namespace specsift
