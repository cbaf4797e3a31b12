#include "fit/spline_background.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "fit/normal_equations.hpp"
#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// The sum of a row's values for the functions before `carriers`.
double carried(const BSplineBasis::Row& row, std::size_t carriers) {
  double sum = 0;
  for (std::size_t k = 0; k < 4 && row.first + k < carriers; ++k) sum += row.values[k];
  return sum;
}

}  // namespace

SplineBackground::SplineBackground(const BackgroundModel& model, std::span<const double> x,
                                   std::vector<Unknown>& unknowns)
    : x_(x),
      basis_(model.knots),
      rows_(basis_.rows(x)),
      columns_(basis_.size()),
      logarithmic_(model.logarithmic),
      first_coefficient_(unknowns.size()) {
  for (std::size_t k = 0; k < basis_.size(); ++k) {
    columns_[k].parameter = unknowns.size();
    // The exponential is close to its tangent only within about this.
    unknowns.push_back({{}, "spline" + subscript(k), logarithmic_ ? 2 : unlimited});
  }
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t k = 0; k < 4; ++k) {
      Run& column = columns_[rows_[i].first + k];
      if (column.values.empty()) column.first = i;
      column.values.push_back(rows_[i].values[k]);
    }
  }
  for (const Edge& edge : model.edges) add_edge(edge, unknowns);

  const auto coefficients = std::span(unknowns).subspan(first_coefficient_, basis_.size());
  const std::vector<double> start = closest_to(model.start, unknowns);
  for (std::size_t k = 0; k < basis_.size(); ++k) coefficients[k].value = start[k];
  if (model.guide.empty()) return;
  require(model.guide_spread.size() == x.size(), "the guide needs a spread for each channel");
  const std::vector<double> guide = closest_to(model.guide, unknowns);
  for (std::size_t k = 0; k < basis_.size(); ++k) {
    coefficients[k].expected = guide[k];
    coefficients[k].spread = model.guide_spread[channel_of(k)];
  }
}

void SplineBackground::add_edge(const Edge& edge, std::vector<Unknown>& unknowns) {
  const auto extent = [](const Parameter& p) {
    return p.fixed ? std::pair(p.value, p.value) : std::pair(p.lower, p.upper);
  };
  const auto [leftmost, rightmost] = extent(edge.position);
  const auto [narrowest, widest] = extent(edge.fwhm);
  require(narrowest > 0 && narrowest <= widest && leftmost <= rightmost &&
              edge.size.lower <= edge.size.upper,
          "an edge needs a positive width, and its bounds in order");

  const std::vector<double>& knots = basis_.knots();
  const std::size_t next =
      std::clamp<std::size_t>(index_from(knots, edge.position.value), 1, knots.size() - 1);
  const double low = std::min(knots[next >= 2 ? next - 2 : 0], leftmost - 3 * widest);
  const double high = std::max(knots[std::min(next + 1, knots.size() - 1)], rightmost + 3 * widest);
  edges_.push_back({.parameter = unknowns.size(),
                    .carriers = next + 1,
                    .first = index_from(x_, low),
                    .end = std::min(index_from(x_, high) + 1, x_.size())});

  const std::string suffix = subscript(edges_.size() - 1);
  unknowns.push_back({edge.position, "edge_position" + suffix, edge.fwhm.value / 2});
  unknowns.push_back({edge.fwhm, "edge_fwhm" + suffix, edge.fwhm.value / 2, true});
  unknowns.push_back({edge.size, "edge_size" + suffix, logarithmic_ ? 1 : unlimited});
}

// The channel near which a coefficient counts most.
std::size_t SplineBackground::channel_of(std::size_t coefficient) const {
  const double knot =
      basis_.knots()[std::clamp<std::size_t>(coefficient, 1, basis_.size() - 2) - 1];
  return std::min(index_from(x_, knot), x_.size() - 1);
}

// The coefficients that come closest to `curve` in the least-squares sense, given the edges.
std::vector<double> SplineBackground::closest_to(std::span<const double> curve,
                                                 std::span<const Unknown> unknowns) const {
  require(curve.size() == x_.size(),
          "the spline's start and guide need one value for each channel");
  std::vector<double> target(curve.begin(), curve.end());
  if (logarithmic_)
    std::ranges::transform(curve, target.begin(), [](double v) { return std::log(v); });
  require_finite<double>(target, "the spline's start or guide");

  // A first guess, which stands where there are too few channels to improve on it.
  std::vector<double> parameters(unknowns.size());
  std::ranges::transform(unknowns, parameters.begin(), &Unknown::value);
  for (std::size_t k = 0; k < basis_.size(); ++k) {
    parameters[first_coefficient_ + k] = target[channel_of(k)];
  }
  const std::vector<double> guess = unlinked(parameters);
  for (std::size_t i = 0; i < target.size(); ++i) target[i] -= guess[i];

  Linearization projection;
  projection.jacobian = columns_;
  projection.slopes.curvature.assign(x_.size(), 1);
  projection.descent = project(columns_, target, unknowns.size());
  projection.prior_curvature.assign(unknowns.size(), 0);
  projection.movable.assign(unknowns.size(), true);
  const std::vector<double> correction = NormalEquations(projection, {}, {}).solve(1e-8);
  std::vector<double> coefficients(basis_.size());
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    coefficients[k] = parameters[first_coefficient_ + k] + correction[first_coefficient_ + k];
  }
  return coefficients;
}

SplineBackground::StepPoint SplineBackground::step_at(std::span<const double> parameters,
                                                      const PlacedEdge& edge,
                                                      std::size_t channel) const {
  const double fwhm = parameters[edge.parameter + 1];
  const double size = parameters[edge.parameter + 2];
  const double v_per_x = fwhm_per_sigma / (std::numbers::sqrt2 * fwhm);
  const double v = (x_[channel] - parameters[edge.parameter]) * v_per_x;
  const double in_spline = carried(rows_[channel], edge.carriers);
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

std::vector<double> SplineBackground::unlinked(std::span<const double> parameters) const {
  std::vector<double> values(x_.size());
  for (const Run& column : columns_) {
    const double coefficient = parameters[column.parameter];
    double* target = values.data() + column.first;
    for (std::size_t i = 0; i < column.values.size(); ++i)
      target[i] += coefficient * column.values[i];
  }
  for (const PlacedEdge& edge : edges_) {
    for (std::size_t i = edge.first; i < edge.end; ++i)
      values[i] += step_at(parameters, edge, i).value;
  }
  return values;
}

std::vector<double> SplineBackground::evaluate(std::span<const double> parameters,
                                               std::span<const double> /*peaks*/) const {
  std::vector<double> values = unlinked(parameters);
  if (logarithmic_) kernels().math.exp(values.data(), values.size());
  return values;
}

Jacobian SplineBackground::jacobian(std::span<const double> parameters,
                                    std::span<const double> peaks,
                                    const Jacobian& /*peak_jacobian*/) const {
  Jacobian runs = columns_;
  for (const PlacedEdge& edge : edges_) {
    for (std::size_t k = 0; k < 3; ++k) {
      runs.push_back({.parameter = edge.parameter + k,
                      .first = edge.first,
                      .values = std::vector<double>(edge.end - edge.first)});
    }
    const auto own = std::span(runs).last(3);
    for (std::size_t i = edge.first; i < edge.end; ++i) {
      const StepPoint point = step_at(parameters, edge, i);
      for (std::size_t k = 0; k < 3; ++k) own[k].values[i - edge.first] = point.derivatives[k];
    }
  }
  if (logarithmic_) {
    const std::vector<double> curve = evaluate(parameters, peaks);
    for (Run& run : runs) {
      for (std::size_t i = 0; i < run.values.size(); ++i) run.values[i] *= curve[run.first + i];
    }
  }
  return runs;
}

std::vector<Penalty> SplineBackground::curvature_penalties() const {
  const std::vector<double>& knots = basis_.knots();
  std::vector<Penalty> penalties(knots.size());
  const auto scaled_curvature = [&](std::size_t k) {
    const double length = (knots[std::min(k + 1, knots.size() - 1)] - knots[k > 0 ? k - 1 : 0]) / 2;
    BSplineBasis::Row row = basis_.curvature(k);
    for (double& value : row.values) value *= std::sqrt(length);
    return row;
  };
  for (std::size_t k = 0; k < knots.size(); ++k) {
    const BSplineBasis::Row row = scaled_curvature(k);
    for (std::size_t j = 0; j < 4; ++j) {
      penalties[k].terms.push_back(
          {.parameter = first_coefficient_ + row.first + j, .factor = row.values[j]});
    }
  }
  for (const PlacedEdge& edge : edges_) {
    for (const std::size_t k : {edge.carriers - 2, edge.carriers - 1}) {
      penalties[k].terms.push_back({.parameter = edge.parameter + 2,
                                    .factor = -carried(scaled_curvature(k), edge.carriers)});
    }
  }
  return penalties;
}

}  // namespace specsift
