#include "background/weighted_spline.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "kernels/kernels.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// An edit changes the basis on the intervals this close to it.
constexpr std::size_t basis_reach = 3;
// Its effect on the evidence dies away within a few more; those beyond are left out of the ratio.
constexpr std::size_t evidence_reach = basis_reach + 5;

// A product of many factors, without a logarithm for each and without overflow.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ > 1e100 || product_ < 1e-100) logarithm_ += std::log(std::exchange(product_, 1));
  }
  double logarithm() const { return logarithm_ + std::log(product_); }

 private:
  double product_ = 1;
  double logarithm_ = 0;
};

void replace_knot(std::vector<double>& knots, std::size_t index, bool erase, bool add,
                  double position) {
  const auto place = knots.begin() + static_cast<std::ptrdiff_t>(index);
  if (erase && add) {
    *place = position;
  } else if (erase) {
    knots.erase(place);
  } else {
    knots.insert(place, position);
  }
}

}  // namespace

WeightedSpline::WeightedSpline(std::span<const double> x, std::vector<double> knots)
    : x_(x),
      knots_(std::move(knots)),
      profile_knots_{knots_.front(), knots_.back()},
      profile_integral_(2) {
  for (std::size_t j = 0; j + 1 < knots_.size(); ++j)
    intervals_.push_back(std::make_unique<Interval>());
}

void WeightedSpline::set_data(std::span<const double> weights, std::span<const double> values) {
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

void WeightedSpline::set_profile(std::span<const double> stiffness) {
  profile_knots_ = knots_;
  profile_integral_.assign(1, 0);
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const double length = knots_[j + 1] - knots_[j];
    profile_integral_.push_back(profile_integral_.back() + length * std::log(stiffness[j]));
    Interval& interval = *intervals_[j];
    const double change =
        length * stiffness[j] / std::exchange(interval.stiffness, length * stiffness[j]);
    for (auto& row : interval.bending) {
      for (double& entry : row) entry *= change;
    }
  }
}

double WeightedSpline::profile_over(double low, double high) const {
  const auto integral = [&](double at) {
    const std::size_t k =
        std::clamp<std::size_t>(index_from(profile_knots_, at), 1, profile_knots_.size() - 1);
    const double share = (at - profile_knots_[k - 1]) / (profile_knots_[k] - profile_knots_[k - 1]);
    return profile_integral_[k - 1] + share * (profile_integral_[k] - profile_integral_[k - 1]);
  };
  return std::exp((integral(high) - integral(low)) / (high - low));
}

// What depends on the interval's own ends alone.
void WeightedSpline::measure(Interval& interval, std::size_t index) const {
  const double low = knots_[index];
  const double high = knots_[index + 1];
  interval.first = index_from(x_, low);
  interval.end = index + 2 == knots_.size() ? x_.size() : index_from(x_, high);
  kernels().math.interval_moments(x_.data() + interval.first, weights_.data() + interval.first,
                                  weighted_values_.data() + interval.first,
                                  interval.end - interval.first, low, high - low,
                                  interval.moments.data());
  interval.stiffness = (high - low) * profile_over(low, high);
}

// What depends on the neighbouring knots too.
void WeightedSpline::assemble(Interval& interval, std::size_t index) const {
  const BSplineBasis::Pieces& p = interval.pieces = BSplineBasis::pieces(knots_, index);
  const double bending = interval.stiffness / square(square(knots_[index + 1] - knots_[index]));
  for (int a = 0; a < 4; ++a) {
    std::array<double, 4> against{};  // Σ w × function a × uᵏ
    for (int m = 0; m < 4; ++m) {
      for (int k = 0; k < 4; ++k) against[k] += p[a][m] * interval.moments[m + k];
    }
    interval.right_side[a] =
        std::inner_product(p[a].begin(), p[a].end(), &interval.moments[7], 0.0);
    for (int b = 0; b <= a; ++b) {
      interval.data[a][b] = interval.data[b][a] =
          std::inner_product(p[b].begin(), p[b].end(), against.begin(), 0.0);
      interval.bending[a][b] = interval.bending[b][a] =
          bending * (4 * p[a][2] * p[b][2] + 6 * (p[a][2] * p[b][3] + p[a][3] * p[b][2]) +
                     12 * p[a][3] * p[b][3]);
    }
  }
  const auto span = [&](std::size_t count) {
    return knots_[index + 1] - knots_[index + 1 >= count ? index + 1 - count : 0];
  };
  interval.jacobian = 6 / (span(2) * span(3));
  if (index + 2 == knots_.size()) interval.jacobian /= square(span(1)) * span(2);
}

// ½ ln det(prior) − ½ ln det H + ½ rᵀH⁻¹r. The coefficients are eliminated one by one, so only a
// 4 × 4 corner of H is ever held. In the curvatures at the knots, the prior is tridiagonal.
double WeightedSpline::log_evidence(std::span<const Interval* const> intervals) const {
  const double mu = std::exp(log_stiffness);
  Block h{};
  std::array<double, 4> r{};
  LogProduct determinants;
  double explained = 0;
  double carried = 0;
  for (std::size_t j = 0; j < intervals.size() + 3; ++j) {
    if (j < intervals.size()) {
      const Interval& interval = *intervals[j];
      for (int a = 0; a < 4; ++a) {
        r[a] += interval.right_side[a];
        for (int b = 0; b <= a; ++b) h[a][b] += interval.data[a][b] + mu * interval.bending[a][b];
      }
      const double third = mu * interval.stiffness / 3;
      determinants.multiply((carried + third) * square(interval.jacobian));
      carried = third - square(third / 2) / (carried + third);
    }
    if (!(h[0][0] > 0)) return -std::numeric_limits<double>::infinity();
    const double per_pivot = 1 / h[0][0];
    const std::array column{r[0], h[1][0], h[2][0], h[3][0]};
    determinants.multiply(per_pivot);
    explained += square(r[0]) * per_pivot;
    for (int a = 1; a < 4; ++a) {
      r[a - 1] = r[a] - column[a] * per_pivot * column[0];
      for (int b = 1; b <= a; ++b) h[a - 1][b - 1] = h[a][b] - column[a] * per_pivot * column[b];
    }
    r[3] = 0;
    h[3] = {};
  }
  determinants.multiply(carried);
  return (determinants.logarithm() + explained) / 2;
}

double WeightedSpline::log_evidence() const {
  std::vector<const Interval*> all(intervals_.size());
  std::ranges::transform(intervals_, all.begin(),
                         [](const auto& interval) { return interval.get(); });
  return log_evidence(all);
}

bool WeightedSpline::try_edit(const Edit& edit, double least_gain) {
  using enum Edit::Kind;
  // `old_count` intervals from `at` on give way to `new_count` others.
  const std::size_t at = edit.index - 1;
  const std::size_t old_count = edit.kind == insert ? 1 : 2;
  const std::size_t new_count = edit.kind == remove ? 1 : 2;
  const std::size_t before = std::min(at, evidence_reach);
  const std::size_t after = std::min(intervals_.size() - at - old_count, evidence_reach);

  std::array<const Interval*, 2 * evidence_reach + 2> window{};
  for (std::size_t k = 0; k < before + old_count + after; ++k)
    window[k] = intervals_[at - before + k].get();
  const double old_evidence = log_evidence(std::span(window).first(before + old_count + after));

  const double old_position = knots_[edit.index];
  replace_knot(knots_, edit.index, edit.kind != insert, edit.kind != remove, edit.position);

  const std::size_t first = at - std::min(at, basis_reach - 1);
  const std::size_t end = at + new_count + std::min(after, basis_reach - 1);
  std::array<Interval, 2 * basis_reach> changed;
  for (std::size_t j = at - before; j < at + new_count + after; ++j) {
    const bool is_new = j >= at && j < at + new_count;
    const Interval* interval =
        is_new ? nullptr : intervals_[j < at ? j : j + old_count - new_count].get();
    if (j >= first && j < end) {
      Interval& copy = changed[j - first];
      if (is_new)
        measure(copy, j);
      else
        copy = *interval;
      assemble(copy, j);
      interval = &copy;
    }
    window[j + before - at] = interval;
  }
  if (!(log_evidence(std::span(window).first(before + new_count + after)) - old_evidence >
        least_gain)) {
    replace_knot(knots_, edit.index, edit.kind != remove, edit.kind != insert, old_position);
    return false;
  }

  const auto place = intervals_.begin() + static_cast<std::ptrdiff_t>(at);
  if (edit.kind == remove) intervals_.erase(place);
  if (edit.kind == insert) intervals_.insert(place, std::make_unique<Interval>());
  for (std::size_t j = first; j < end; ++j) *intervals_[j] = changed[j - first];
  return true;
}

BandCholesky WeightedSpline::factorize() const {
  const double mu = std::exp(log_stiffness);
  BandMatrix matrix(intervals_.size() + 3, 4);
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    for (int b = 0; b < 4; ++b) {
      for (int a = b; a < 4; ++a)
        matrix(j + a, j + b) += intervals_[j]->data[a][b] + mu * intervals_[j]->bending[a][b];
    }
  }
  return BandCholesky::with_ridge(std::move(matrix));
}

std::vector<double> WeightedSpline::right_side() const {
  std::vector<double> sums(intervals_.size() + 3);
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    for (int a = 0; a < 4; ++a) sums[j + a] += intervals_[j]->right_side[a];
  }
  return sums;
}

Ensemble::Member WeightedSpline::solve() const {
  const BandCholesky factors = factorize();
  std::vector<double> coefficients = factors.solve(right_side());
  for (double& coefficient : coefficients) coefficient += level_;
  return {.knots = knots_,
          .coefficients = std::move(coefficients),
          .factor = factors.factor().values()};
}

std::vector<double> WeightedSpline::curve(std::span<const double> coefficients) const {
  std::vector<double> values(x_.size());
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const Interval& interval = *intervals_[j];
    BSplineBasis::Cubic cubic{};
    for (int a = 0; a < 4; ++a) {
      for (int k = 0; k < 4; ++k) cubic[k] += coefficients[j + a] * interval.pieces[a][k];
    }
    const double low = knots_[j];
    const double per_length = 1 / (knots_[j + 1] - low);
    for (auto i = interval.first; i < interval.end; ++i)
      values[i] = BSplineBasis::evaluate(cubic, (x_[i] - low) * per_length);
  }
  return values;
}

std::vector<double> WeightedSpline::smooth(std::span<const double> values) const {
  std::vector<double> sums(intervals_.size() + 3);
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const Interval& interval = *intervals_[j];
    for (auto i = interval.first; i < interval.end; ++i) {
      const double u = (x_[i] - knots_[j]) / (knots_[j + 1] - knots_[j]);
      for (int a = 0; a < 4; ++a)
        sums[j + a] += weights_[i] * values[i] * BSplineBasis::evaluate(interval.pieces[a], u);
    }
  }
  return curve(factorize().solve(std::move(sums)));
}

WeightedSpline::Roughness WeightedSpline::roughness() const {
  const BandCholesky factors = factorize();
  const std::vector<double> c = factors.solve(right_side());
  const BandMatrix covariance = factors.inverse();
  Roughness result;
  for (std::size_t j = 0; j < intervals_.size(); ++j) {
    const Interval& interval = *intervals_[j];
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
