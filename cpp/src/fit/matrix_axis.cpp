#include "fit/matrix_axis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/errors.hpp"
#include "support/lagrange.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Gathers runs, and sums those of a parameter that several ridges share.
class RunCollector {
 public:
  explicit RunCollector(std::size_t channels) : channels_(channels) {}

  void add_own(Slot slot, ChannelRange range, std::vector<double> values) {
    if (!slot.is_free) return;
    own_.push_back({.parameter = slot.index, .first = range.first, .values = std::move(values)});
  }

  void add_shared(std::span<const Term> terms, ChannelRange range, std::span<const double> values) {
    for (const Term& term : terms) {
      auto run = std::ranges::find(shared_, term.parameter, &Run::parameter);
      if (run == shared_.end()) {
        run = shared_.insert(
            run, {.parameter = term.parameter, .values = std::vector<double>(channels_)});
      }
      for (std::size_t i = 0; i < range.count; ++i) {
        run->values[range.first + i] += term.factor * values[i];
      }
    }
  }

  Jacobian runs() && {
    own_.insert(own_.end(), shared_.begin(), shared_.end());
    return std::move(own_);
  }

 private:
  std::size_t channels_;
  Jacobian own_;
  Jacobian shared_;
};

}  // namespace

Slot Slot::add(std::vector<Unknown>& unknowns, Unknown unknown) {
  require(std::isfinite(unknown.value) && unknown.lower <= unknown.upper, unknown.name,
          " must be finite, with its bounds in order");
  unknowns.push_back(std::move(unknown));
  return {.index = unknowns.size() - 1, .is_free = !unknowns.back().fixed};
}

std::vector<Term> Slot::terms(double factor) const {
  if (!is_free) return {};
  return {{.parameter = index, .factor = factor}};
}

MatrixAxis::MatrixAxis(const AxisModel& model, std::size_t channels, const std::string& name,
                       const LineShape& shape, std::vector<Unknown>& unknowns)
    : shape_(&shape), channels_(channels), origin_(model.origin), nodes_(model.nodes) {
  require(model.fwhm.size() == std::max<std::size_t>(nodes_.size(), 1),
          "fwhm needs one value, or one for each node");
  for (const Parameter& width : model.fwhm) {
    const std::string suffix = model.fwhm.size() > 1 ? "_curve" + subscript(widths_.size()) : "";
    widths_.push_back(Slot::add(unknowns, length_unknown(width, "fwhm_" + (name + suffix))));
  }
  const std::string prefix = "ridge_" + name;
  const std::string height_prefix = prefix + "_height";
  for (const Ridge& ridge : model.ridges) {
    const std::string index = subscript(ridges_.size());
    const double step = model.fwhm.front().value / 2;
    const Slot position = Slot::add(unknowns, {ridge.position, prefix + index, step});
    const Slot height = Slot::add(unknowns, {ridge.height, height_prefix + index});
    ridges_.push_back({.position = position, .height = height, .start = ridge.position.value});
  }
  tail_slope_ = Slot::add(unknowns, length_unknown(model.tail_slope, "tail_slope_" + name));
  tail_ = Slot::add(unknowns, {model.ridge_tail, prefix + "_tail"});
  step_ = Slot::add(unknowns, {model.ridge_step, prefix + "_step"});
  slope_ = Slot::add(unknowns, {model.slope, "slope_" + name});
}

Dependent MatrixAxis::width(std::span<const double> parameters, double place) const {
  if (widths_.size() == 1)
    return {.value = widths_[0].in(parameters), .gradient = widths_[0].terms()};
  Dependent width;
  double squared = 0;
  double narrowest = unlimited;
  for (std::size_t k = 0; k < widths_.size(); ++k) {
    const double node = widths_[k].in(parameters);
    const double weight = lagrange(nodes_, k, place).value;
    squared += weight * square(node);
    narrowest = std::min(narrowest, node);
    for (const Term& term : widths_[k].terms(weight * node)) width.gradient.push_back(term);
  }
  // Between its nodes a parabola can dip below zero; the fit turns back long before this floor.
  width.value = std::max(std::sqrt(std::max(squared, 0.0)), 0.01 * narrowest);
  for (Term& term : width.gradient) term.factor /= width.value;
  return width;
}

Traits MatrixAxis::traits(std::span<const double> parameters, double position, double width) const {
  Traits traits{};
  traits[trait::position] = position;
  traits[trait::height] = traits[trait::high_tail_slope] = 1;
  traits[trait::fwhm] = width;
  traits[trait::tail_slope] = tail_slope_.in(parameters);
  return traits;
}

MatrixAxis::Drawn MatrixAxis::draw(std::span<const double> parameters,
                                   const RidgeSlots& ridge) const {
  Drawn drawn;
  drawn.width = width(parameters, ridge.start);
  Traits& own = drawn.traits = traits(parameters, ridge.position.in(parameters), drawn.width.value);
  own[trait::tail] = tail_.acts(parameters) ? 1 : 0;
  own[trait::step] = step_.acts(parameters) ? 1 : 0;
  const bool has_tails = own[trait::tail] + own[trait::step] > 0;
  drawn.range = shape_->channels(own, channels_);
  own[trait::height] = ridge.height.in(parameters);
  own[trait::tail] = tail_.in(parameters);
  own[trait::step] = step_.in(parameters);
  drawn.curves = shape_->curves(own, drawn.range, has_tails);
  return drawn;
}

std::vector<double> MatrixAxis::evaluate(std::span<const double> parameters) const {
  std::vector<double> values(channels_);
  for (std::size_t i = 0; i < channels_; ++i) {
    values[i] = slope_.in(parameters) * (static_cast<double>(i) - origin_);
  }
  for (const RidgeSlots& ridge : ridges_) {
    const double height = ridge.height.in(parameters);
    if (height == 0) continue;
    const Drawn drawn = draw(parameters, ridge);
    for (std::size_t i = 0; i < drawn.range.count; ++i) {
      values[drawn.range.first + i] += height * drawn.curves[trait::height][i];
    }
  }
  return values;
}

Jacobian MatrixAxis::jacobian(std::span<const double> parameters) const {
  RunCollector runs(channels_);
  for (const RidgeSlots& ridge : ridges_) {
    auto [range, traits, width, curves] = draw(parameters, ridge);
    runs.add_own(ridge.position, range, std::move(curves[trait::position]));
    runs.add_own(ridge.height, range, std::move(curves[trait::height]));
    runs.add_shared(width.gradient, range, curves[trait::fwhm]);
    runs.add_shared(tail_.terms(), range, curves[trait::tail]);
    runs.add_shared(step_.terms(), range, curves[trait::step]);
    if (tail_.acts(parameters))
      runs.add_shared(tail_slope_.terms(), range, curves[trait::tail_slope]);
  }
  std::vector<double> distance(channels_);
  for (std::size_t i = 0; i < channels_; ++i) distance[i] = static_cast<double>(i) - origin_;
  runs.add_own(slope_, {0, channels_}, std::move(distance));
  return std::move(runs).runs();
}

Jacobian MatrixAxis::second_derivatives(std::span<const double> parameters) const {
  RunCollector runs(channels_);
  for (const RidgeSlots& ridge : ridges_) {
    auto [range, traits, width, curves] = draw(parameters, ridge);
    const double sigma = width.value / shape_->sigmas_per_width();
    std::vector<double> by_position(range.count);
    std::vector<double> by_width(range.count);
    for (std::size_t i = 0; i < range.count; ++i) {
      const double u2 =
          square((static_cast<double>(range.first + i) - traits[trait::position]) / sigma);
      const double gaussian = traits[trait::height] * std::exp(-u2 / 2);
      by_position[i] = gaussian * (u2 - 1) / square(sigma);
      by_width[i] = gaussian * u2 * (u2 - 3) / square(width.value);
    }
    for (Term& term : width.gradient) term.factor *= term.factor;
    runs.add_own(ridge.position, range, std::move(by_position));
    runs.add_shared(width.gradient, range, by_width);
  }
  return std::move(runs).runs();
}

}  // namespace specsift
