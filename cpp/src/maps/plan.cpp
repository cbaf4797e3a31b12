#include "maps/plan.hpp"

#include <algorithm>
#include <cmath>

#include "maps/variation.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// Where a band is absent, nothing holds it. These keep it from taking the place of a neighbour or
// of the background, unless the user has set bounds.
constexpr double most_shift = 3;  // In FWHM.
constexpr double most_widening = 4;

Model::State completed(const Model& given, const Survey& survey) {
  Model::State model = given.state();
  if (!survey.basis.empty()) {
    const Model rebuilt(model.described_peaks, model.described_parameters,
                        Model::Background::basis(survey.basis));
    model = rebuilt.on_axis(model.axis).state();
    model.integrate = given.state().integrate;
    for (const std::size_t number : model.background_numbers) {
      model.numbers[number].given.value = 1;
      model.numbers[number].is_implied = true;
    }
  }
  for (const auto& [name, value] : survey.starts) {
    Model::Parameter::State& own = model.numbers[*model.names.find(name)].given;
    own.value = std::clamp(value, own.bounds.low, own.bounds.high);
  }
  return model;
}

void keep_near_start(Instance& instance) {
  const MappedValues at = instance.checked_start();
  for (const MappedPeak& peak : instance.peaks.peaks()) {
    const double fwhm = at[peak.traits[trait::fwhm]];
    const double position = at[peak.traits[trait::position]];
    for (const auto& [slot, near] :
         {std::pair(trait::position,
                    Interval{position - most_shift * fwhm, position + most_shift * fwhm}),
          std::pair(trait::fwhm, Interval{fwhm / most_widening, fwhm * most_widening})}) {
      const auto own = instance.map.unknown_of(peak.traits[slot]);
      if (!own) continue;
      Unknown& unknown = instance.map.unknowns()[*own];
      if (unknown.lower == -unlimited) unknown.lower = near.low;
      if (unknown.upper == unlimited) unknown.upper = near.high;
    }
  }
}

}  // namespace

double roughly(double value) {
  return value == 0 ? 0 : std::copysign(std::exp2(std::round(std::log2(std::abs(value)))), value);
}

Plan::Plan(const StackRequest& request, const Survey& survey)
    : layout(request.layout),
      used_channels(std::ranges::count(layout.masked, 0)),
      model(completed(request.model, survey)),
      counts(survey.noise.kind != NoiseKind::gaussian),
      is_rescaled(survey.noise.estimated),
      dispersion(is_rescaled ? roughly(survey.noise.dispersion) : survey.noise.dispersion),
      chi2_factor(dispersion / survey.noise.dispersion),
      pattern(survey.pattern) {
  const Variation variation(model, layout.x, request.vary);
  model = only_varying(std::move(model), variation);
  Instance instance(model, layout.x);
  restrain(instance);

  is_intensity.resize(unknowns.size());
  is_linear = !instance.background->follows_peaks() && !model.background_row->is_static();
  for (std::size_t k = 0; k < model.numbers.size(); ++k) {
    if (!model.numbers[k].is_free()) continue;
    const std::size_t unknown =
        varying.emplace_back(instance.map.free_unknown(instance.quantities[k]));
    is_intensity[unknown] = k < variation.is_intensity.size() && variation.is_intensity[k];
    has_priors = has_priors || unknowns[unknown].prior;
    is_linear = is_linear && is_intensity[unknown] && !has_priors;
  }
  require(!varying.empty(), "nothing varies, for the model holds fixed all that vary names");
  require(varying.size() < used_channels, "a spectrum has only ", used_channels, " channels for ",
          varying.size(), " free parameters; fit fewer peaks, or let less vary");
  if (counts) soften(instance);
  results = Columns(instance, is_intensity, request.is_scaled);
}

void Plan::restrain(Instance& instance) {
  keep_near_start(instance);
  // As Gaussian data, for here a level of counts may be negative like an area.
  const std::vector<double> nothing(layout.x.size());
  instance.restrain(
      Measurement({.x = layout.x, .y = nothing, .statistic = Statistic::gaussian, .pattern = {}}));
  unknowns.assign(instance.map.unknowns().begin(), instance.map.unknowns().end());

  const MappedValues at = instance.checked_start();
  const auto is_inside = [&](const MappedPeak& peak) {
    const double reach = at[peak.traits[trait::fwhm]];
    return Interval{layout.x.front() - reach, layout.x.back() + reach}.holds(
        at[peak.traits[trait::position]]);
  };
  if (!model.peaks.empty() && std::ranges::none_of(instance.peaks.peaks(), is_inside)) {
    refuse("no peak lies within the fitted range, ", layout.x.front(), " to ", layout.x.back(),
           ": ", model.peaks[0].name, ".position is ",
           at[instance.peaks.peaks()[0].traits[trait::position]]);
  }
  const std::vector<double> widths = channel_widths(layout.x);
  for (const MappedPeak& peak : instance.peaks.peaks()) {
    const std::size_t top = index_from(layout.x, at[peak.traits[trait::position]]);
    const double width = widths[std::min(top, widths.size() - 1)];
    narrowest_fwhm = std::min(narrowest_fwhm, at[peak.traits[trait::fwhm]] / width);
  }
}

void Plan::soften(Instance& instance) {
  Derivatives derivatives;
  instance.differentiate(instance.checked_start(), derivatives);
  softening.assign(layout.x.size(), 0);
  for (Run& run : std::get<Jacobian>(derivatives)) {
    if (!is_intensity[run.parameter]) continue;
    if (run.plateau != 0) cover(run, 0, run.end());
    double sum = 0;
    for (const double value : run.values) sum += std::abs(value);
    for (std::size_t i = 0; i < run.values.size() && sum > 0; ++i) {
      softening[run.first + i] += dispersion * std::abs(run.values[i]) / sum;
    }
  }
  const double least = 0.1 * dispersion / static_cast<double>(softening.size());
  for (double& value : softening) value = std::max(value, least);
}

// A channel adds 1 to Pearson's sum on average, or for counts its mean over its softened mean.
double Plan::misfit_ratio(const Scatter<double>& scatter, std::size_t used) const {
  const auto channels = static_cast<double>(used);
  const double expected = counts ? std::max(dispersion * scatter.means, 1.0) : channels;
  return scatter.squares / (expected * (1 - static_cast<double>(varying.size()) / channels));
}

// A spike of a few channels would hide in the noise that it adds itself.
double Plan::noise_ratio(Scatter<double> scatter, std::size_t used) const {
  scatter.squares = std::max(scatter.squares - 4 * scatter.worst, 0.0);
  return is_rescaled ? misfit_ratio(scatter, used) : 1;
}

bool Plan::is_suspect(const Scatter<double>& scatter, std::size_t used) const {
  return scatter.worst > square(Pixel::least_spike) * noise_ratio(scatter, used);
}

bool Plan::inspect(Pixel& pixel, std::span<const double> curve,
                   const Scatter<double>& scatter) const {
  if (pixel.drop_saturation()) return true;
  std::vector<double> variance(curve.size(), dispersion);
  for (std::size_t i = 0; i < pattern.size(); ++i) variance[i] *= pattern[i];
  for (std::size_t i = 0; i < pixel.sigma.size(); ++i) variance[i] = square(pixel.sigma[i]);
  for (std::size_t i = 0; i < softening.size(); ++i) {
    variance[i] *= std::max(curve[i], 0.0) + softening[i];
  }
  if (is_rescaled) {
    std::vector<double> squares;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      if (!std::isnan(pixel.y[i])) squares.push_back(square(pixel.y[i] - curve[i]) / variance[i]);
    }
    const double ratio =
        std::max(noise_ratio(scatter, pixel.used), median(squares) / median_of_square);
    for (double& value : variance) value *= ratio;
  }
  return pixel.drop_spikes(curve, variance, allowance(), narrowest_fwhm);
}

}  // namespace specsift
