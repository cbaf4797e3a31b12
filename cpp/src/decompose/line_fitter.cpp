#include "decompose/line_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "decompose/starts.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {

LineFitter::LineFitter(const Criterion& criterion, const LineModel& model)
    : Family(criterion),
      model_(model),
      widths_(width_limits(model.least_fwhm, model.most_fwhm, criterion.window())) {
  const Peak usual = stepless_peak(model.shape, {0, 1, 1, starting_traits(shape())});
  for (const TraitRow& row : shape().traits) own_traits_ += usual.traits[row.slot].fixed ? 0 : 1;
  require(model.fixed_mixing ? find_trait(shape(), "mixing") != nullptr
                             : own_traits_ > 0 || !model.shared_mixing,
          "mixing has no use with the shape '", shape().name, "'; leave it out");
  if (model.fixed_mixing) --own_traits_;
}

Lines LineFitter::bare() const {
  Lines lines{.peaks = {}, .levels = {window().low_end, window().high_end}};
  // On a level of no counts the likelihood has no slope to follow.
  for (double& level : lines.levels) {
    if (window().counts) level = std::max(level, 1e-3 * window().range);
  }
  lines.levels.resize(level_count(model_.background));
  return lines;
}

std::size_t LineFitter::parameter_count(std::size_t peaks) const {
  if (peaks == 0) return std::min<std::size_t>(level_count(model_.background), 2);
  const std::size_t widths = widths_.low == widths_.high ? 0 : (model_.shared_fwhm ? 1 : peaks);
  const std::size_t own = own_traits_ * (model_.shared_mixing ? 1 : peaks);
  return 2 * peaks + widths + own + level_count(model_.background);
}

void LineFitter::set_levels(std::span<Parameter> levels, const Lines& lines) const {
  for (std::size_t k = 0; k < std::min(levels.size(), lines.levels.size()); ++k) {
    levels[k].value = lines.levels[k];
    if (k < 2 && window().counts) levels[k].lower = 0;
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
        .value = line.position, .lower = window().x.front(), .upper = window().x.back()};
    peak.traits[trait::height] = {.value = line.height, .lower = 1e-9 * window().range};
    peak.traits[trait::fwhm] = {.value = std::clamp(line.fwhm, widths_.low, widths_.high),
                                .lower = widths_.low,
                                .upper = widths_.high,
                                .fixed = widths_.low == widths_.high};
    if (model_.fixed_mixing) {
      peak.traits[trait::mixing] = {.value = *model_.fixed_mixing, .fixed = true};
    }
  }
  return model;
}

Trial LineFitter::fit(const Lines& start, Precision precision, Fitter& workspace,
                      const Execution& execution) const {
  SpectrumModel spectrum(peak_model(start), Axis(window().x));
  const Problem problem{.function = &spectrum, .misfit = &criterion().misfit()};
  workspace.start(problem);
  criterion().descend(workspace, precision, execution);

  const Candidate& at = workspace.current();
  Trial trial{.lines = {},
              .curve = at.model,
              .misfit = at.objective,
              .bic = criterion().bic(at.objective, parameter_count(start.peaks.size()))};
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

std::vector<Lines> LineFitter::with_one_more(const Trial& trial) const {
  std::vector<Lines> starts;
  for (Line line : best_additions(trial, criterion(), {})) {
    line.own = starting_traits(shape());
    starts.emplace_back(trial.lines).peaks.push_back(line);
  }
  for (std::size_t j = 0; j < trial.lines.peaks.size(); ++j) {
    starts.push_back(with_split(trial.lines, j));
  }
  return starts;
}

RankedFit LineFitter::report(const Trial& trial, Fitter& workspace, std::vector<Entry>& gradients,
                             const Execution& execution) const {
  const std::size_t parameters = parameter_count(trial.lines.peaks.size());
  const FitOptions options = criterion().final_options(trial.misfit, parameters);
  SpectrumModel spectrum(peak_model(trial.lines), Axis(window().x));
  const Problem problem{.function = &spectrum, .misfit = &criterion().misfit()};
  workspace.start(problem);
  const Descent descent = workspace.descend(options.solver, execution);
  ReportedFit fit =
      specsift::report(spectrum, workspace, descent, options.rescale_errors, {}, execution);
  gradients = std::move(fit.gradients);
  const double score = criterion().bic(fit.misfit, parameters);
  return {std::move(fit), score, spectrum.peaks.components(workspace.current().values)};
}

}  // namespace specsift
