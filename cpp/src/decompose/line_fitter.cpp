#include "decompose/line_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Relative to the range of y. Residuals below this are rounding, which no peak should explain.
constexpr double least_relative_noise = 1e-6;

double least_scale(const Window& window, NoiseScale scale) {
  if (scale != NoiseScale::unknown) return 1;
  const double variance = square(least_relative_noise * window.range);
  return variance / (window.counts ? window.range : 1) / window.dispersion;
}

// What is shared starts from the peaks' mean, weighted by their size.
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

}  // namespace

LineFitter::LineFitter(const Window& window, const LineModel& model, NoiseScale scale)
    : window_(&window),
      model_(model),
      scale_(scale),
      misfit_(window),
      least_fwhm_(model.least_fwhm.value_or(2 * window.fine_step())),
      most_fwhm_(model.most_fwhm.value_or(window.span())),
      least_scale_(least_scale(window, scale)) {
  const Peak usual = stepless_peak(model.shape, {0, 1, 1, starting_traits(shape())});
  for (const TraitRow& row : shape().traits) own_traits_ += usual.traits[row.slot].fixed ? 0 : 1;
  require(model.fixed_mixing ? find_trait(shape(), "mixing") != nullptr
                             : own_traits_ > 0 || !model.shared_mixing,
          "mixing has no use with the shape '", shape().name, "'; leave it out");
  if (model.fixed_mixing) --own_traits_;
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
  const std::size_t own = own_traits_ * (model_.shared_mixing ? 1 : peaks);
  return 2 * peaks + widths + own + level_count(model_.background);
}

void LineFitter::set_levels(std::span<Parameter> levels, const Lines& lines) const {
  for (std::size_t k = 0; k < std::min(levels.size(), lines.levels.size()); ++k) {
    levels[k].value = lines.levels[k];
    if (k < 2 && window_->counts) levels[k].lower = 0;
  }
  // Without peaks the step is a straight line already.
  if (levels.size() == 3 && lines.peaks.empty()) levels[2] = {.value = 0, .fixed = true};
}

PeakModel LineFitter::peak_model(const Lines& lines) const {
  PeakModel model = line_model(model_.shape, model_.background);
  if (model_.shared_fwhm) model.widths = Widths::shared;
  model.shared_mixing = model.shared_tails = model_.shared_mixing;
  set_levels(model.background.levels, lines);
  const Line mean = lines.peaks.empty() ? Line{} : mean_line(lines.peaks);
  for (Line line : lines.peaks) {
    if (model_.shared_fwhm) line.fwhm = mean.fwhm;
    if (model_.shared_mixing) line.own = mean.own;
    Peak& peak = model.peaks.emplace_back(stepless_peak(model_.shape, line));
    peak.traits[trait::position] = {
        .value = line.position, .lower = window_->x.front(), .upper = window_->x.back()};
    peak.traits[trait::height] = {.value = line.height, .lower = 1e-9 * window_->range};
    peak.traits[trait::fwhm] = {.value = std::clamp(line.fwhm, least_fwhm_, most_fwhm_),
                                .lower = least_fwhm_,
                                .upper = most_fwhm_,
                                .fixed = least_fwhm_ == most_fwhm_};
    if (model_.fixed_mixing) {
      peak.traits[trait::mixing] = {.value = *model_.fixed_mixing, .fixed = true};
    }
  }
  return model;
}

// −2 ln L + m ln n, with the size of the noise at its best allowed value.
double LineFitter::bic(double misfit, std::size_t peaks) const {
  const auto n = static_cast<double>(window_->used_count);
  const double penalty = static_cast<double>(parameter_count(peaks)) * std::log(n);
  if (scale_ == NoiseScale::known) return misfit + penalty;
  const double scale = std::max(misfit / n, least_scale_);
  const double fit = n * std::log(scale) + misfit / scale;
  if (scale_ == NoiseScale::at_least) return fit + penalty;
  const double constant = window_->counts ? -1 : std::log(2 * std::numbers::pi);
  return fit + n * (std::log(window_->dispersion) + constant) + penalty;
}

Trial LineFitter::descend(const Lines& start, double tolerance, int iterations, Fitter& fitter,
                          const Execution& execution) const {
  SpectrumModel spectrum(peak_model(start), Axis(window_->x));
  const Problem problem{.function = &spectrum, .misfit = &misfit_};
  fitter.start(problem);
  const Candidate& at = fitter.current();

  // The tolerance is relative to the misfit of a channel, which falls as the fit proceeds.
  const auto per_channel = [&] {
    return std::max(at.objective / static_cast<double>(window_->used_count), least_scale_);
  };
  for (double scale = unlimited; iterations > 0 && per_channel() < scale / 2;) {
    scale = per_channel();
    const SolverOptions options{.max_iterations = iterations, .tolerance = tolerance * scale};
    iterations -= fitter.descend(options, execution).iterations;
  }

  Trial trial{.lines = {},
              .curve = at.model,
              .misfit = at.objective,
              .bic = bic(at.objective, start.peaks.size())};
  for (const MappedPeak& peak : spectrum.peaks.peaks()) {
    const Traits traits = peak.traits_at(at.values);
    trial.lines.peaks.push_back({.position = traits[trait::position],
                                 .height = traits[trait::height],
                                 .fwhm = traits[trait::fwhm],
                                 .own = traits});
  }
  std::ranges::sort(trial.lines.peaks, {}, &Line::position);
  const auto levels = std::span(at.parameters).last(level_count(model_.background));
  trial.lines.levels.assign(levels.begin(), levels.end());
  return trial;
}

Trial LineFitter::fit(const Lines& start, Fitter& workspace, const Execution& execution) const {
  return descend(start, 0.03, 40, workspace, execution);
}

Trial LineFitter::polish(const Lines& start, Fitter& workspace, const Execution& execution) const {
  return descend(start, 1e-6, 300, workspace, execution);
}

RankedFit LineFitter::report(const Trial& trial, Fitter& workspace, std::vector<Entry>& gradients,
                             const Execution& execution) const {
  const std::size_t peaks = trial.lines.peaks.size();
  const double scale =
      trial.misfit / static_cast<double>(window_->used_count - parameter_count(peaks));
  SpectrumModel spectrum(peak_model(trial.lines), Axis(window_->x));
  const Problem problem{.function = &spectrum, .misfit = &misfit_};
  workspace.start(problem);
  const Descent descent = workspace.descend(
      {.max_iterations = 20, .tolerance = 1e-3 * std::max(scale, least_scale_)}, execution);
  const bool rescale =
      scale_ == NoiseScale::unknown || (scale_ == NoiseScale::at_least && scale > 1);
  ReportedFit fit = specsift::report(spectrum, workspace, descent, rescale, {}, execution);
  gradients = std::move(fit.gradients);
  const double score = bic(fit.misfit, peaks);
  return {std::move(fit), score, spectrum.peaks.components(workspace.current().values)};
}

}  // namespace specsift
