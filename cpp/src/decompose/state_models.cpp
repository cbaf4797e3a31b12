#include "decompose/state_models.hpp"

#include <algorithm>
#include <iterator>
#include <string>
#include <utility>

#include "shapes/photoelectron.hpp"

namespace specsift {
namespace {

constexpr const char* metal_shape = "doniach_sunjic";
// Diffraction and the background change the ratio of a doublet by no more than this factor.
constexpr double ratio_latitude = 1.3;
// A state is at most this much wider than the tallest, or so many eV wide. A wider one would take
// the place of the background.
constexpr double widest_ratio = 3;
constexpr double always_plausible_width = 3;

std::string state_name(std::size_t state) { return std::to_string(state + 1).insert(0, 1, 's'); }

Model::Parameter bounded(double start, Interval limits) {
  const Model::Parameter parameter(std::clamp(start, limits.low, limits.high));
  return limits.low < limits.high ? parameter.within(limits.low, limits.high) : parameter.fixed();
}

// Metals share with metals, and the other states with each other.
std::size_t first_of_its_kind(std::span<const Line> states, std::size_t state) {
  return std::ranges::find(states, states[state].is_metal, &Line::is_metal) - states.begin();
}

void share_widths(std::span<Line> states) {
  for (const bool is_metal : {false, true}) {
    std::vector<Line> kind;
    std::ranges::copy_if(states, std::back_inserter(kind),
                         [&](const Line& line) { return line.is_metal == is_metal; });
    if (kind.empty()) continue;
    const double fwhm = mean_line(kind).fwhm;
    for (Line& line : states) {
      if (line.is_metal == is_metal) line.fwhm = fwhm;
    }
  }
}

}  // namespace

StateModels::StateModels(const StateOptions::State& options, EnergyAxis axis, const Window& window)
    : options_(&options),
      axis_(axis),
      window_(&window),
      widths_(width_limits(options.least_fwhm, options.most_fwhm, window)) {}

const ShapeRow& StateModels::shape_of(const Line& line) const {
  static const ShapeRow& metal = row_of(shape_named(metal_shape));
  return line.is_metal ? metal : options_->shape.row();
}

Lines StateModels::bare() const {
  const BackgroundConstants constants{.places = {window_->x.front(), window_->x.back()},
                                      .axis = axis_,
                                      .losses = options_->losses.value_or(LossFunction{})};
  const BackgroundRow& background =
      background_named(options_->background == "auto" ? "shirley" : options_->background);
  Lines lines;
  lines.couplings.background = background.name;
  for (const BackgroundNumber& number : background.numbers) {
    if (!number.is_constant())
      lines.levels.push_back(starting_value(number, *window_, constants, 0));
  }
  lines.couplings.splitting = options_->doublet ? options_->doublet->splitting : 0;
  lines.couplings.own_widths = options_->widths == Sharing::free;
  return lines;
}

Interval StateModels::widths_of(std::span<const Line> states) const {
  if (options_->most_fwhm || states.empty()) return widths_;
  const double tallest = std::ranges::max(states, {}, &Line::height).fwhm;
  const double most = std::max(widest_ratio * tallest, always_plausible_width);
  return {.low = widths_.low, .high = std::clamp(most, widths_.low, widths_.high)};
}

// The states of one level live equally long, so Voigt profiles have one Lorentzian FWHM. The
// narrowest holds the unknown, which keeps the mixing of the others below 1.
Model::Parameter StateModels::mixing_of(std::span<const Line> states, std::size_t state,
                                        bool own_widths) const {
  if (options_->fixed_mixing) return Model::Parameter(*options_->fixed_mixing).fixed();
  const double own = std::clamp(states[state].own[trait::mixing], 0.0, 1.0);
  if (options_->mixing == Sharing::free) return own;
  if (!options_->shape.row().is_convolved_lorentzian) {
    const std::size_t first = first_of_its_kind(states, state);
    return first == state ? Model::Parameter(own) : state_name(first) + ".mixing";
  }
  const std::size_t narrowest = std::ranges::min_element(states, {}, &Line::fwhm) - states.begin();
  if (state == narrowest) {
    std::vector<Line> lorentzians(states.begin(), states.end());
    for (Line& line : lorentzians) line.fwhm *= line.own[trait::mixing];
    return std::clamp(mean_line(lorentzians).fwhm / states[state].fwhm, 0.0, 1.0);
  }
  const std::string holder = state_name(narrowest);
  const bool is_as_wide = !own_widths && states[state].is_metal == states[narrowest].is_metal;
  if (is_as_wide || options_->mixing == Sharing::shared) return holder + ".mixing";
  return holder + ".mixing * " + holder + ".fwhm / " + state_name(state) + ".fwhm";
}

Model::Peak StateModels::major_line(std::span<const Line> states, std::size_t state,
                                    bool own_widths) const {
  const Line& line = states[state];
  const std::size_t first = first_of_its_kind(states, state);
  const auto shared = [&](const char* trait, bool is_own, Model::Parameter own) {
    return is_own || first == state ? std::move(own) : state_name(first) + "." + trait;
  };
  Model::Parameters traits{
      {"position", std::clamp(line.position, window_->x.front(), window_->x.back())},
      {"height", bounded(line.height, {0, unlimited})},
      {"fwhm", shared("fwhm", own_widths, bounded(line.fwhm, widths_of(states)))}};
  const WrittenShape written = line.is_metal ? parse_shape(metal_shape) : options_->shape;
  const Peak usual = stepless_peak(written.shape, line);
  for (const TraitRow& row : written.row().traits) {
    const Parameter& own = usual.traits[row.slot];
    if (row.kind == TraitRow::Kind::step) traits.emplace_back(row.name, bounded(0, {0, 0}));
    if (own.fixed || written.held[row.slot]) continue;
    traits.emplace_back(row.name,
                        row.name == std::string_view("mixing")
                            ? mixing_of(states, state, own_widths)
                            : shared(row.name, options_->mixing == Sharing::free, own.value));
  }
  return Model::Peak(std::move(traits), line.is_metal ? metal_shape : options_->shape_text);
}

void StateModels::add_couplings(const Lines& lines, Model::Parameters& parameters) const {
  if (!options_->doublet || lines.peaks.empty()) return;
  const Doublet& doublet = *options_->doublet;
  const Couplings& own = lines.couplings;
  const Interval splittings{doublet.least_splitting, doublet.most_splitting};
  parameters.emplace_back("splitting", bounded(own.splitting, splittings));
  if (own.metal_splitting) {
    parameters.emplace_back("metal_splitting", bounded(*own.metal_splitting, splittings));
  }
  const double latitude = own.ratio ? ratio_latitude : 1;
  parameters.emplace_back("ratio", bounded(own.ratio.value_or(doublet.ratio),
                                           {doublet.ratio / latitude, doublet.ratio * latitude}));
  if (own.broadening) {
    parameters.emplace_back("broadening", bounded(*own.broadening, {0, doublet.splitting / 2}));
  }
}

void StateModels::add_background(const Lines& lines, Model::Parameters& parameters) const {
  BackgroundConstants constants{.places = {window_->x.front(), window_->x.back()},
                                .losses = options_->losses.value_or(LossFunction{})};
  auto level = lines.levels.begin();
  for (const BackgroundNumber& number : background_named(lines.couplings.background).numbers) {
    const std::string name = std::string("background.") + number.name;
    if (number.is_constant()) {
      if (number.is_place() || options_->losses) {
        parameters.emplace_back(name, constants.value_of(number.kind));
      }
      continue;
    }
    // Without peaks only the levels have an effect.
    const Model::Parameter start(*level++);
    parameters.emplace_back(name,
                            lines.peaks.empty() && !number.is_level() ? start.fixed() : start);
  }
}

Model StateModels::model_of(Lines lines) const {
  std::vector<Line>& states = lines.peaks;
  Couplings& couplings = lines.couplings;
  std::ranges::sort(states, {},
                    [&](const Line& line) { return loss_side_of(axis_) * line.position; });
  const Interval widths = widths_of(states);
  for (Line& line : states) line.fwhm = std::clamp(line.fwhm, widths.low, widths.high);
  if (!couplings.own_widths) share_widths(states);
  if (std::ranges::all_of(states,
                          [&](const Line& line) { return line.is_metal == states[0].is_metal; })) {
    couplings.metal_splitting.reset();
  }

  Model::Peaks peaks;
  for (std::size_t k = 0; k < states.size(); ++k) {
    const std::string name = state_name(k);
    const Model::Peak major = major_line(states, k, couplings.own_widths);
    peaks.emplace_back(name, major);
    if (!options_->doublet) continue;
    const bool is_apart = states[k].is_metal && couplings.metal_splitting;
    peaks.emplace_back(
        name + "_minor",
        minor_line(name, major.state().shape, is_apart ? "metal_splitting" : "splitting", "ratio",
                   couplings.broadening ? "broadening" : ""));
  }
  Model::Parameters parameters;
  add_couplings(lines, parameters);
  add_background(lines, parameters);
  return Model(peaks, std::move(parameters), std::string(couplings.background)).on_axis(axis_);
}

Lines StateModels::lines_at(const Instance& instance, const MappedValues& at) const {
  const Model::State& model = *instance.model;
  const auto fitted = [&](const char* name) -> std::optional<double> {
    const std::size_t* number = model.names.find(name);
    if (number == nullptr || model.numbers[*number].given.fixed) return {};
    return at[instance.quantities[*number]];
  };
  Lines lines = bare();
  const std::vector<MappedPeak>& peaks = instance.peaks.peaks();
  for (std::size_t j = 0; j < peaks.size(); j += options_->doublet ? 2 : 1) {
    const Traits traits = peaks[j].traits_at(at);
    lines.peaks.push_back({.position = traits[trait::position],
                           .height = std::max(traits[trait::height], 1e-9 * window_->range),
                           .fwhm = traits[trait::fwhm],
                           .own = traits,
                           .is_metal = peaks[j].shape != &options_->shape.row()});
  }
  std::ranges::sort(lines.peaks, {}, &Line::position);
  lines.couplings.background = model.background_row->name;
  lines.levels.clear();
  for (std::size_t k = 0; k < model.background_numbers.size(); ++k) {
    if (model.background_row->numbers[k].is_constant()) break;
    lines.levels.push_back(at[instance.quantities[model.background_numbers[k]]]);
  }
  lines.couplings.splitting = fitted("splitting").value_or(lines.couplings.splitting);
  lines.couplings.broadening = fitted("broadening");
  lines.couplings.ratio = fitted("ratio");
  lines.couplings.metal_splitting = fitted("metal_splitting");
  return lines;
}

}  // namespace specsift
