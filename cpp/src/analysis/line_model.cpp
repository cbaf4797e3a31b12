#include "analysis/line_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace specsift::analysis {
namespace {

// Wings end where they have fallen far below the noise, which saves most of their cost.
double reach_of(const Draft& draft, const Line& line) {
  if (!draft.shape.has_wings()) return tuning::tail_reach;
  const double mixing = draft.shape.has_mixing() ? line.traits[trait::mixing] : 1;
  const double level = std::max(mixing, tuning::least_mixing) * draft.clearness(line);
  return std::clamp(std::sqrt(level / tuning::faint_wing), tuning::least_reach, tuning::furthest);
}

Unknown height_unknown(const Draft& draft, const Line& line) {
  Unknown height{{.value = line.height()}, {}};
  (line.height() < 0 ? height.upper : height.lower) = 0;
  // One bad step must not extinguish a line, for without a height it has no place to return to.
  if (line.height() > 0) height.largest_factor = tuning::height_step;
  if (draft.is_two_sided()) height.spread = tuning::lobe_growth * std::abs(line.seen);
  return height;
}

Unknown width_unknown(const Draft& draft, const Line& line) {
  const Interval allowed = draft.allowed_widths(line.position());
  Unknown width{
      {.value = std::clamp(line.fwhm(), allowed.low, allowed.high),
       .lower = allowed.low,
       .upper = allowed.high,
       .expected = draft.widths.fwhm(line.position()),
       .spread = std::hypot(
           draft.widths.spread(line.position()),
           line.is_crowded && !draft.holds_response ? tuning::crowd_slack : draft.width_slack)},
      {}};
  width.logarithmic_prior = true;
  width.largest_factor = tuning::width_step;
  return width;
}

}  // namespace

LineModel::LineModel(const Draft& draft, std::span<const double> x, std::span<const Line> lines,
                     Common common)
    : SpectrumModel(Axis(x)) {
  add_common(draft.shape, lines.empty() || draft.holds_response ? Common::held : common,
             draft.learns_shape);
  table_.assign(draft.shape.correction);
  for (const Line& line : lines) add_line(draft, line);
}

void LineModel::add_common(const CommonShape& shape, Common common, bool may_have_tails) {
  one_ = map.add({{.value = 1, .fixed = true}, {}});
  for (const TraitRow& row : shape.row().traits) {
    Parameter trait{.value = shape.traits[row.slot],
                    .lower = row.limits.low,
                    .upper = row.limits.high,
                    .fixed = common == Common::held || row.kind == TraitRow::Kind::step};
    if (row.needs != trait::height) {
      trait.lower = tuning::tail_slopes.low;
      trait.upper = tuning::tail_slopes.high;
    }
    // Without a prior, a trait that the lines do not show would wander.
    trait.expected = row.start;
    trait.spread = 1;
    common_[row.slot] = map.add(trait_unknown(row, trait, {}, 1));
  }
  for (std::size_t k = 0; k < correction_size; ++k) {
    Unknown size{{.value = shape.correction[k]}, {}};
    if (k < first_bump) {
      size.fixed = common == Common::held || size.value == 0;
      size.lower = 0;
      size.spread = shape.is_natural() ? tuning::natural_tail_spread : tuning::tail_spread;
      // A tail that the data do not demand may still be there, and the errors must allow for it.
      if (common == Common::free && size.value == 0 && may_have_tails &&
          k % tails_per_side < tuning::unseen_tails) {
        size = {{.lower = 0, .upper = 0, .spread = tuning::unseen_tail}, {}};
      }
    } else {
      size.fixed = common == Common::held || shape.bump_spread == 0;
      size.prior = {.kind = Prior::Kind::normal, .scale = shape.bump_spread};
    }
    is_minor_[k] = k >= first_bump || size.value == 0;
    sizes_[k] = map.add(size);
  }
}

Quantity LineModel::own_trait(const Draft& draft, const Line& line, const TraitRow& row) {
  const double spread = draft.shape.spreads[row.slot];
  if (spread * draft.strength(line) < tuning::least_own_effect) return common_[row.slot];
  const Parameter own{
      .value = line.traits[row.slot], .lower = row.limits.low, .upper = row.limits.high};
  const Quantity quantity = map.add(trait_unknown(row, own, {}, 1));
  penalties_.push_back({.terms = {{map.free_unknown(quantity), 1}, {common_unknown(row.slot), -1}},
                        .weight = 1 / square(spread)});
  return quantity;
}

void LineModel::add_line(const Draft& draft, const Line& line) {
  const std::span<const double> whole = draft.data().x;
  const double leeway = (draft.is_two_sided() ? tuning::lobe_leeway : 1) * line.fwhm();
  MappedPeak peak{.shape = &draft.shape.row(), .traits = {}, .reach = reach_of(draft, line)};
  const auto inside = [&](double x) { return std::clamp(x, whole.front(), whole.back()); };
  peak.traits[trait::position] = map.add({{.value = line.position(),
                                           .lower = inside(line.position() - leeway),
                                           .upper = inside(line.position() + leeway)},
                                          {},
                                          line.fwhm() / 2});
  peak.traits[trait::height] = map.add(height_unknown(draft, line));
  peak.traits[trait::fwhm] = map.add(width_unknown(draft, line));
  for (const TraitRow& row : peak.shape->traits)
    peak.traits[row.slot] = own_trait(draft, line, row);
  peaks.add(peak);

  Corrected& corrected =
      corrected_.emplace_back(Corrected{.tails = {one_, one_}, .channels = {}, .studied = {}});
  const auto channels_within = [&](double low, double high) {
    return channels_in(peaks.axis().x(), line.position() + low * line.fwhm(),
                       line.position() + high * line.fwhm());
  };
  const auto [low, high] = table_.extent(tuning::faint_tail / draft.clearness(line));
  corrected.channels = channels_within(low - 1, high + 1);
  corrected.studied = channels_within(std::min(low - 1, -tuning::unseen_reach),
                                      std::max(high + 1, tuning::unseen_reach));
  for (const Part side : {low_tail, high_tail}) {
    const double share = tail_share(draft.shape.correction, side);
    if (tuning::own_tail_spread * share * draft.strength(line) < tuning::least_own_effect) continue;
    corrected.tails[side] = map.add(
        {{.value = line.tails[side], .lower = 0, .expected = 1, .spread = tuning::own_tail_spread},
         {}});
  }
}

void LineModel::read(const MappedValues& at, std::span<Line> lines) const {
  for (std::size_t j = 0; j < lines.size(); ++j) {
    lines[j].traits = peaks.peaks()[j].traits_at(at);
    lines[j].tails = {at[corrected_[j].tails[low_tail]], at[corrected_[j].tails[high_tail]]};
  }
}

void LineModel::read(const MappedValues& at, CommonShape& shape) const {
  for (const TraitRow& row : shape.row().traits) shape.traits[row.slot] = at[common_[row.slot]];
  for (std::size_t k = 0; k < correction_size; ++k) shape.correction[k] = at[sizes_[k]];
}

std::vector<bool> LineModel::correction_unknowns() const {
  std::vector<bool> marks(map.unknowns().size());
  for (const Quantity size : sizes_) marks[map.free_unknown(size)] = true;
  for (const Corrected& line : corrected_) {
    for (const Quantity tail : line.tails) marks[map.free_unknown(tail)] = true;
  }
  return marks;
}

std::vector<bool> LineModel::minor_unknowns() const {
  std::vector<bool> marks(map.unknowns().size());
  for (std::size_t k = 0; k < correction_size; ++k)
    marks[map.free_unknown(sizes_[k])] = is_minor_[k];
  return marks;
}

void LineModel::update_table(const MappedValues& at) {
  Correction sizes;
  for (std::size_t k = 0; k < correction_size; ++k) sizes[k] = at[sizes_[k]];
  table_.assign(sizes);
}

void LineModel::sum_peaks(const MappedValues& at, std::span<double> sum) {
  peaks.evaluate(at, sum);
  update_table(at);
  const std::span<const double> x = peaks.axis().x();
  for (std::size_t j = 0; j < corrected_.size() && !table_.is_zero(); ++j) {
    const auto& [tails, channels, studied] = corrected_[j];
    const auto& traits = peaks.peaks()[j].traits;
    const double position = at[traits[trait::position]];
    const double per_fwhm = 1 / at[traits[trait::fwhm]];
    const double height = at[traits[trait::height]];
    const double low = height * at[tails[low_tail]];
    const double high = height * at[tails[high_tail]];
    for (std::size_t i = channels.first; i < channels.end; ++i) {
      const auto value = table_.at(TablePlace((x[i] - position) * per_fwhm)).value;
      sum[i] += low * value[low_tail] + high * value[high_tail] + height * value[bumps];
    }
  }
}

void LineModel::differentiate_peaks(const MappedValues& at, Jacobian& jacobian) {
  peaks.differentiate(at, jacobian);
  update_table(at);
  for (std::size_t j = 0; j < corrected_.size(); ++j) {
    if (has_minor_sizes_ || !table_.is_zero()) differentiate_correction(at, j, jacobian);
  }
}

void LineModel::differentiate_correction(const MappedValues& at, std::size_t line,
                                         Jacobian& jacobian) {
  const auto& tails = corrected_[line].tails;
  const Channels channels = has_minor_sizes_ ? corrected_[line].studied : corrected_[line].channels;
  const auto& traits = peaks.peaks()[line].traits;
  const std::span<const double> x = peaks.axis().x().subspan(channels.first, channels.size());
  const double position = at[traits[trait::position]];
  const double per_fwhm = 1 / at[traits[trait::fwhm]];
  const double height = at[traits[trait::height]];
  const std::array factors{at[tails[low_tail]], at[tails[high_tail]], 1.0};
  const auto add = [&](Quantity quantity, double factor, std::span<const double> curve) {
    add_derivative(jacobian, at.gradient(quantity), factor, channels.first, curve);
  };

  for (std::vector<double>& curve : curves_) curve.assign(x.size(), 0);
  auto& [value, slope, stretch, low, high] = curves_;
  places_.clear();
  for (const double place : x) places_.emplace_back((place - position) * per_fwhm);
  for (std::size_t i = 0; i < x.size() && !table_.is_zero(); ++i) {
    const double u = (x[i] - position) * per_fwhm;
    const CorrectionTable::Point point = table_.at(places_[i]);
    value[i] = std::inner_product(factors.begin(), factors.end(), point.value.begin(), 0.0);
    slope[i] = std::inner_product(factors.begin(), factors.end(), point.slope.begin(), 0.0);
    stretch[i] = u * slope[i];
    low[i] = point.value[low_tail];
    high[i] = point.value[high_tail];
  }
  add(traits[trait::height], 1, value);
  add(traits[trait::position], -height * per_fwhm, slope);
  add(traits[trait::fwhm], -height * per_fwhm, stretch);
  add(tails[low_tail], height, low);
  add(tails[high_tail], height, high);

  for (std::size_t k = 0; k < correction_size; ++k) {
    if (at.gradient(sizes_[k]).empty() || (is_minor_[k] && !has_minor_sizes_)) continue;
    draw_correction_curve(k, places_, value);
    add(sizes_[k], height * factors[part_of_curve(k)], value);
  }
}

void LineModel::add_correction(Dependent& sum, const MappedValues& at, std::size_t line,
                               const Correction& by_curve) const {
  const auto& traits = peaks.peaks()[line].traits;
  const double height = at[traits[trait::height]];
  std::array<double, 3> parts{};
  const std::array factors{corrected_[line].tails[low_tail], corrected_[line].tails[high_tail],
                           one_};
  for (std::size_t k = 0; k < correction_size; ++k) {
    parts[part_of_curve(k)] += at[sizes_[k]] * by_curve[k];
    sum.add(at.gradient(sizes_[k]), height * at[factors[part_of_curve(k)]] * by_curve[k]);
  }
  double unit = 0;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    unit += at[factors[part]] * parts[part];
    sum.add(at.gradient(factors[part]), height * parts[part]);
  }
  sum.value += height * unit;
  sum.add(at.gradient(traits[trait::height]), unit);
  sum.add(at.gradient(traits[trait::fwhm]), height * unit / at[traits[trait::fwhm]]);
}

Dependent LineModel::area(const MappedValues& at, std::size_t peak) {
  Dependent whole = SpectrumModel::area(at, peak);
  Correction areas = correction_areas();
  for (double& area : areas) area *= at[peaks.peaks()[peak].traits[trait::fwhm]];
  add_correction(whole, at, peak, areas);
  return whole;
}

Dependent LineModel::counts(const MappedValues& at, std::size_t peak) {
  Dependent whole = SpectrumModel::counts(at, peak);
  const Traits traits = peaks.peaks()[peak].traits_at(at);
  const double reach =
      (table_.is_zero() ? tuning::unseen_reach * 2 : tuning::tail_reach) * traits[trait::fwhm];
  const std::span<const double> x = peaks.axis().x();
  const Channels near =
      channels_in(x, traits[trait::position] - reach, traits[trait::position] + reach);
  Correction sums{};
  for (const double place : x.subspan(near.first, near.size())) {
    const Correction values =
        correction_curves(TablePlace((place - traits[trait::position]) / traits[trait::fwhm]));
    for (std::size_t k = 0; k < correction_size; ++k) sums[k] += values[k];
  }
  add_correction(whole, at, peak, sums);
  return whole;
}

}  // namespace specsift::analysis
