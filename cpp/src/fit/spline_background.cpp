#include "fit/spline_background.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>

#include "kernels/typed.hpp"
#include "shapes/shape.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Beyond it, erfc is within 2e-12 of its limit.
constexpr double step_reach = 5;

}  // namespace

SplineBackground::SplineBackground(const BackgroundModel& model, std::span<const double> x,
                                   ParameterMap& map)
    : x_(x),
      spline_(x, model.knots),
      functions_(spline_.functions()),
      logarithmic_(model.logarithmic),
      first_coefficient_(map.unknowns().size()) {
  for (std::size_t k = 0; k < spline_.size(); ++k) {
    // The exponential is close to its tangent only within about 2. A function that lies mostly in
    // a gap of the axis needs a far larger coefficient to move the curve by that.
    double reach = 0;
    for (const double value : functions_[k].values) reach = std::max(reach, value);
    const double step = logarithmic_ ? 2 / std::clamp(100 * reach, 1e-12, 1.0) : unlimited;
    coefficients_.push_back(map.add({{}, "spline" + subscript(k), step}));
  }
  for (const Edge& edge : model.edges) add_edge(edge, map);

  const MappedValues at = map.evaluate(map.starts());
  const auto coefficients = map.unknowns().subspan(first_coefficient_, spline_.size());
  const std::vector<double> start = closest_to(model.start, at);
  for (std::size_t k = 0; k < spline_.size(); ++k) coefficients[k].value = start[k];
  if (model.guide.empty()) return;
  require(model.guide_spread.size() == x.size(), "the guide needs a spread for each channel");
  const std::vector<double> guide = closest_to(model.guide, at);
  for (std::size_t k = 0; k < spline_.size(); ++k) {
    coefficients[k].expected = guide[k];
    coefficients[k].spread = model.guide_spread[channel_of(k)];
  }
}

void SplineBackground::add_edge(const Edge& edge, ParameterMap& map) {
  const auto extent = [](const Parameter& p) {
    return p.fixed ? std::pair(p.value, p.value) : std::pair(p.lower, p.upper);
  };
  const auto [leftmost, rightmost] = extent(edge.position);
  const auto [narrowest, widest] = extent(edge.fwhm);
  require(narrowest > 0 && narrowest <= widest && leftmost <= rightmost &&
              edge.size.lower <= edge.size.upper,
          "an edge needs a positive width, and its bounds in order");

  const std::vector<double>& knots = spline_.knots();
  const std::size_t next =
      std::clamp<std::size_t>(index_from(knots, edge.position.value), 1, knots.size() - 1);
  const double low = std::min(knots[next >= 2 ? next - 2 : 0], leftmost - 3 * widest);
  const double high = std::max(knots[std::min(next + 1, knots.size() - 1)], rightmost + 3 * widest);
  const std::size_t first = index_from(x_, low);
  std::vector<double> carried(std::min(index_from(x_, high) + 1, x_.size()) - first);
  for (std::size_t k = next + 1; k-- > 0;) {
    const Run& run = functions_[k];
    if (!run.values.empty() && run.end() <= first) break;
    for (auto i = std::max(run.first, first); i < std::min(run.end(), first + carried.size());
         ++i) {
      carried[i - first] += run.values[i - run.first];
    }
  }

  std::vector<double> shares(edge.position.fixed && edge.fwhm.fixed ? carried.size() : 0);
  for (std::size_t k = 0; k < shares.size(); ++k) {
    const double v = v_per_u * (x_[first + k] - edge.position.value) / edge.fwhm.value;
    shares[k] = std::abs(v) > step_reach + 1 ? 0 : std::erfc(v) / 2;
  }
  const std::string suffix = subscript(edges_.size());
  edges_.push_back(
      {.position = map.add({edge.position, "edge_position" + suffix, edge.fwhm.value / 2}),
       .fwhm = map.add({edge.fwhm, "edge_fwhm" + suffix, edge.fwhm.value / 2, true}),
       .size = map.add({edge.size, "edge_size" + suffix, logarithmic_ ? 1 : unlimited}),
       .size_unknown = map.unknowns().size() - 1,
       .carriers = next + 1,
       .first = first,
       .carried = std::move(carried),
       .shares = std::move(shares)});
}

// The channel near which a coefficient counts most.
std::size_t SplineBackground::channel_of(std::size_t coefficient) const {
  const double knot =
      spline_.knots()[std::clamp<std::size_t>(coefficient, 1, spline_.size() - 2) - 1];
  return std::min(index_from(x_, knot), x_.size() - 1);
}

// The coefficients that come closest to `curve` in the least-squares sense, given the edges.
std::vector<double> SplineBackground::closest_to(std::span<const double> curve,
                                                 const MappedValues& at) const {
  require(curve.size() == x_.size(),
          "the spline's start and guide need one value for each channel");
  std::vector<double> target(curve.begin(), curve.end());
  require_finite<double>(target, "the spline's start or guide");
  if (logarithmic_) {
    require(std::ranges::min(target) >= std::numeric_limits<double>::min(),
            "the start and the guide of a logarithmic spline must be positive");
    kernels().math.log(target.data(), target.size());
  }

  // A first guess, which stands where there are too few channels to improve on it.
  std::vector<double> coefficients(spline_.size());
  for (std::size_t k = 0; k < coefficients.size(); ++k) coefficients[k] = target[channel_of(k)];
  add_multiple(unlinked(coefficients, at).data(), -1.0, target.data(), target.size());

  BandMatrix information = spline_.information(std::vector<double>(x_.size(), 1));
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    information(k, k) += 1e-8 * information(k, k) + 1e-30;
  }
  const std::vector<double> correction =
      BandCholesky::with_ridge(std::move(information)).solve(spline_.project(target));
  add_multiple(correction.data(), 1.0, coefficients.data(), coefficients.size());
  return coefficients;
}

// Calls use(channel, value, derivatives for position, FWHM and size) across an edge.
template <class Use>
void SplineBackground::for_step(const MappedValues& at, const MappedEdge& edge,
                                const Use& use) const {
  const double fwhm = at[edge.fwhm];
  const double size = at[edge.size];
  const double position = at[edge.position];
  const double v_per_x = fwhm_per_sigma / (std::numbers::sqrt2 * fwhm);
  const double rise = logarithmic_ ? std::expm1(size) : size;
  for (std::size_t k = 0; k < edge.carried.size(); ++k) {
    const double v = (x_[edge.first + k] - position) * v_per_x;
    const double in_spline = edge.carried[k];
    if (std::abs(v) > step_reach) {
      const double rest = (v < 0 ? 1 : 0) - in_spline;
      use(k, size * rest, std::array{0.0, 0.0, rest});
      continue;
    }
    const bool moves = edge.shares.empty();
    const double share = moves ? std::erfc(v) / 2 : edge.shares[k];
    const double fall = moves ? std::numbers::inv_sqrtpi * std::exp(-v * v) : 0;  // −∂share/∂v
    // The step is in the counts, not in their logarithm.
    const double per_level = logarithmic_ ? 1 / (1 + rise * share) : 1;
    const double value = logarithmic_ ? std::log(1 + rise * share) : size * share;
    const double by_size = logarithmic_ ? (1 + rise) * share * per_level : share;
    const double by_v = rise * per_level * fall;
    use(k, value - size * in_spline,
        std::array{by_v * v_per_x, by_v * v / fwhm, by_size - in_spline});
  }
}

std::vector<double> SplineBackground::unlinked(std::span<const double> coefficients,
                                               const MappedValues& at) const {
  std::vector<double> values = spline_.curve(coefficients);
  for (const MappedEdge& edge : edges_) {
    for_step(at, edge,
             [&](std::size_t k, double value, const auto&) { values[edge.first + k] += value; });
  }
  return values;
}

void SplineBackground::evaluate(const MappedValues& at, std::span<const double> /*peaks*/,
                                std::span<double> values) const {
  std::vector<double> coefficients(coefficients_.size());
  std::ranges::transform(coefficients_, coefficients.begin(), [&](Quantity q) { return at[q]; });
  std::ranges::copy(unlinked(coefficients, at), values.begin());
  if (logarithmic_) kernels().math.exp(values.data(), values.size());
}

void SplineBackground::differentiate(const MappedValues& at, std::span<const double> peaks,
                                     const Jacobian& /*of_peaks*/, Jacobian& sum) const {
  std::vector<double> gain(x_.size(), 1);
  if (logarithmic_) evaluate(at, peaks, gain);
  for (std::size_t k = 0; k < functions_.size(); ++k) {
    const Run& function = functions_[k];
    Run& run = sum[first_coefficient_ + k];
    cover(run, function.first, function.end());
    kernels().math.multiply(function.values.data(), gain.data() + function.first, run.values.data(),
                            function.values.size());
  }
  std::array<std::vector<double>, 3> curves;
  for (const MappedEdge& edge : edges_) {
    for (std::vector<double>& curve : curves) curve.resize(edge.carried.size());
    for_step(at, edge, [&](std::size_t i, double, const std::array<double, 3>& derivatives) {
      for (std::size_t k = 0; k < 3; ++k) curves[k][i] = gain[edge.first + i] * derivatives[k];
    });
    const std::array quantities{edge.position, edge.fwhm, edge.size};
    for (std::size_t k = 0; k < 3; ++k) {
      add_derivative(sum, at.gradient(quantities[k]), 1, edge.first, curves[k]);
    }
  }
}

std::vector<Penalty> SplineBackground::bend_change_penalties() const {
  const std::vector<double>& knots = spline_.knots();
  std::vector<Penalty> penalties(knots.size() - 1);
  for (std::size_t k = 0; k < penalties.size(); ++k) {
    penalties[k].terms = spline_.third_derivative_on(k);
    for (Term& term : penalties[k].terms) {
      term = {.parameter = first_coefficient_ + term.parameter,
              .factor = term.factor * std::sqrt(knots[k + 1] - knots[k])};
    }
  }
  exempt_steps(penalties);
  return penalties;
}

// The coefficients on the low side of a step carry its level, which is no bending.
void SplineBackground::exempt_steps(std::span<Penalty> penalties) const {
  for (const MappedEdge& edge : edges_) {
    const std::size_t end = std::min(edge.carriers, penalties.size());
    for (std::size_t k = edge.carriers - std::min<std::size_t>(edge.carriers, 3); k < end; ++k) {
      double carried = 0;
      for (const Term& term : std::span(penalties[k].terms).first(4)) {
        if (term.parameter < first_coefficient_ + edge.carriers) carried += term.factor;
      }
      penalties[k].terms.push_back({.parameter = edge.size_unknown, .factor = -carried});
    }
  }
}

std::vector<Term> SplineBackground::value_at(std::size_t knot) const {
  std::vector<Term> terms = spline_.value_at(knot);
  for (Term& term : terms) term.parameter += first_coefficient_;
  return terms;
}

std::vector<Penalty> SplineBackground::curvature_penalties() const {
  const std::vector<double>& knots = spline_.knots();
  std::vector<Penalty> penalties(knots.size());
  for (std::size_t k = 0; k < knots.size(); ++k) {
    const double length = (knots[std::min(k + 1, knots.size() - 1)] - knots[k > 0 ? k - 1 : 0]) / 2;
    penalties[k].terms = spline_.curvature_at(k);
    for (Term& term : penalties[k].terms) {
      term = {.parameter = first_coefficient_ + term.parameter,
              .factor = term.factor * std::sqrt(length)};
    }
  }
  exempt_steps(penalties);
  return penalties;
}

}  // namespace specsift
