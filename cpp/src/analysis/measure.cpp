#include "analysis/measure.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/result.hpp"
#include "kernels/typed.hpp"
#include "support/errors.hpp"

namespace specsift::analysis {
namespace {

std::vector<double> picked(std::span<const double> values, std::span<const std::size_t> channels) {
  std::vector<double> result(channels.size());
  std::ranges::transform(channels, result.begin(), [&](std::size_t i) { return values[i]; });
  return result;
}

using CurveSet = std::vector<std::vector<double>>;

CurveSet powers_of(std::span<const double> x, int degree) {
  CurveSet powers{std::vector<double>(x.size(), 1)};
  while (std::ssize(powers) <= degree) {
    std::vector<double> next = powers.back();
    for (std::size_t i = 0; i < x.size(); ++i)
      next[i] *= (x[i] - x.front()) / (x.back() - x.front());
    powers.push_back(std::move(next));
  }
  return powers;
}

// What is left of the values after the sum of these curves that fits them best.
std::vector<double> remainder_of(std::span<const double> values, CurveSet curves) {
  const auto dot = kernels().math.dot;
  const std::size_t size = values.size();
  curves.emplace_back(values.begin(), values.end());
  for (auto own = curves.begin(); own != curves.end(); ++own) {
    const double norm = dot(own->data(), own->data(), size);
    for (auto later = own + 1; later != curves.end() && norm > 0; ++later) {
      add_multiple(own->data(), -dot(own->data(), later->data(), size) / norm, later->data(), size);
    }
  }
  return curves.back();
}

}  // namespace

Measurer::Measurer(const Analysed& analysed) : data_(analysed) {
  const std::size_t size = data_.x.size();
  require(data_.y.size() == size && data_.background.size() == size && data_.model.size() == size &&
              data_.residuals.size() == size && data_.corrections.size() == data_.traits.size() &&
              data_.counts.size() == data_.traits.size(),
          "the parts of this analysis do not fit together");
  for (std::size_t i = 0; i < size; ++i) {
    if (std::isfinite(data_.residuals[i] + data_.y[i] + data_.x[i])) used_.push_back(i);
  }
  require(used_.size() >= 2, "this analysis has no channels to measure on");
  std::ranges::sort(used_, {}, [&](std::size_t i) { return data_.x[i]; });
  used_x_ = picked(data_.x, used_);
  for (std::size_t row = 0; row < data_.traits.size(); ++row) {
    lines_.push_back({data_.traits[row], data_.corrections[row], row});
  }
  if (!data_.count_size) find_variances();
}

// The residuals hold whatever the analysis has learnt of the noise, channel by channel.
void Measurer::find_variances() {
  Polyline known;
  for (const std::size_t i : used_) {
    const double variance = square((data_.y[i] - data_.model[i]) / data_.residuals[i]);
    if (!std::isnormal(variance)) continue;
    known.x.push_back(data_.x[i]);
    known.y.push_back(variance);
  }
  require(!known.x.empty(), "these data have no noise, so they have no limits");
  variance_.resize(data_.x.size());
  for (const std::size_t i : used_) variance_[i] = known(data_.x[i]);
}

// Among few counts it grows, or the background would be known no better than the line.
std::vector<std::size_t> Measurer::window(double position, double fwhm) const {
  std::span<const std::size_t> channels;
  double reach = tuning::measure_reach;
  while (reach <= tuning::most_measure_reach) {
    const std::size_t first = index_from(used_x_, position - reach * fwhm);
    channels =
        std::span(used_).subspan(first, index_from(used_x_, position + reach * fwhm) - first);
    double sum = 0;
    for (const std::size_t i : channels) sum += data_.background[i];
    if (!data_.count_size || sum >= tuning::measure_counts * *data_.count_size) break;
    reach *= 1.25;
  }
  return {channels.begin(), channels.end()};
}

std::vector<double> Measurer::curve(const KnownLine& line, std::span<const std::size_t> channels,
                                    trait::Index slope_for) const {
  const std::vector<double> x = picked(data_.x, channels);
  if (slope_for == trait::height) return unit_curve(data_.base, line.traits, line.correction, x);
  const double step = 1e-3 * line.traits[trait::fwhm];
  Traits moved = line.traits;
  moved[slope_for] += step;
  std::vector<double> slope = unit_curve(data_.base, moved, line.correction, x);
  moved[slope_for] -= 2 * step;
  const std::vector<double> before = unit_curve(data_.base, moved, line.correction, x);
  for (std::size_t i = 0; i < x.size(); ++i) slope[i] = (slope[i] - before[i]) / (2 * step);
  return slope;
}

// The spline may have taken up a line that was too weak to be found. So what it does beyond a cubic
// over a wider range is dropped, unless that is clearly more than a bump at this position.
std::vector<double> Measurer::background_on(std::span<const std::size_t> channels, double position,
                                            double fwhm) const {
  const std::size_t count = channels.size();
  const std::size_t first = index_from(used_x_, data_.x[channels.front()]);
  const std::size_t before = std::min(first, count);
  const std::size_t length = std::min(before + 2 * count, used_.size() - (first - before));
  const auto wide = std::span(used_).subspan(first - before, length);
  const std::vector<double> wiggles =
      remainder_of(picked(data_.background, wide), powers_of(picked(data_.x, wide), 3));

  const std::vector<double> x = picked(data_.x, channels);
  CurveSet explained = powers_of(x, 1);
  const std::vector<double> bends =
      remainder_of(std::span(wiggles).subspan(before, count), explained);
  for (const double width : tuning::absorbed_widths) {
    std::ranges::transform(x, explained.emplace_back(count).begin(), [&](double at) {
      return std::exp(-square(v_per_u * (at - position) / (width * fwhm)));
    });
  }
  const std::vector<double> others = remainder_of(bends, explained);
  double chi2 = 0;
  for (std::size_t i = 0; i < count; ++i) chi2 += square(others[i]) / variance_at(channels[i]);
  std::vector<double> curve = picked(data_.background, channels);
  add_multiple(bends.data(), -std::exp(-square(chi2 / tuning::clear_wiggle)), curve.data(), count);
  return curve;
}

double Measurer::variance_at(std::size_t channel) const {
  if (!data_.count_size) return variance_[channel];
  return *data_.count_size *
         std::max(data_.background[channel], tuning::least_level * *data_.count_size);
}

// The background keeps its shape, but a straight line is added to it freely. Neighbours are free
// in size, position and width.
LineSite Measurer::site(std::span<const std::size_t> channels, const KnownLine* own,
                        double position, double fwhm) const {
  LineSite site{
      .y = picked(data_.y, channels), .line = {}, .known = background_on(channels, position, fwhm)};
  const std::vector<double> x = picked(data_.x, channels);
  site.free_curves.assign(2, std::vector<double>(x.size(), 1));
  std::ranges::transform(x, site.free_curves[1].begin(),
                         [&](double at) { return (at - position) / fwhm; });
  // What the table does not list: lines below its threshold.
  std::vector<double> unlisted = picked(data_.model, channels);
  for (std::size_t i = 0; i < x.size(); ++i) unlisted[i] -= data_.background[channels[i]];

  for (const KnownLine& line : lines_) {
    std::vector<double> values = curve(line, channels);
    for (std::size_t i = 0; i < x.size(); ++i) {
      unlisted[i] -= line.traits[trait::height] * values[i];
      site.known[i] += &line == own ? 0 : line.traits[trait::height] * values[i];
    }
    const double centre = line.traits[trait::position];
    const double outside =
        std::max(x.front() - centre, centre - x.back()) / line.traits[trait::fwhm];
    if (&line == own || outside > 1) continue;
    site.free_curves.push_back(std::move(values));
    if (outside > 0) continue;
    site.free_curves.push_back(curve(line, channels, trait::position));
    site.free_curves.push_back(curve(line, channels, trait::fwhm));
  }
  add_unlisted(site, x, unlisted, position, fwhm);

  site.count_size = data_.count_size.value_or(1);
  if (!data_.count_size) site.variance = picked(variance_, channels);
  const double least = tuning::least_level * site.count_size;
  for (double& value : site.known) value = data_.count_size ? std::max(value, least) : value;
  return site;
}

// Each is a neighbour of free size, but for the one that is to be measured.
void Measurer::add_unlisted(LineSite& site, std::span<const double> x, std::span<const double> rest,
                            double position, double fwhm) const {
  const auto size_at = [&](std::size_t i) { return data_.sign * rest[i]; };
  for (std::size_t first = 0, end = 1; first < x.size(); first = end++) {
    while (end < x.size() && size_at(end) >= size_at(end - 1)) ++end;
    const std::size_t top = end - 1;
    while (end < x.size() && size_at(end) < size_at(end - 1)) ++end;
    const double variance = variance_at(used_[index_from(used_x_, x[top])]);
    const double noise = std::sqrt(std::max(variance, square(data_.count_size.value_or(0))));
    if (size_at(top) < tuning::least_unlisted * noise || std::abs(x[top] - position) < fwhm / 2)
      continue;
    std::vector<double>& curve = site.free_curves.emplace_back(x.size());
    for (std::size_t i = first; i < end; ++i) site.known[i] += curve[i] = rest[i];
  }
}

Measured Measurer::at(double position, const Response& response, Estimate blank) const {
  require(Interval{used_x_.front(), used_x_.back()}.holds(position), "the position ", position,
          " lies outside the analysed spectrum, which runs from ", used_x_.front(), " to ",
          used_x_.back());
  const double expected = response.widths.fwhm(position);
  const auto distance = [&](const KnownLine& line) {
    return std::abs(line.traits[trait::position] - position);
  };
  const auto nearest = std::ranges::min_element(lines_, {}, distance);
  const bool is_seen = nearest != lines_.end() && distance(*nearest) < expected / 2;
  const KnownLine* own = is_seen ? &*nearest : nullptr;

  Traits traits = is_seen ? own->traits : response.shape.traits;
  if (!is_seen) {
    traits[trait::position] = position;
    traits[trait::fwhm] = expected;
  }
  const double fwhm = traits[trait::fwhm];
  const auto draw = [&](std::span<const double> x) {
    return unit_curve(is_seen ? data_.base : response.shape.base, traits,
                      is_seen ? own->correction : response.shape.correction, x);
  };
  const std::vector<std::size_t> channels = window(position, fwhm);
  require(channels.size() >= 4, "the position ", position, " has too few channels around it");
  LineSite around = site(channels, own, position, fwhm);
  around.line = draw(picked(data_.x, channels));
  const std::vector<double> whole = draw(data_.x);
  const double total = std::reduce(whole.begin(), whole.end());
  for (double& value : around.line) value *= data_.sign / total;
  around.blank = {data_.sign * blank.value, blank.error};
  if (is_seen)
    around.fitted = {data_.sign * data_.counts[own->row].value, data_.counts[own->row].error};

  Measured result{.limits = limits_of(around),
                  .fwhm = fwhm,
                  .row = {},
                  .is_at_edge = false,
                  .is_crowded = false};
  result.limits.counts.value *= data_.sign;
  if (is_seen) result.row = own->row;
  const auto is_near = [&](double x) { return std::abs(x - position) < fwhm; };
  result.is_at_edge =
      is_near(used_x_.front()) || is_near(used_x_.back()) ||
      std::ranges::count_if(used_x_, is_near) < std::ranges::count_if(data_.x, is_near);
  result.is_crowded = std::ranges::any_of(lines_, [&](const KnownLine& line) {
    return &line != own && is_near(line.traits[trait::position]);
  });
  return result;
}

// One linear step from the analysis is enough, for its width is within a few errors of this one.
Estimate Measurer::free_width(std::size_t row) const {
  require(row < lines_.size(), "the table has no row ", row);
  const KnownLine& own = lines_[row];
  const double position = own.traits[trait::position];
  const double fwhm = own.traits[trait::fwhm];
  const std::vector<std::size_t> channels = window(position, fwhm);
  LineSite around = site(channels, &own, position, fwhm);
  around.line = curve(own, channels, trait::fwhm);
  around.free_curves.push_back(curve(own, channels, trait::position));
  const std::vector<double>& unit = around.free_curves.emplace_back(curve(own, channels));
  for (std::size_t i = 0; i < unit.size(); ++i)
    around.known[i] += own.traits[trait::height] * unit[i];
  // The coefficient is in counts, like an area.
  double sum = 0;
  for (const double value : around.line) sum += std::abs(value);
  for (double& value : around.line) value /= sum;
  const Estimate change = limits_of(around).counts;
  const double factor = 1 / (sum * own.traits[trait::height]);
  return {fwhm + factor * change.value, std::abs(factor) * change.error};
}

}  // namespace specsift::analysis

namespace specsift {

LineLimits Analysis::measure(double position, Estimate blank) const {
  const State& own = state();
  require(own.signal != "both", "a signal of both signs has no limits");
  std::vector<Estimate> counts(own.rows.size());
  std::ranges::transform(own.rows, counts.begin(), &Row::counts);
  const bool is_gaussian = own.noise.kind == NoiseKind::gaussian;
  const analysis::Measurer measurer(
      {.x = own.x,
       .y = own.y,
       .background = own.background,
       .model = own.model,
       .residuals = own.residuals,
       .count_size = is_gaussian ? std::nullopt : std::optional(own.noise.dispersion),
       .sign = own.signal == "negative" ? -1.0 : 1.0,
       .base = own.response.shape.base,
       .traits = own.traits,
       .corrections = own.corrections,
       .counts = counts});
  return measurer.at(position, own.response, blank).limits;
}

}  // namespace specsift
