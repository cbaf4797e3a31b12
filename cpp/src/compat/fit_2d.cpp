// The native model of a matrix, with the original's line shape and its order of parameters.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <string>
#include <unordered_map>

#include "compat/fit_model.hpp"
#include "fit/matrix_model.hpp"
#include "support/numbers.hpp"

namespace specsift::compat {
namespace {

// K7: everything is cut at 3σ, and tail and step are a quarter of the manual's.
class CutLine final : public LineShape {
 public:
  double sigmas_per_width() const override { return 1; }

  ChannelRange channels(const Traits& traits, std::size_t count) const override {
    const double position = traits[trait::position];
    const double sigma = traits[trait::fwhm];
    const auto inwards = [&](double end, double step) {
      return std::abs((end - position) / sigma) < 3 ? end : end + step;
    };
    return channels_between(inwards(std::floor(position - 3 * sigma) + 1, 1),
                            inwards(std::ceil(position + 3 * sigma) - 1, -1), count);
  }

  TraitCurves curves(const Traits& traits, ChannelRange range, bool has_tails) const override {
    using namespace trait;  // NOLINT(google-build-using-namespace)
    constexpr double root_half = std::numbers::sqrt2 / 2;
    TraitCurves curves;
    for (const Index index : {position, height, fwhm, tail, tail_slope, step}) {
      if (index <= fwhm || has_tails) curves[index].resize(range.count);
    }
    const double b = traits[tail_slope];
    for (std::size_t i = 0; i < range.count; ++i) {
      const double u = (static_cast<double>(range.first + i) - traits[position]) / traits[fwhm];
      double value = std::exp(-u * u / 2);
      double slope = -u * value;
      if (has_tails) {
        const double w = u * root_half;
        const double growth = std::abs(w / b) < 9 ? std::exp(w / b) / 2 : 0;
        const HalfErfc fall = HalfErfc::at(w + 1 / (2 * b));
        const HalfErfc edge = HalfErfc::at(w);
        value += traits[tail] * growth * fall.value + traits[step] * edge.value / 2;
        slope += root_half * (traits[tail] * growth * (fall.value / b + fall.slope) +
                              traits[step] * edge.slope / 2);
        curves[tail][i] = traits[height] * growth * fall.value;
        curves[step][i] = traits[height] * edge.value / 2;
        curves[tail_slope][i] =
            -traits[height] * traits[tail] * growth * (w * fall.value + fall.slope / 2) / square(b);
      }
      curves[height][i] = value;
      curves[position][i] = -traits[height] * slope / traits[fwhm];
      curves[fwhm][i] = curves[position][i] * u;
    }
    return curves;
  }
};

// The native names, in the original's order.
constexpr std::array<const char*, fit2::per_peak> own_names{
    "height", "x", "y", "ridge_x_height", "ridge_y_height", "ridge_x", "ridge_y"};
constexpr std::array<const char*, fit2::common> common_names{
    "fwhm_x",       "fwhm_y",       "correlation",  "level",        "slope_x",
    "slope_y",      "tail",         "step",         "ridge_x_tail", "ridge_y_tail",
    "ridge_x_step", "ridge_y_step", "tail_slope_x", "tail_slope_y"};

class MatrixShape final : public FitModel {
 public:
  MatrixShape(const FitStart& start, std::span<const Limits> region)
      : fixed_(start.fixed),
        region_{.x = region[0], .y = region[1]},
        common_(start.values.size() - fit2::common) {
    const auto length = [](Limits limits) {
      return static_cast<std::size_t>(limits.max - limits.min) + 1;
    };
    model_ = std::make_unique<MatrixModel>(
        description(start), MatrixSize{.x = length(region_.x), .y = length(region_.y)}, line_, 1);
    const std::span<const Unknown> unknowns = model_->map.unknowns();
    std::unordered_map<std::string, std::size_t> places;
    for (const Unknown& unknown : unknowns) {
      places.emplace(unknown.name, native_start_.size());
      native_start_.push_back(unknown.value);
    }
    own_index_.resize(unknowns.size());
    for (std::size_t k = 0; k < start.values.size(); ++k) {
      native_index_.push_back(
          places.at(k < common_ ? own_names[k % fit2::per_peak] + subscript(k / fit2::per_peak)
                                : common_names[k - common_]));
      own_index_[native_index_.back()] = k;
    }
  }

  std::vector<double> evaluate(Values parameters) const override {
    std::vector<double> values;
    model_->evaluate(mapped(parameters), values);
    return values;
  }
  MatrixJacobian jacobian(Values parameters) const override {
    Derivatives derivatives;
    model_->differentiate(mapped(parameters), derivatives);
    return renumbered(std::move(derivatives));
  }
  MatrixJacobian second_derivatives(Values parameters) const override {
    return renumbered(model_->second_derivatives(mapped(parameters)));
  }

  double bounded(std::size_t parameter, double value) const override {
    if (parameter < common_) {
      const Limits* limits = axis_of(parameter);
      return limits == nullptr ? std::max(value, 0.0)
                               : std::clamp<double>(value, limits->min, limits->max);
    }
    const std::size_t k = parameter - common_;
    if (k == fit2::sigma_x || k == fit2::sigma_y) return std::max(value, least_length);
    if (k == fit2::ro) return std::clamp(value, -1.0, 1.0);
    return k == fit2::bx || k == fit2::by ? bounded_tail_length(value) : value;
  }

  double largest_step(Values parameters, std::size_t parameter) const override {
    const Limits* axis = axis_of(parameter);
    if (axis == nullptr) return unlimited;
    return std::max(parameters[common_ + (axis == &region_.x ? fit2::sigma_x : fit2::sigma_y)],
                    1.0);
  }

  // K7: the volume is that of the whole Gaussian, without its tail. K8: its error ignores all
  // correlations.
  void add_sizes(FitOutcome& outcome, Values information) const override {
    const Values c = Values(outcome.values).subspan(common_);
    const double squeeze = 1 - square(c[fit2::ro]);
    const double unit =
        2 * std::numbers::pi * c[fit2::sigma_x] * c[fit2::sigma_y] * std::sqrt(squeeze);
    const auto share = [&](std::size_t k, double slope) {
      return fixed_[k] ? 0 : square(slope) / (information[k] != 0 ? information[k] : 1);
    };
    for (std::size_t peak = 0; peak < common_; peak += fit2::per_peak) {
      const double volume = outcome.values[peak] * unit;
      const double sum = share(peak, unit) +
                         share(common_ + fit2::sigma_x, volume / c[fit2::sigma_x]) +
                         share(common_ + fit2::sigma_y, volume / c[fit2::sigma_y]) +
                         share(common_ + fit2::ro, volume * c[fit2::ro] / squeeze);
      outcome.sizes.push_back(volume);
      outcome.size_errors.push_back(volume > 0 ? std::sqrt(std::abs(outcome.chi * sum)) : 0);
    }
  }

 private:
  // For a position, its axis.
  const Limits* axis_of(std::size_t parameter) const {
    const std::size_t k = parameter % fit2::per_peak;
    if (parameter >= common_) return nullptr;
    if (k == fit2::x || k == fit2::x1) return &region_.x;
    return k == fit2::y || k == fit2::y1 ? &region_.y : nullptr;
  }

  // A peak's tail is the product of two lines', which has one factor ½ too many; so has its step.
  double scale_of(std::size_t parameter) const {
    return parameter == common_ + fit2::txy || parameter == common_ + fit2::sxy ? 2 : 1;
  }

  // Only which parameters are fixed matters here; the values come with every call.
  PeakModel2d description(const FitStart& start) const {
    const auto at = [&](std::size_t k) { return Parameter{.value = 0.5, .fixed = start.fixed[k]}; };
    const auto common = [&](fit2::Common k) { return at(common_ + k); };
    const auto axis = [&](int origin, auto width, auto slope, auto tail, auto step, auto length) {
      return AxisModel{.fwhm = {common(width)},
                       .nodes = {},
                       .ridges = {},
                       .tail_slope = common(length),
                       .ridge_tail = common(tail),
                       .ridge_step = common(step),
                       .slope = common(slope),
                       .origin = -static_cast<double>(origin)};
    };
    PeakModel2d model{
        .peaks = {},
        .x = axis(region_.x.min, fit2::sigma_x, fit2::ax, fit2::tx, fit2::sx, fit2::bx),
        .y = axis(region_.y.min, fit2::sigma_y, fit2::ay, fit2::ty, fit2::sy, fit2::by),
        .correlation = common(fit2::ro),
        .tail = common(fit2::txy),
        .step = common(fit2::sxy),
        .level = common(fit2::a0),
        .offset = {}};
    // K8: each peak has ridges of its own, so those of peaks in one row cannot be told apart.
    for (std::size_t k = 0; k < common_; k += fit2::per_peak) {
      model.peaks.push_back(
          {.x = at(k + fit2::x), .y = at(k + fit2::y), .height = at(k + fit2::amp)});
      model.x.ridges.push_back({.position = at(k + fit2::x1), .height = at(k + fit2::amp_x1)});
      model.y.ridges.push_back({.position = at(k + fit2::y1), .height = at(k + fit2::amp_y1)});
    }
    return model;
  }

  MappedValues mapped(Values parameters) const {
    return model_->map.evaluate(to_native(parameters));
  }

  std::vector<double> to_native(Values parameters) const {
    std::vector<double> native = native_start_;
    for (std::size_t k = 0; k < parameters.size(); ++k) {
      const Limits* limits = axis_of(k);
      native[native_index_[k]] =
          scale_of(k) * parameters[k] - (limits == nullptr ? 0 : limits->min);
    }
    return native;
  }

  MatrixJacobian renumbered(Derivatives derivatives) const {
    auto jacobian = std::get<MatrixJacobian>(std::move(derivatives));
    for (Patch& patch : jacobian.patches) {
      for (Layer& layer : patch.layers) {
        for (Term& term : layer.terms) {
          term.parameter = own_index_[term.parameter];
          term.factor *= scale_of(term.parameter);
        }
      }
    }
    for (Jacobian* runs : {&jacobian.profiles.x, &jacobian.profiles.y}) {
      for (Run& run : *runs) run.parameter = own_index_[run.parameter];
    }
    return jacobian;
  }

  std::vector<bool> fixed_;
  PerAxis<Limits> region_;
  std::size_t common_;  // The index of the first common parameter.
  CutLine line_;
  std::unique_ptr<MatrixModel> model_;
  std::vector<double> native_start_;
  std::vector<std::size_t> native_index_;
  std::vector<std::size_t> own_index_;
};

}  // namespace

std::unique_ptr<FitModel> matrix_model(const FitStart& start, std::span<const Limits> region) {
  return std::make_unique<MatrixShape>(start, region);
}

}  // namespace specsift::compat
