#include "decompose/line_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "fit/solvers.hpp"
#include "fit/spectrum_model.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Relative to the range of y. Residuals below this are rounding, which no peak should explain.
constexpr double least_relative_noise = 1e-6;

double least_scale(const Observations& observations, const Window& window, NoiseScale scale) {
  if (scale != NoiseScale::unknown) return 1;
  const double variance = square(least_relative_noise * window.range);
  return variance / (window.counts ? window.range : 1) / observations.dispersion;
}

// What is shared starts from the peaks' mean, weighted by their size.
double mean_trait(const Lines& lines, double Line::* trait) {
  double sum = 0;
  double weights = 0;
  for (const Line& line : lines.peaks) {
    sum += square(line.height) * line.*trait;
    weights += square(line.height);
  }
  return weights > 0 ? sum / weights : lines.peaks.front().*trait;
}

}  // namespace

LineFitter::LineFitter(const Observations& observations, const Window& window,
                       const LineModel& model, NoiseScale scale)
    : observations_(observations),
      window_(&window),
      model_(model),
      scale_(scale),
      misfit_(observations),
      least_fwhm_(model.least_fwhm.value_or(2 * window.step)),
      most_fwhm_(model.most_fwhm.value_or(window.span)),
      least_scale_(least_scale(observations, window, scale)) {
  require(model.shape == Shape::pseudo_voigt || model.shape == Shape::voigt,
          "a decomposition needs the pseudo-Voigt or the Voigt shape");
  require(least_fwhm_ > 0 && least_fwhm_ <= most_fwhm_ && std::isfinite(most_fwhm_),
          "the limits of the FWHM must be positive and in order, not ", least_fwhm_, " and ",
          most_fwhm_);
}

Lines LineFitter::bare() const {
  Lines lines{.peaks = {}, .levels = {window_->low_end, window_->high_end}};
  // On a level of no counts the likelihood has no slope to follow.
  for (double& level : lines.levels) {
    if (window_->counts) level = std::max(level, 1e-3 * window_->range);
  }
  lines.levels.resize(level_count(model_.background));
  return lines;
}

std::size_t LineFitter::parameter_count(std::size_t peaks) const {
  if (peaks == 0) return std::min<std::size_t>(level_count(model_.background), 2);
  const std::size_t widths = least_fwhm_ == most_fwhm_ ? 0 : (model_.shared_fwhm ? 1 : peaks);
  const std::size_t mixings = model_.fixed_mixing ? 0 : (model_.shared_mixing ? 1 : peaks);
  return 2 * peaks + widths + mixings + level_count(model_.background);
}

std::vector<Parameter> LineFitter::level_parameters(const Lines& lines) const {
  std::vector<Parameter> levels(level_count(model_.background));
  for (std::size_t k = 0; k < std::min(levels.size(), lines.levels.size()); ++k) {
    levels[k].value = lines.levels[k];
    if (k < 2 && window_->counts) levels[k].lower = 0;
  }
  // Without peaks the step is a straight line already.
  if (levels.size() == 3 && lines.peaks.empty()) levels[2] = {.value = 0, .fixed = true};
  return levels;
}

PeakModel LineFitter::peak_model(const Lines& lines) const {
  PeakModel model;
  model.shape = model_.shape;
  model.widths = model_.shared_fwhm ? Widths::shared : Widths::free;
  model.shared_mixing = model_.shared_mixing;
  if (model_.background == Baseline::shirley || model_.background == Baseline::sloped_shirley) {
    model.background.kind = BackgroundKind::shirley;
  }
  model.background.levels = level_parameters(lines);
  for (const Line& line : lines.peaks) {
    const double fwhm = model_.shared_fwhm ? mean_trait(lines, &Line::fwhm) : line.fwhm;
    const double mixing = model_.shared_mixing ? mean_trait(lines, &Line::mixing) : line.mixing;
    Peak& peak = model.peaks.emplace_back();
    peak.reach = unlimited;
    peak.traits[trait::position] = {
        .value = line.position, .lower = window_->x.front(), .upper = window_->x.back()};
    peak.traits[trait::height] = {.value = line.height, .lower = 1e-9 * window_->range};
    peak.traits[trait::fwhm] = {.value = std::clamp(fwhm, least_fwhm_, most_fwhm_),
                                .lower = least_fwhm_,
                                .upper = most_fwhm_,
                                .fixed = least_fwhm_ == most_fwhm_};
    peak.traits[trait::mixing] = {
        .value = model_.fixed_mixing.value_or(std::clamp(mixing, 0.0, 1.0)),
        .fixed = model_.fixed_mixing.has_value()};
  }
  return model;
}

// −2 ln L + m ln n, with the size of the noise at its best allowed value.
double LineFitter::bic(double misfit, std::size_t peaks) const {
  const auto n = static_cast<double>(window_->used);
  const double penalty = static_cast<double>(parameter_count(peaks)) * std::log(n);
  if (scale_ == NoiseScale::known) return misfit + penalty;
  const double scale = std::max(misfit / n, least_scale_);
  const double fit = n * std::log(scale) + misfit / scale;
  if (scale_ == NoiseScale::at_least) return fit + penalty;
  const double constant = window_->counts ? -1 : std::log(2 * std::numbers::pi);
  return fit + n * (std::log(observations_.dispersion) + constant) + penalty;
}

Trial LineFitter::descend(const Lines& start, double tolerance, int iterations,
                          const Execution& execution) const {
  const PeakModel model = peak_model(start);
  std::vector<Unknown> unknowns;
  const SpectrumModel spectrum(model, window_->x, unknowns);
  const Problem problem{
      .model = &spectrum, .misfit = &misfit_, .unknowns = std::move(unknowns), .penalties = {}};

  // The tolerance is relative to the misfit of a channel, which falls as the fit proceeds.
  const auto per_channel = [&](const Candidate& candidate) {
    return std::max(candidate.objective / static_cast<double>(window_->used), least_scale_);
  };
  Candidate at = problem.start();
  for (double scale = unlimited; iterations > 0 && per_channel(at) < scale / 2;) {
    scale = per_channel(at);
    Minimum minimum =
        minimize(problem, std::move(at),
                 {.max_iterations = iterations, .tolerance = tolerance * scale}, execution);
    iterations -= minimum.iterations;
    at = std::move(minimum.candidate);
  }

  Trial trial{.lines = {},
              .curve = std::move(at.model),
              .misfit = at.objective,
              .bic = bic(at.objective, start.peaks.size())};
  for (std::size_t j = 0; j < start.peaks.size(); ++j) {
    const Traits traits = spectrum.peaks().traits(at.parameters, j);
    trial.lines.peaks.push_back({.position = traits[trait::position],
                                 .height = traits[trait::height],
                                 .fwhm = traits[trait::fwhm],
                                 .mixing = traits[trait::mixing]});
  }
  std::ranges::sort(trial.lines.peaks, {}, &Line::position);
  trial.lines.levels.assign(at.parameters.end() - std::ssize(model.background.levels),
                            at.parameters.end());
  return trial;
}

Trial LineFitter::fit(const Lines& start, const Execution& execution) const {
  return descend(start, 0.03, 40, execution);
}

Trial LineFitter::polish(const Lines& start, const Execution& execution) const {
  return descend(start, 1e-6, 300, execution);
}

RankedFit LineFitter::report(const Trial& trial, const Execution& execution) const {
  const std::size_t peaks = trial.lines.peaks.size();
  const double scale = trial.misfit / static_cast<double>(window_->used - parameter_count(peaks));
  const FitOptions options{
      .solver = {.max_iterations = 20, .tolerance = 1e-3 * std::max(scale, least_scale_)},
      .rescale_errors =
          scale_ == NoiseScale::unknown || (scale_ == NoiseScale::at_least && scale > 1)};
  RankedFit fit{fit_peaks(observations_, peak_model(trial.lines), options, execution), 0, {}};
  fit.bic = bic(fit.misfit, peaks);
  Profile profile;
  for (const FittedPeak& peak : fit.peaks) {
    Traits traits{};
    std::ranges::transform(peak.traits, traits.begin(), &Estimate::value);
    profile.evaluate(model_.shape, traits, unlimited, window_->x);
    for (const double unit : profile.unit()) fit.components.push_back(traits[trait::height] * unit);
  }
  return fit;
}

}  // namespace specsift
