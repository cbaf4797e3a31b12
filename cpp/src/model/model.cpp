// The public classes, but for fitting and sampling.
#include "specsift/model.hpp"

#include <algorithm>
#include <utility>

#include "kernels/typed.hpp"
#include "model/model_fit.hpp"
#include "shapes/photoelectron.hpp"
#include "specsift/noise.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

Dependent evaluated(const ModelFit::State& fit, std::string_view text) {
  const Expression expression(text, fit.names, "the expression");
  const std::vector<std::size_t>& inputs = expression.inputs();
  std::vector<double> values(inputs.size());
  std::ranges::transform(inputs, values.begin(), [&](std::size_t k) { return fit.named[k].value; });
  std::vector<double> slopes(inputs.size());
  Dependent result{.value = expression.evaluate(values, slopes), .gradient = {}};
  for (std::size_t k = 0; k < inputs.size(); ++k)
    result.add(fit.named[inputs[k]].gradient, slopes[k]);
  return result;
}

// As the user described it, but with the value that the fit found.
Model::Parameter restarted(const ModelFit::State& fit, std::size_t number) {
  Model::Parameter::State given = fit.model.state().numbers[number].given;
  if (!given.tie) given.value = fit.named[number].value;
  return Model::Parameter(std::move(given));
}

}  // namespace

Model::Parameter::Parameter() : Parameter(State{}) {}
Model::Parameter::Parameter(double start) : Parameter(State{.value = start}) {}
Model::Parameter::Parameter(std::string tie) : Parameter(State{.tie = std::move(tie)}) {}
Model::Parameter::Parameter(State state) : state_(std::make_shared<State>(std::move(state))) {}

Model::Parameter Model::Parameter::within(double low, double high) const {
  State changed = state();
  changed.bounds = {.low = low, .high = high};
  return Parameter(std::move(changed));
}

Model::Parameter Model::Parameter::fixed() const {
  State changed = state();
  changed.fixed = true;
  return Parameter(std::move(changed));
}

Model::Parameter Model::Parameter::with_prior(const Prior& prior) const {
  State changed = state();
  changed.prior = prior;
  return Parameter(std::move(changed));
}

Model::Peak::Peak(Parameters traits, std::string shape)
    : state_(std::make_shared<State>(State{std::move(traits), std::move(shape)})) {}

Model::Background::Background(std::string name) : Background(State{.name = std::move(name)}) {}
Model::Background::Background(State state) : state_(std::make_shared<State>(std::move(state))) {}

Model::Background Model::Background::held(std::vector<double> curve,
                                          std::vector<std::vector<double>> deviations) {
  require(!curve.empty(), "the background is empty");
  require_finite<double>(curve, "the background");
  for (const std::vector<double>& draw : deviations) require_finite<double>(draw, "a deviation");
  return Background(
      State{.name = "none", .held = std::move(curve), .deviations = std::move(deviations)});
}

Model::Background Model::Background::basis(std::vector<std::vector<double>> curves) {
  require(!curves.empty(), "the background is empty");
  for (const std::vector<double>& curve : curves) require_finite<double>(curve, "the background");
  return Background(State{.name = "none", .basis = std::move(curves)});
}

Model::Model(const Peaks& peaks, Parameters parameters, Background background)
    : state_(std::make_shared<State>(peaks, std::move(parameters), std::move(background))) {}

Model Model::with_state(State state) const {
  Model model = *this;
  model.state_ = std::make_shared<State>(std::move(state));
  return model;
}

Model Model::integrated() const {
  State changed = state();
  changed.integrate = true;
  return with_state(std::move(changed));
}

Model Model::on_axis(EnergyAxis axis) const {
  State changed = state();
  changed.axis = axis;
  if (const std::size_t* number = changed.names.find(loss_side_name)) {
    changed.numbers[*number].given.value = loss_side_of(axis);
  }
  return with_state(std::move(changed));
}

FitOptions Model::usual_options() {
  // The last step then leaves a millionth of an error, which shows in no printed digit.
  return {.solver = {.max_iterations = 300, .tolerance = 1e-10}};
}

ModelFit Model::fit(std::span<const double> x, std::span<const double> y,
                    const Execution& execution) const {
  const Noise noise = estimate_noise(y);
  const std::vector<double> pattern = net_count_pattern(y, noise.dispersion);
  FitOptions options = usual_options();
  options.rescale_errors = noise.estimated;
  const bool counts = noise.kind != NoiseKind::gaussian;
  return fit({.x = x,
              .y = y,
              .statistic = counts ? Statistic::likelihood : Statistic::gaussian,
              .dispersion = noise.dispersion,
              .pattern = pattern},
             options, execution);
}

std::vector<double> Model::curve(std::span<const double> x) const {
  require(!x.empty(), "x is empty");
  require_ascending(x);
  require(state().background_row->make != nullptr,
          "a spline is known only once it is fitted, so this model has no curve");
  for (std::size_t k = 0; k < state().numbers.size(); ++k) {
    const Number& number = state().numbers[k];
    require(!number.is_unknown() || number.given.value || number.given.fixed, state().name_of(k),
            " has no value, and a curve needs every number");
  }
  Instance instance(state(), x);
  require(x.size() > 1 || !(state().integrate || instance.background->follows_peaks()),
          "x needs at least 2 values for this model");
  std::vector<double> values;
  instance.evaluate(instance.checked_start(), values);
  return values;
}

Estimate ModelFit::operator[](std::string_view expression) const {
  const Dependent result = evaluated(state(), expression);
  return estimate(state().fit, result.value, result.gradient);
}

double ModelFit::covariance(std::string_view one, std::string_view other) const {
  return specsift::covariance(state().fit, evaluated(state(), one).gradient,
                              evaluated(state(), other).gradient);
}

const Fit& ModelFit::summary() const { return state().fit; }

const std::vector<std::string>& ModelFit::undetermined() const { return state().undetermined; }

Model ModelFit::to_model() const {
  const Model::State& model = state().model.state();
  Model::Peaks peaks;
  std::size_t next = 0;
  for (const NamedPeak& peak : model.peaks) {
    Model::Parameters traits;
    for (; next <= peak.area; ++next) {
      if (model.numbers[next].follows_in || model.numbers[next].is_implied) continue;
      traits.emplace_back(model.name_of(next).substr(peak.name.size() + 1),
                          restarted(state(), next));
    }
    peaks.emplace_back(peak.name, Model::Peak(std::move(traits), peak.shape_text));
  }
  Model::Parameters parameters;
  for (; next < model.numbers.size(); ++next) {
    if (model.numbers[next].is_implied) continue;
    parameters.emplace_back(model.name_of(next), restarted(state(), next));
  }
  const Model result = Model(peaks, std::move(parameters), model.background).on_axis(model.axis);
  return model.integrate ? result.integrated() : result;
}

}  // namespace specsift
