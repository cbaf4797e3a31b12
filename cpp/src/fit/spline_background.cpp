#include "fit/spline_background.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>

#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {

SplineBackground::SplineBackground(const BackgroundModel& model, std::span<const double> x,
                                   ParameterMap& map)
    : x_(x),
      spline_(x, model.knots),
      functions_(spline_.functions()),
      logarithmic_(model.logarithmic),
      first_coefficient_(map.unknowns().size()) {
  for (std::size_t k = 0; k < spline_.size(); ++k) {
    // The exponential is close to its tangent only within about this.
    coefficients_.push_back(map.add({{}, "spline" + subscript(k), logarithmic_ ? 2 : unlimited}));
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

  const std::string suffix = subscript(edges_.size());
  edges_.push_back(
      {.position = map.add({edge.position, "edge_position" + suffix, edge.fwhm.value / 2}),
       .fwhm = map.add({edge.fwhm, "edge_fwhm" + suffix, edge.fwhm.value / 2, true}),
       .size = map.add({edge.size, "edge_size" + suffix, logarithmic_ ? 1 : unlimited}),
       .size_unknown = map.unknowns().size() - 1,
       .carriers = next + 1,
       .first = first,
       .carried = std::move(carried)});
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
  if (logarithmic_)
    std::ranges::transform(curve, target.begin(), [](double v) { return std::log(v); });
  require_finite<double>(target, "the spline's start or guide");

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

SplineBackground::StepPoint SplineBackground::step_at(const MappedValues& at,
                                                      const MappedEdge& edge,
                                                      std::size_t channel) const {
  const double fwhm = at[edge.fwhm];
  const double size = at[edge.size];
  const double v_per_x = fwhm_per_sigma / (std::numbers::sqrt2 * fwhm);
  const double v = (x_[channel] - at[edge.position]) * v_per_x;
  const double in_spline = edge.carried[channel - edge.first];
  if (std::abs(v) > 5) {  // erfc is within 2e-12 of its limit.
    const double rest = (v < 0 ? 1 : 0) - in_spline;
    return {.value = size * rest, .derivatives = {0, 0, rest}};
  }
  const double share = std::erfc(v) / 2;
  const double fall = std::numbers::inv_sqrtpi * std::exp(-v * v);  // −∂share/∂v

  double value = size * share;
  double by_share = size;
  double by_size = share;
  if (logarithmic_) {  // The step is in the counts, not in their logarithm.
    const double rise = std::expm1(size);
    value = std::log1p(rise * share);
    by_share = rise / (1 + rise * share);
    by_size = (1 + rise) * share / (1 + rise * share);
  }
  return {
      .value = value - size * in_spline,
      .derivatives = {by_share * fall * v_per_x, by_share * fall * v / fwhm, by_size - in_spline}};
}

std::vector<double> SplineBackground::unlinked(std::span<const double> coefficients,
                                               const MappedValues& at) const {
  std::vector<double> values = spline_.curve(coefficients);
  for (const MappedEdge& edge : edges_) {
    for (std::size_t i = edge.first; i < edge.first + edge.carried.size(); ++i) {
      values[i] += step_at(at, edge, i).value;
    }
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
    for (std::size_t i = 0; i < edge.carried.size(); ++i) {
      const StepPoint point = step_at(at, edge, edge.first + i);
      for (std::size_t k = 0; k < 3; ++k)
        curves[k][i] = gain[edge.first + i] * point.derivatives[k];
    }
    const std::array quantities{edge.position, edge.fwhm, edge.size};
    for (std::size_t k = 0; k < 3; ++k) {
      add_derivative(sum, at.gradient(quantities[k]), 1, edge.first, curves[k]);
    }
  }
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
  for (const MappedEdge& edge : edges_) {
    for (const std::size_t k : {edge.carriers - 2, edge.carriers - 1}) {
      double carried = 0;
      for (const Term& term : penalties[k].terms) {
        if (term.parameter < first_coefficient_ + edge.carriers) carried += term.factor;
      }
      penalties[k].terms.push_back({.parameter = edge.size_unknown, .factor = -carried});
    }
  }
  return penalties;
}

}  // namespace specsift
