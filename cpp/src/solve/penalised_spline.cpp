#include "solve/penalised_spline.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "kernels/kernels.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

using Block = std::array<std::array<double, 4>, 4>;

// Σ w × function a × function b, from the moments Σ w uᵏ.
Block weighted_products(const Pieces& p, const double* moments) {
  Block block;
  for (int a = 0; a < 4; ++a) {
    std::array<double, 4> against{};  // Σ w × function a × uᵏ
    for (int m = 0; m < 4; ++m) {
      for (int k = 0; k < 4; ++k) against[k] += p[a][m] * moments[m + k];
    }
    for (int b = 0; b <= a; ++b) {
      block[a][b] = block[b][a] =
          std::inner_product(p[b].begin(), p[b].end(), against.begin(), 0.0);
    }
  }
  return block;
}

// `factor` × ∫ (function a)′ (function b)′ du
Block slope_products(const Pieces& p, double factor) {
  Pieces slopes;
  for (int a = 0; a < 4; ++a) slopes[a] = {p[a][1], 2 * p[a][2], 3 * p[a][3], 0};
  std::array<double, 7> moments;
  for (int k = 0; k < 7; ++k) moments[k] = factor / (k + 1);
  return weighted_products(slopes, moments.data());
}

// The same for the second derivatives, in closed form, as every move of a knot needs it.
Block curvature_products(const Pieces& p, double factor) {
  Block block;
  for (int a = 0; a < 4; ++a) {
    for (int b = 0; b <= a; ++b) {
      block[a][b] = block[b][a] =
          factor * (4 * p[a][2] * p[b][2] + 6 * (p[a][2] * p[b][3] + p[a][3] * p[b][2]) +
                    12 * p[a][3] * p[b][3]);
    }
  }
  return block;
}

}  // namespace

PenalisedSpline::PenalisedSpline(std::span<const double> x, std::vector<double> knots, Ends ends)
    : x_(x), knots_(std::move(knots)), ends_(ends), profile_integral_(2) {
  require(knots_.size() >= 2, "a spline needs at least 2 knots, not ", knots_.size());
  require(std::ranges::adjacent_find(knots_, std::greater_equal{}) == knots_.end(),
          "knots must ascend strictly");
  profile_knots_ = {knots_.front(), knots_.back()};
  for (std::size_t j = 0; j + 1 < knots_.size(); ++j) {
    Segment& interval = *intervals_.emplace_back(std::make_unique<Segment>());
    place(interval, j);
    interval.pieces = ends == Ends::free ? free_pieces(knots_, j) : natural_pieces(knots_, j);
  }
}

std::size_t PenalisedSpline::first_function(std::size_t interval) const {
  return ends_ == Ends::free ? interval : first_natural_function(knots_.size(), interval);
}

void PenalisedSpline::place(Segment& interval, std::size_t index) const {
  interval.first = index == 0 ? 0 : index_from(x_, knots_[index]);
  interval.end = index + 2 == knots_.size() ? x_.size() : index_from(x_, knots_[index + 1]);
}

template <class Use>
void PenalisedSpline::for_channels(std::size_t index, const Use& use) const {
  const double low = knots_[index];
  const double per_length = 1 / (knots_[index + 1] - low);
  const std::size_t end = intervals_[index]->end;
  for (auto i = intervals_[index]->first; i < end; ++i) use(i, (x_[i] - low) * per_length);
}

template <class BlockOf>
BandMatrix PenalisedSpline::gather(const BlockOf& block_of) const {
  BandMatrix matrix(size(), width());
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const Block block = block_of(j);
    const std::size_t first = first_function(j);
    for (std::size_t b = 0; b < width(); ++b) {
      for (std::size_t a = b; a < width(); ++a) matrix(first + a, first + b) += block[a][b];
    }
  }
  return matrix;
}

std::vector<double> PenalisedSpline::curve(std::span<const double> coefficients) const {
  std::vector<double> values(x_.size());
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    Cubic cubic{};
    for (std::size_t a = 0; a < width(); ++a) {
      const double coefficient = coefficients[first_function(j) + a];
      for (int k = 0; k < 4; ++k) cubic[k] += coefficient * intervals_[j]->pieces[a][k];
    }
    for_channels(j, [&](std::size_t i, double u) { values[i] = cubic_at(cubic, u); });
  }
  return values;
}

std::vector<double> PenalisedSpline::project(std::span<const double> values) const {
  std::vector<double> sums(size());
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    Cubic moments{};
    for_channels(j, [&](std::size_t i, double u) {
      const double first = values[i] * u;
      moments = {moments[0] + values[i], moments[1] + first, moments[2] + first * u,
                 moments[3] + first * u * u};
    });
    for (std::size_t a = 0; a < width(); ++a) {
      const Cubic& piece = intervals_[j]->pieces[a];
      sums[first_function(j) + a] +=
          std::inner_product(piece.begin(), piece.end(), moments.begin(), 0.0);
    }
  }
  return sums;
}

BandMatrix PenalisedSpline::information(std::span<const double> weights) const {
  return gather([&](std::size_t j) {
    const Segment& interval = *intervals_[j];
    const double* own = weights.data() + interval.first;
    decltype(Segment::moments) moments;
    kernels().math.interval_moments(x_.data() + interval.first, own, own,
                                    interval.end - interval.first, knots_[j],
                                    knots_[j + 1] - knots_[j], moments.data());
    return weighted_products(interval.pieces, moments.data());
  });
}

std::vector<double> PenalisedSpline::variances(const BandMatrix& covariance) const {
  std::vector<double> result(x_.size());
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const Pieces& p = intervals_[j]->pieces;
    const std::size_t first = first_function(j);
    Block doubled{};  // The lower triangle, with what stands above the diagonal added.
    for (std::size_t a = 0; a < width(); ++a) {
      for (std::size_t b = 0; b <= a; ++b) {
        doubled[a][b] = (a == b ? 1 : 2) * covariance(first + a, first + b);
      }
    }
    // One polynomial in u would be quicker, but would lose its digits beside a gap in the axis.
    for_channels(j, [&](std::size_t i, double u) {
      const std::array row{cubic_at(p[0], u), cubic_at(p[1], u), cubic_at(p[2], u),
                           cubic_at(p[3], u)};
      double sum = 0;
      for (int a = 0; a < 4; ++a) {
        for (int b = 0; b <= a; ++b) sum += doubled[a][b] * row[a] * row[b];
      }
      result[i] = sum;
    });
  }
  return result;
}

BandMatrix PenalisedSpline::slope_penalty() const {
  return gather([&](std::size_t j) {
    return slope_products(intervals_[j]->pieces, 1 / (knots_[j + 1] - knots_[j]));
  });
}

BandMatrix PenalisedSpline::curvature_penalty() const {
  return gather([&](std::size_t j) {
    return curvature_products(intervals_[j]->pieces, 1 / whole_power(knots_[j + 1] - knots_[j], 3));
  });
}

Jacobian PenalisedSpline::functions() const {
  Jacobian runs;
  clear(runs, size());
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const Segment& interval = *intervals_[j];
    for (std::size_t a = 0; a < width() && interval.end > interval.first; ++a) {
      Run& run = runs[first_function(j) + a];
      cover(run, interval.first, interval.end);
      for_channels(j, [&](std::size_t i, double u) {
        run.values[i - run.first] = cubic_at(interval.pieces[a], u);
      });
    }
  }
  return runs;
}

std::vector<Term> PenalisedSpline::value_at(std::size_t knot) const {
  const std::size_t j = std::min(knot, intervals_.size() - 1);
  std::vector<Term> terms(width());
  for (std::size_t a = 0; a < width(); ++a) {
    terms[a] = {first_function(j) + a, cubic_at(intervals_[j]->pieces[a], knot == j ? 0 : 1)};
  }
  return terms;
}

std::vector<Term> PenalisedSpline::curvature_at(std::size_t knot) const {
  const std::size_t j = std::min(knot, intervals_.size() - 1);
  const double u = knot == j ? 0 : 1;
  std::vector<Term> terms;
  terms.reserve(width());
  for (std::size_t a = 0; a < width(); ++a) {
    const Cubic& piece = intervals_[j]->pieces[a];
    terms.push_back(
        {.parameter = first_function(j) + a,
         .factor = (2 * piece[2] + 6 * u * piece[3]) / square(knots_[j + 1] - knots_[j])});
  }
  return terms;
}

std::vector<Term> PenalisedSpline::third_derivative_on(std::size_t interval) const {
  const double factor = 6 / whole_power(knots_[interval + 1] - knots_[interval], 3);
  std::vector<Term> terms(width());
  for (std::size_t a = 0; a < width(); ++a) {
    terms[a] = {first_function(interval) + a, factor * intervals_[interval]->pieces[a][3]};
  }
  return terms;
}

void PenalisedSpline::set_data(std::span<const double> weights, std::span<const double> values) {
  weights_.assign(weights.begin(), weights.end());
  level_ = kernels().math.dot(weights.data(), values.data(), values.size()) /
           std::reduce(weights.begin(), weights.end());
  weighted_values_.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    weighted_values_[i] = weights[i] * (values[i] - level_);
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    measure(*intervals_[j], j);
    assemble(*intervals_[j], j);
  }
}

void PenalisedSpline::set_profile(std::span<const double> stiffness) {
  profile_knots_ = knots_;
  profile_integral_.assign(1, 0);
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const double length = knots_[j + 1] - knots_[j];
    profile_integral_.push_back(profile_integral_.back() + length * std::log(stiffness[j]));
    Segment& interval = *intervals_[j];
    const double change =
        length * stiffness[j] / std::exchange(interval.stiffness, length * stiffness[j]);
    for (auto& row : interval.bending) {
      for (double& entry : row) entry *= change;
    }
  }
}

double PenalisedSpline::profile_over(double low, double high) const {
  const auto integral = [&](double at) {
    const std::size_t k =
        std::clamp<std::size_t>(index_from(profile_knots_, at), 1, profile_knots_.size() - 1);
    const double share = (at - profile_knots_[k - 1]) / (profile_knots_[k] - profile_knots_[k - 1]);
    return profile_integral_[k - 1] + share * (profile_integral_[k] - profile_integral_[k - 1]);
  };
  return std::exp((integral(high) - integral(low)) / (high - low));
}

// What depends on the interval's own ends alone.
void PenalisedSpline::measure(Segment& interval, std::size_t index) const {
  const double low = knots_[index];
  const double high = knots_[index + 1];
  place(interval, index);
  kernels().math.interval_moments(x_.data() + interval.first, weights_.data() + interval.first,
                                  weighted_values_.data() + interval.first,
                                  interval.end - interval.first, low, high - low,
                                  interval.moments.data());
  interval.stiffness = (high - low) * profile_over(low, high);
}

// What depends on the neighbouring knots too.
void PenalisedSpline::assemble(Segment& interval, std::size_t index) const {
  const Pieces& p = interval.pieces = free_pieces(knots_, index);
  interval.data = weighted_products(p, interval.moments.data());
  interval.bending =
      curvature_products(p, interval.stiffness / square(square(knots_[index + 1] - knots_[index])));
  for (int a = 0; a < 4; ++a) {
    interval.right_side[a] =
        std::inner_product(p[a].begin(), p[a].end(), &interval.moments[7], 0.0);
  }
  const auto span = [&](std::size_t count) {
    return knots_[index + 1] - knots_[index + 1 >= count ? index + 1 - count : 0];
  };
  interval.jacobian = 6 / (span(2) * span(3));
  if (index + 2 == knots_.size()) interval.jacobian /= square(span(1)) * span(2);
}

BandCholesky PenalisedSpline::factorize() const {
  const double mu = std::exp(log_stiffness);
  return BandCholesky::with_ridge(gather([&](std::size_t j) {
    Block block = intervals_[j]->data;
    for (int a = 0; a < 4; ++a) {
      for (int b = 0; b <= a; ++b) block[a][b] += mu * intervals_[j]->bending[a][b];
    }
    return block;
  }));
}

std::vector<double> PenalisedSpline::right_side() const {
  std::vector<double> sums(intervals_.size() + 3);
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    for (int a = 0; a < 4; ++a) sums[j + a] += intervals_[j]->right_side[a];
  }
  return sums;
}

PenalisedSpline::Solution PenalisedSpline::solve() const {
  Solution solution{.coefficients = {}, .precision = factorize()};
  solution.coefficients = solution.precision.solve(right_side());
  for (double& coefficient : solution.coefficients) coefficient += level_;
  return solution;
}

std::vector<double> PenalisedSpline::smooth(std::span<const double> values) const {
  std::vector<double> weighted(values.size());
  kernels().math.multiply(weights_.data(), values.data(), weighted.data(), values.size());
  return curve(factorize().solve(project(weighted)));
}

PenalisedSpline::Roughness PenalisedSpline::roughness() const {
  const BandCholesky factors = factorize();
  const std::vector<double> c = factors.solve(right_side());
  const BandMatrix covariance = factors.inverse();
  Roughness result;
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const Segment& interval = *intervals_[j];
    double freedom = 0;
    std::array<double, 2> top{};  // The fit's coefficients of u² and u³.
    for (int a = 0; a < 4; ++a) {
      for (int b = 0; b < 4; ++b)
        freedom += interval.data[a][b] * covariance(j + std::max(a, b), j + std::min(a, b));
      for (int k = 0; k < 2; ++k) top[k] += (c[j + a] - c[j]) * interval.pieces[a][k + 2];
    }
    result.freedom.push_back(std::max(freedom, 1e-9));
    result.bending.push_back((4 * square(top[0]) + 12 * top[1] * (top[0] + top[1])) /
                             std::pow(knots_[j + 1] - knots_[j], 3));
  }
  return result;
}

}  // namespace specsift
