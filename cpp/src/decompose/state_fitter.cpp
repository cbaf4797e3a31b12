#include "decompose/state_fitter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "decompose/starts.hpp"
#include "model/model_fit.hpp"
#include "shapes/photoelectron.hpp"

namespace specsift {
namespace {

// In BIC, for each departure from what the physics of one level leads us to expect. It stands for
// prior odds of 20 to 1 against it. Without it, a wide state would often replace two true ones.
constexpr double price_of_exception = 6;
// No line shape is truer than this share of its height. Each state is charged the misfit that so
// large an error causes, or good data would collect small states that only mend the shape.
constexpr double shape_error = 0.005;
// The losses cost the square of the channels, which only a user who asks for them should wait for.
constexpr std::size_t most_channels_for_losses = 1500;
constexpr std::array<std::string_view, 3> automatic_backgrounds{"shirley", "sloped_shirley",
                                                                "shirley_tougaard"};
// A metal screens its core hole, so its line is about this much narrower than a compound's.
constexpr double metal_narrowing = 0.7;

std::size_t count_metals(const Lines& lines) {
  return std::ranges::count(lines.peaks, true, &Line::is_metal);
}

// Whether any two states are of one kind, and so could share a width.
bool has_twins(const Lines& lines) {
  const std::size_t metals = count_metals(lines);
  return std::max(metals, lines.peaks.size() - metals) > 1;
}

// The χ² of all that stands above the lower end.
double signal_strength(const Window& window) {
  const double floor = std::min(window.low_end, window.high_end);
  double sum = 0;
  for (std::size_t i = 0; i < window.size(); ++i) {
    if (window.used[i] == 0 || window.y[i] <= floor) continue;
    sum += square(window.y[i] - floor) / window.variance(i, window.y[i]);
  }
  return sum;
}

std::size_t count_free(const Instance& instance) {
  return std::ranges::count(instance.map.unknowns(), false, &Unknown::fixed);
}

}  // namespace

StateFitter::StateFitter(const Criterion& criterion, const StateOptions::State& options,
                         EnergyAxis axis)
    : Family(criterion),
      options_(&options),
      models_(options, axis, criterion.window()),
      side_(loss_side_of(axis)),
      shape_misfit_(square(shape_error) * signal_strength(criterion.window())) {}

std::size_t StateFitter::parameter_count(std::size_t peaks) const {
  const std::size_t traits = options_->shape.row().traits.size();
  return 2 * peaks + (options_->widths == Sharing::free ? peaks : 1) +
         traits * (options_->mixing == Sharing::free ? peaks : 1) + (options_->doublet ? 1 : 0) +
         level_count(options_->baseline());
}

double StateFitter::bic(double misfit, const Instance& instance, const Lines& lines) const {
  const Couplings& own = lines.couplings;
  const std::array exceptions{
      own.ratio.has_value(), count_metals(lines) > 1,
      own.own_widths && options_->widths != Sharing::free,
      options_->background == "auto" && own.background != automatic_backgrounds[0]};
  // A model with nearly as many parameters as channels goes through the noise.
  if (lines.peaks.size() > 1 && 2 * count_free(instance) > window().used_count) return unlimited;
  misfit += shape_misfit_ * static_cast<double>(lines.peaks.size());
  return criterion().bic(misfit, count_free(instance)) +
         price_of_exception * static_cast<double>(std::ranges::count(exceptions, true));
}

Trial StateFitter::fit(const Lines& start, Precision precision, Fitter& workspace,
                       const Execution& execution) const {
  const Model model = models_.model_of(start);
  Instance instance(model.state(), window().x);
  instance.restrain(window());
  const Problem problem{.function = &instance, .misfit = &criterion().misfit()};
  workspace.start(problem);
  criterion().descend(workspace, precision, execution);

  const Candidate& at = workspace.current();
  Lines lines = models_.lines_at(instance, at.values);
  lines.couplings.own_widths |= start.couplings.own_widths && has_twins(start);
  const double score = bic(at.objective, instance, lines);
  return {.lines = std::move(lines), .curve = at.model, .misfit = at.objective, .bic = score};
}

std::pair<ModelFit, double> StateFitter::report(const Trial& trial,
                                                const Observations& observations,
                                                const Execution& execution) const {
  const Model model = models_.model_of(trial.lines);
  const std::size_t parameters = count_free(Instance(model.state(), window().x));
  const ModelFit fit =
      model.fit(observations, criterion().final_options(trial.misfit, parameters), execution);
  return {fit, bic(fit.summary().misfit, *fit.state().instance, trial.lines)};
}

Line StateFitter::as_metal(Line line) const {
  const double mixing = line.own[trait::mixing];
  line.is_metal = true;
  line.own = starting_traits(models_.shape_of(line));
  if (options_->shape.row().is_convolved_lorentzian) line.own[trait::mixing] = mixing;
  line.fwhm *= metal_narrowing;
  return line;
}

Line StateFitter::as_compound(Line line) const {
  if (!line.is_metal) return line;
  line.is_metal = false;
  line.own = starting_traits(models_.shape_of(line));
  line.fwhm /= metal_narrowing;
  return line;
}

std::vector<Lines> StateFitter::with_one_more(const Trial& trial) const {
  const Lines& lines = trial.lines;
  Companion minor;
  if (options_->doublet) minor = {side_ * lines.couplings.splitting, options_->doublet->ratio};
  const auto like = std::ranges::find(lines.peaks, false, &Line::is_metal);
  std::vector<Lines> starts;
  for (Line line : best_additions(trial, criterion(), minor)) {
    line.own = like != lines.peaks.end() ? like->own : starting_traits(options_->shape.row());
    if (like != lines.peaks.end() && !lines.couplings.own_widths) {
      line.height *= std::min(line.fwhm / like->fwhm, 1.0);
      line.fwhm = like->fwhm;
    }
    starts.emplace_back(lines).peaks.push_back(line);
  }
  for (std::size_t j = 0; j < lines.peaks.size(); ++j) {
    starts.push_back(with_split(lines, j));
    if (!lines.peaks[j].is_metal) continue;
    // A tail can imitate a compound.
    std::vector<Line>& peaks = starts.emplace_back(lines).peaks;
    Line compound = as_compound(peaks[j]);
    compound.position += side_ * compound.fwhm;
    compound.height /= 5;
    peaks[j].own[asymmetry] /= 2;
    peaks.push_back(compound);
  }
  return starts;
}

// The usual variants have no metal, or one, which is the state of the lowest binding energy.
void StateFitter::vary_metals(const Lines& lines, std::vector<Lines>& starts) const {
  if (!options_->asymmetric || options_->shape.is_one_sided()) return;
  const std::size_t least_bound = side_ > 0 ? 0 : lines.peaks.size() - 1;
  const std::size_t metals = count_metals(lines);
  if (metals > 0) {
    for (Line& line : starts.emplace_back(lines).peaks) line = as_compound(line);
  }
  if (metals == 1 && lines.peaks[least_bound].is_metal) return;
  std::vector<Line>& peaks = starts.emplace_back(lines).peaks;
  for (std::size_t j = 0; j < peaks.size(); ++j) {
    peaks[j] = j == least_bound ? as_metal(peaks[j]) : as_compound(peaks[j]);
    // Two kinds have had their own widths already.
    if (metals > 0) peaks[j].fwhm = lines.peaks[j].fwhm;
  }
}

void StateFitter::vary_couplings(const Lines& lines, std::vector<Lines>& starts) const {
  const auto toggle = [&](std::optional<double> Couplings::* coupling, double start) {
    std::optional<double>& own = starts.emplace_back(lines).couplings.*coupling;
    own = own ? std::nullopt : std::optional(start);
  };
  if (options_->doublet) {
    toggle(&Couplings::broadening, 0.2 * mean_line(lines.peaks).fwhm);
    toggle(&Couplings::ratio, options_->doublet->ratio);
    const std::size_t metals = count_metals(lines);
    if (metals > 0 && metals < lines.peaks.size()) {
      toggle(&Couplings::metal_splitting, lines.couplings.splitting);
    }
  }
  if (options_->widths == Sharing::automatic && has_twins(lines)) {
    starts.emplace_back(lines).couplings.own_widths = !lines.couplings.own_widths;
  }
}

// The three have the same two levels, and the richer ones a third number that starts at 0.
void StateFitter::vary_background(const Lines& lines, std::vector<Lines>& starts) const {
  for (const std::string_view name : automatic_backgrounds) {
    if (name == lines.couplings.background) continue;
    if (name.ends_with("tougaard") && window().size() > most_channels_for_losses) continue;
    Lines& start = starts.emplace_back(lines);
    start.couplings.background = name;
    start.levels.resize(2);
    if (name != automatic_backgrounds[0]) start.levels.push_back(0);
  }
}

std::vector<Lines> StateFitter::variations(const Lines& lines) const {
  std::vector<Lines> starts;
  if (lines.peaks.empty()) return starts;
  vary_metals(lines, starts);
  vary_couplings(lines, starts);
  if (options_->background == "auto") vary_background(lines, starts);
  return starts;
}

std::size_t StateFitter::variant_of(const Lines& lines) const {
  const Couplings& own = lines.couplings;
  std::size_t variant = count_metals(lines);
  for (const bool is_free :
       {own.broadening.has_value(), own.ratio.has_value(), own.metal_splitting.has_value(),
        own.own_widths, own.background == automatic_backgrounds[1],
        own.background == automatic_backgrounds[2]}) {
    variant = 2 * variant + (is_free ? 1 : 0);
  }
  return variant;
}

}  // namespace specsift
