#include "fit/matrix_axis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fit/width_curve.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Gathers runs, and sums those of a parameter that several ridges share.
class RunCollector {
 public:
  explicit RunCollector(std::size_t channels) : channels_(channels) {}

  // For an unknown, whose gradient is empty if it is fixed.
  void add_own(std::span<const Term> terms, ChannelRange range, std::vector<double> values) {
    if (terms.empty()) return;
    own_.push_back(
        {.parameter = terms[0].parameter, .first = range.first, .values = std::move(values)});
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

MatrixAxis::MatrixAxis(const AxisModel& model, std::size_t channels, const std::string& name,
                       const LineShape& shape, ParameterMap& map)
    : shape_(&shape), channels_(channels), origin_(model.origin), nodes_(model.nodes) {
  require(model.fwhm.size() == std::max<std::size_t>(nodes_.size(), 1),
          "fwhm needs one value, or one for each node");
  for (const Parameter& width : model.fwhm) {
    const std::string suffix = model.fwhm.size() > 1 ? "_curve" + subscript(widths_.size()) : "";
    widths_.push_back(map.add(length_unknown(width, "fwhm_" + (name + suffix))));
  }
  const std::string prefix = "ridge_" + name;
  const std::string height_prefix = prefix + "_height";
  for (const Ridge& ridge : model.ridges) {
    const std::string index = subscript(ridges_.size());
    const double step = model.fwhm.front().value / 2;
    const Quantity position = map.add({ridge.position, prefix + index, step});
    const Quantity height = map.add({ridge.height, height_prefix + index});
    ridges_.push_back(
        {.position = position, .height = height, .width = width_at(ridge.position.value, map)});
  }
  tail_slope_ = map.add(length_unknown(model.tail_slope, "tail_slope_" + name));
  tail_ = map.add({model.ridge_tail, prefix + "_tail"});
  step_ = map.add({model.ridge_step, prefix + "_step"});
  slope_ = map.add({model.slope, "slope_" + name});
}

Quantity MatrixAxis::width_at(double place, ParameterMap& map) const {
  if (widths_.size() == 1) return widths_[0];
  return width_on_curve(map, widths_, nodes_, map.tie({}, [place](auto, auto) { return place; }));
}

Traits MatrixAxis::traits(const MappedValues& at, double position, double width) const {
  Traits traits{};
  traits[trait::position] = position;
  traits[trait::height] = traits[trait::high_tail_slope] = 1;
  traits[trait::fwhm] = width;
  traits[trait::tail_slope] = at[tail_slope_];
  return traits;
}

MatrixAxis::Drawn MatrixAxis::draw(const MappedValues& at, const RidgeSlots& ridge) const {
  Drawn drawn;
  drawn.width = dependent(at, ridge.width);
  Traits& own = drawn.traits = traits(at, at[ridge.position], drawn.width.value);
  own[trait::tail] = at.acts(tail_) ? 1 : 0;
  own[trait::step] = at.acts(step_) ? 1 : 0;
  const bool has_tails = own[trait::tail] + own[trait::step] > 0;
  drawn.range = shape_->channels(own, channels_);
  own[trait::height] = at[ridge.height];
  own[trait::tail] = at[tail_];
  own[trait::step] = at[step_];
  drawn.curves = shape_->curves(own, drawn.range, has_tails);
  return drawn;
}

std::vector<double> MatrixAxis::evaluate(const MappedValues& at) const {
  std::vector<double> values(channels_);
  for (std::size_t i = 0; i < channels_; ++i) {
    values[i] = at[slope_] * (static_cast<double>(i) - origin_);
  }
  for (const RidgeSlots& ridge : ridges_) {
    const double height = at[ridge.height];
    if (height == 0) continue;
    const Drawn drawn = draw(at, ridge);
    for (std::size_t i = 0; i < drawn.range.count; ++i) {
      values[drawn.range.first + i] += height * drawn.curves[trait::height][i];
    }
  }
  return values;
}

Jacobian MatrixAxis::jacobian(const MappedValues& at) const {
  RunCollector runs(channels_);
  for (const RidgeSlots& ridge : ridges_) {
    auto [range, traits, width, curves] = draw(at, ridge);
    runs.add_own(at.gradient(ridge.position), range, std::move(curves[trait::position]));
    runs.add_own(at.gradient(ridge.height), range, std::move(curves[trait::height]));
    runs.add_shared(width.gradient, range, curves[trait::fwhm]);
    runs.add_shared(at.gradient(tail_), range, curves[trait::tail]);
    runs.add_shared(at.gradient(step_), range, curves[trait::step]);
    if (at.acts(tail_)) runs.add_shared(at.gradient(tail_slope_), range, curves[trait::tail_slope]);
  }
  std::vector<double> distance(channels_);
  for (std::size_t i = 0; i < channels_; ++i) distance[i] = static_cast<double>(i) - origin_;
  runs.add_own(at.gradient(slope_), {0, channels_}, std::move(distance));
  return std::move(runs).runs();
}

Jacobian MatrixAxis::second_derivatives(const MappedValues& at) const {
  RunCollector runs(channels_);
  for (const RidgeSlots& ridge : ridges_) {
    auto [range, traits, width, curves] = draw(at, ridge);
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
    runs.add_own(at.gradient(ridge.position), range, std::move(by_position));
    runs.add_shared(width.gradient, range, by_width);
  }
  return std::move(runs).runs();
}

}  // namespace specsift
