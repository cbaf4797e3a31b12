#include "shapes/skewed_lorentzian.hpp"

#include <algorithm>
#include <cmath>
#include <list>

#include "kernels/fade.hpp"
#include "support/quadrature.hpp"

namespace specsift {
namespace {

// Fitted to the curves that CasaXPS exports.
constexpr double sigma_per_smoothing = 0.00294;
// Cubic pieces of this length are good to about 1e-9 of the height.
constexpr double node_step = 0.01;
// In standard deviations: where the Gaussian ends, and from where on it changes nothing.
constexpr double gaussian_end = 8;
constexpr double smoothing_end = 1e4;
constexpr std::size_t kept_tables = 64;

// The end of a panel that starts at `v`. Panels grow with their distance from the kink at 0.
double next_break(double v, double core) {
  const double next = v + (core + std::abs(v)) / 4;
  return v < 0 ? std::min(next, 0.0) : next;
}

template <class Predicate>
double boundary(double inside, double outside, const Predicate& is_inside) {
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (inside + outside) / 2;
    (is_inside(middle) ? inside : outside) = middle;
  }
  return inside;
}

}  // namespace

const SkewedLorentzian& SkewedLorentzian::of(const Arguments& arguments) {
  thread_local std::list<SkewedLorentzian> tables;
  const auto found = std::ranges::find(tables, arguments, &SkewedLorentzian::arguments_);
  if (found != tables.end()) return *found;
  if (tables.size() == kept_tables) tables.pop_front();
  return tables.emplace_back(SkewedLorentzian(arguments));
}

SkewedLorentzian::SkewedLorentzian(const Arguments& arguments)
    : arguments_(arguments), sigma_(sigma_per_smoothing * arguments.smoothing) {
  const double steepest = std::max({arguments.tail_exponent, arguments.front_exponent, 3.0});
  core_ = 0.5 * std::min(1 / std::sqrt(steepest), arguments.damping);
  middle_ = static_cast<std::size_t>(
      std::asinh(smoothing_end * std::max(sigma_, core_) / core_) / node_step + 1);
  for (std::size_t k = 0; k <= 2 * middle_; ++k) {
    const double steps = static_cast<double>(k) - static_cast<double>(middle_);
    nodes_.push_back(smoothed(places_.emplace_back(core_ * std::sinh(node_step * steps))));
  }
  v_per_fwhm_ = steep_width();
  per_top_ = 1 / nodes_[middle_].value;
  area_ = integral() * per_top_ / v_per_fwhm_;
}

SkewedLorentzian::Point SkewedLorentzian::unsmoothed(double v) const {
  const double excess = (v > 0 ? arguments_.tail_exponent : arguments_.front_exponent) - 3;
  const double per_damping = 1 / square(arguments_.damping);
  const double nearness = 1 / (1 + 4 * v * v * per_damping);
  const double exponent = 3 + excess * nearness;
  const double logarithm = std::log1p(4 * v * v);
  const double value = std::exp(-exponent * logarithm);
  const double fall =
      exponent / (1 + 4 * v * v) - excess * square(nearness) * per_damping * logarithm;
  return {.value = value, .slope = -8 * v * fall * value};
}

SkewedLorentzian::Point SkewedLorentzian::smoothed(double v) const {
  if (sigma_ < 1e-6 * core_) return unsmoothed(v);
  Point sum{};
  const double last = v + gaussian_end * sigma_;
  for (double from = v - gaussian_end * sigma_; from < last;) {
    const double to = std::min({next_break(from, core_), from + sigma_, last});
    for (const auto& [place, weight] : gauss_legendre) {
      const double source = std::lerp(from, to, place);
      const double share = weight * (to - from) * std::exp(-square((source - v) / sigma_) / 2);
      const Point point = unsmoothed(source);
      sum.value += share * point.value;
      sum.slope += share * point.slope;
    }
    from = to;
  }
  const double norm = std::numbers::inv_sqrtpi / (std::numbers::sqrt2 * sigma_);
  return {.value = norm * sum.value, .slope = norm * sum.slope};
}

// Hermite's cubic.
SkewedLorentzian::Point SkewedLorentzian::interpolated(double v) const {
  const double place = static_cast<double>(middle_) + std::asinh(v / core_) / node_step;
  const bool is_tabulated = place > 0 && place < static_cast<double>(2 * middle_);
  if (!is_tabulated) return unsmoothed(v);
  const auto k = static_cast<std::size_t>(place);
  const double length = places_[k + 1] - places_[k];
  const double s = (v - places_[k]) / length;
  const auto [value, slope] = nodes_[k];
  const double chord = (nodes_[k + 1].value - value) / length;
  const double cubic = slope + nodes_[k + 1].slope - 2 * chord;
  const double quadratic = chord - slope - cubic;
  return {.value = value + length * s * (slope + s * (quadratic + s * cubic)),
          .slope = slope + s * (2 * quadratic + 3 * s * cubic)};
}

// Smoothing keeps it. Beyond the panels each side is a power of v.
double SkewedLorentzian::integral() const {
  constexpr double far = 1e10;
  double sum = 0;
  double from = 0;
  while (from < far) {
    const double to = next_break(from, core_);
    for (const auto& [place, weight] : gauss_legendre) {
      const double v = std::lerp(from, to, place);
      sum += weight * (to - from) * (unsmoothed(v).value + unsmoothed(-v).value);
    }
    from = to;
  }
  for (const double v : {-from, from}) {
    const auto [value, slope] = unsmoothed(v);
    if (value > 0) sum += value * from / (-v * slope / value - 1);
  }
  return sum;
}

// Twice the distance from the maximum to half its height, on the side where that is shorter.
double SkewedLorentzian::steep_width() const {
  const std::size_t top = std::ranges::max_element(nodes_, {}, &Point::value) - nodes_.begin();
  const double crest = boundary(places_[top - 1], places_[top + 1],
                                [&](double v) { return interpolated(v).slope > 0; });
  const double half = interpolated(crest).value / 2;
  const auto is_high = [&](double v) { return interpolated(v).value > half; };
  return 2 * std::min(crest - boundary(crest, places_.front(), is_high),
                      boundary(crest, places_.back(), is_high) - crest);
}

void SkewedLorentzian::draw(double side, double reach, std::span<const double> u,
                            const UnitCurves& curves) const {
  const double scale = side * v_per_fwhm_;
  for (std::size_t i = 0; i < u.size(); ++i) {
    const Fade fade = fade_at(u[i], 1 / reach);
    const Point point = interpolated(scale * u[i]);
    curves.value[i] = per_top_ * fade.value * point.value;
    curves.slope[i] = per_top_ * (fade.value * scale * point.slope + fade.slope * point.value);
  }
}

}  // namespace specsift
