#include "fit/peak_sum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/lagrange.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

bool is_shared(const PeakModel& model, trait::Index index) {
  if (index == trait::position || index == trait::height) return false;
  if (index == trait::fwhm) return model.widths != Widths::free;
  if (index == trait::mixing) return model.shared_mixing;
  return index == trait::step || model.shared_tails;
}

Unknown make_unknown(const Peak& peak, trait::Index index, const std::string& suffix) {
  Unknown unknown{peak.traits[index], trait::names[index] + suffix};
  require(std::isfinite(unknown.value) && unknown.lower <= unknown.upper, unknown.name,
          " must be finite, with its bounds in order");
  const bool is_length =
      index == trait::fwhm || index == trait::tail_slope || index == trait::high_tail_slope;
  if (is_length) return length_unknown(unknown, unknown.name);
  if (index == trait::position) unknown.largest_step = peak.traits[trait::fwhm].value / 2;
  if (index == trait::mixing) {
    require(unknown.value >= 0 && unknown.value <= 1, "mixing must be from 0 to 1, not ",
            unknown.value);
    unknown.lower = std::clamp(unknown.lower, 0.0, 1.0);
    unknown.upper = std::clamp(unknown.upper, 0.0, 1.0);
  }
  return unknown;
}

// Adds each of `levels` to all the channels before its own.
void add_plateaus(std::span<const double> levels, std::span<double> values) {
  double level = 0;
  for (std::size_t i = values.size(); i > 0; --i) {
    level += levels[i];
    values[i - 1] += level;
  }
}

}  // namespace

PeakSum::PeakSum(const PeakModel& model, std::span<const double> x, std::vector<Unknown>& unknowns)
    : shape_(model.shape), x_(x), sources_(model.peaks.size()), is_shared_(unknowns.size()) {
  for (std::size_t j = 0; j < size(); ++j) {
    require(model.peaks[j].reach > 0, "a peak's reach must be positive");
    reaches_.push_back(model.peaks[j].reach);
    for (const trait::Index index : traits_of(shape_)) {
      if (is_shared(model, index)) continue;
      sources_[j][index] = unknowns.size();
      unknowns.push_back(make_unknown(model.peaks[j], index, subscript(j)));
    }
  }
  is_shared_.resize(unknowns.size(), false);
  for (const trait::Index index : traits_of(shape_)) {
    if (!is_shared(model, index) || model.peaks.empty()) continue;
    for (auto& sources : sources_) sources[index] = unknowns.size();
    if (index == trait::fwhm && model.widths == Widths::curve) {
      add_width_curve(model, unknowns);
    } else {
      unknowns.push_back(make_unknown(model.peaks[0], index, ""));
    }
  }
  is_shared_.resize(unknowns.size(), true);
  for (const Unknown& unknown : unknowns) is_fixed_.push_back(unknown.fixed);
}

// FWHM² is the polynomial through its values at the first, the most central and the last peak.
void PeakSum::add_width_curve(const PeakModel& model, std::vector<Unknown>& unknowns) {
  const auto position = [](const Peak& peak) { return peak.traits[trait::position].value; };
  const auto [first, last] = std::ranges::minmax_element(model.peaks, {}, position);
  const double middle = std::midpoint(position(*first), position(*last));
  const auto central = std::ranges::min_element(
      model.peaks, {}, [&](const Peak& peak) { return std::abs(position(peak) - middle); });
  const double span = position(*last) - position(*first);

  first_curve_width_ = unknowns.size();
  const auto add_node = [&](const Peak& peak) {
    const std::string suffix = "_curve" + subscript(curve_nodes_.size());
    unknowns.push_back(make_unknown(peak, trait::fwhm, suffix));
    curve_nodes_.push_back(position(peak));
  };
  add_node(*first);
  // A third node close to an end would let the parabola swing wildly between the peaks.
  if (std::abs(position(*central) - middle) < 0.4 * span) add_node(*central);
  if (span > 0) add_node(*last);
}

PeakSum::CurveWidth PeakSum::curve_width(std::span<const double> parameters,
                                         std::size_t peak) const {
  const std::size_t position = sources_[peak][trait::position];
  const auto widths = parameters.subspan(first_curve_width_, curve_nodes_.size());
  double squared = 0;
  double squared_slope = 0;
  std::vector<Term> gradient;
  for (std::size_t k = 0; k < widths.size(); ++k) {
    const Lagrange basis = lagrange(curve_nodes_, k, parameters[position]);
    squared += basis.value * square(widths[k]);
    squared_slope += basis.slope * square(widths[k]);
    gradient.push_back({.parameter = first_curve_width_ + k, .factor = basis.value * widths[k]});
  }
  gradient.push_back({.parameter = position, .factor = squared_slope / 2});
  // Between its nodes a parabola can dip below zero; the fit turns back long before this floor.
  const double fwhm = std::max(std::sqrt(std::max(squared, 0.0)), 0.01 * std::ranges::min(widths));
  for (Term& term : gradient) term.factor /= fwhm;
  return {.fwhm = fwhm, .gradient = gradient};
}

Traits PeakSum::traits(std::span<const double> parameters, std::size_t peak) const {
  Traits traits{};
  for (const trait::Index index : traits_of(shape_))
    traits[index] = parameters[sources_[peak][index]];
  if (!curve_nodes_.empty()) traits[trait::fwhm] = curve_width(parameters, peak).fwhm;
  return traits;
}

template <class Use>
void PeakSum::for_links(std::span<const double> parameters, std::size_t peak, trait::Index index,
                        const Use& use) const {
  if (index == trait::fwhm && !curve_nodes_.empty()) {
    std::ranges::for_each(curve_width(parameters, peak).gradient, use);
  } else {
    use(Term{.parameter = sources_[peak][index], .factor = 1});
  }
}

std::vector<Term> PeakSum::chain(std::span<const double> parameters, std::size_t peak,
                                 const Traits& gradient) const {
  std::vector<Term> terms;
  terms.reserve(trait::count);
  for (const trait::Index index : traits_of(shape_)) {
    if (gradient[index] == 0) continue;
    for_links(parameters, peak, index, [&](const Term& link) {
      terms.push_back({.parameter = link.parameter, .factor = link.factor * gradient[index]});
    });
  }
  return terms;
}

PeakSum::Channels PeakSum::draw(Profile& profile, Shape shape, const Traits& traits,
                                double reach) const {
  const Interval interval = support(shape, traits, reach);
  const std::size_t first = index_from(x_, interval.low);
  const std::size_t count = index_from(x_, interval.high) - first;
  profile.evaluate(shape, traits, reach, x_.subspan(first, count));
  return {.first = first, .count = count};
}

std::vector<double> PeakSum::evaluate(std::span<const double> parameters) const {
  std::vector<double> values(x_.size());
  std::vector<double> steps(shape_ == Shape::tailed ? x_.size() + 1 : 0);
  Profile profile;
  for (std::size_t j = 0; j < size(); ++j) {
    const Traits peak = traits(parameters, j);
    const auto [first, count] = draw(profile, shape_, peak, reaches_[j]);
    const double height = peak[trait::height];
    add_multiple(profile.unit().data(), height, values.data() + first, count);
    if (!steps.empty()) steps[first] += height * peak[trait::step];
  }
  if (!steps.empty()) add_plateaus(steps, values);
  return values;
}

Jacobian PeakSum::empty_runs() const {
  Jacobian runs(is_shared_.size());
  for (std::size_t k = 0; k < runs.size(); ++k) runs[k].parameter = k;
  return runs;
}

void PeakSum::accumulate(Jacobian& runs, const Term& link, Channels channels,
                         std::span<const double> values) const {
  if (is_fixed_[link.parameter]) return;
  Run& run = runs[link.parameter];
  if (run.values.empty()) {
    run.first = is_shared_[link.parameter] ? 0 : channels.first;
    run.values.resize(is_shared_[link.parameter] ? x_.size() : channels.count);
  }
  add_multiple(values.data(), link.factor, run.values.data() + (channels.first - run.first),
               channels.count);
}

Jacobian PeakSum::jacobian(std::span<const double> parameters, std::span<double> sum) const {
  Jacobian runs = empty_runs();
  std::vector<double> heights(shape_ == Shape::tailed && size() > 0 ? x_.size() + 1 : 0);
  Profile profile;
  for (std::size_t j = 0; j < size(); ++j) {
    const auto is_fixed = [&](trait::Index index) { return is_fixed_[sources_[j][index]]; };
    if (sum.empty() && std::ranges::all_of(traits_of(shape_), is_fixed)) continue;
    const Traits peak = traits(parameters, j);
    const Channels channels = draw(profile, shape_, peak, reaches_[j]);
    for (const trait::Index index : traits_of(shape_)) {
      for_links(parameters, j, index, [&](const Term& link) {
        accumulate(runs, link, channels, profile.derivative(index));
      });
    }
    if (!sum.empty()) {
      add_multiple(profile.unit().data(), peak[trait::height], sum.data() + channels.first,
                   channels.count);
    }
    runs[sources_[j][trait::height]].plateau = peak[trait::step];
    if (!heights.empty()) heights[channels.first] += peak[trait::height];
  }
  if (!heights.empty()) add_plateaus(heights, runs[sources_[0][trait::step]].values);
  return runs;
}

Jacobian PeakSum::second_derivatives(std::span<const double> parameters) const {
  constexpr double a = square(fwhm_per_sigma);  // The Gaussian is exp(−a u²/2).
  Jacobian runs = empty_runs();
  Profile profile;
  for (std::size_t j = 0; j < size(); ++j) {
    const Traits peak = traits(parameters, j);
    const Channels channels = draw(profile, Shape::gaussian, peak, reaches_[j]);
    std::vector<double> by_position(channels.count);
    std::vector<double> by_width(channels.count);
    for (std::size_t i = 0; i < channels.count; ++i) {
      const double q =
          a * square((x_[channels.first + i] - peak[trait::position]) / peak[trait::fwhm]);
      const double common = peak[trait::height] * profile.unit()[i] / square(peak[trait::fwhm]);
      by_position[i] = common * a * (q - 1);
      by_width[i] = common * q * (q - 3);
    }
    accumulate(runs, {.parameter = sources_[j][trait::position], .factor = 1}, channels,
               by_position);
    for_links(parameters, j, trait::fwhm, [&](const Term& link) {
      accumulate(runs, {.parameter = link.parameter, .factor = square(link.factor)}, channels,
                 by_width);
    });
  }
  return runs;
}

PeakSum::Counts PeakSum::counts(std::span<const double> parameters, std::size_t peak,
                                Profile& profile) const {
  Traits stepless = traits(parameters, peak);
  stepless[trait::step] = 0;
  draw(profile, shape_, stepless, std::max(reaches_[peak], Peak{}.reach));
  Counts counts{};
  for (const trait::Index index : traits_of(shape_)) {
    const auto derivative = profile.derivative(index);
    if (index != trait::step)
      counts.gradient[index] = std::reduce(derivative.begin(), derivative.end());
  }
  counts.value = stepless[trait::height] * counts.gradient[trait::height];
  return counts;
}

}  // namespace specsift
