#include "specsift/ridge_surface.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/typed.hpp"
#include "support/band_matrix.hpp"
#include "support/bspline.hpp"
#include "support/extents.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

constexpr std::size_t band = 4;
// Akaike's price in χ² for one coefficient.
constexpr double price = 2;
// A single curve must gain this much more to differ from the rest; one in hundreds does by chance.
constexpr double price_of_exception = 12;
constexpr std::size_t most_intervals = 64;

struct CurveBasis {
  std::size_t size;
  std::vector<BSplineBasis::Row> rows;

  std::size_t padded_size() const { return std::max(size, band); }
};

std::vector<CurveBasis> make_bases(const RidgeSurface::Axis& axis) {
  const std::size_t channels = axis.continuum.size();
  require(channels >= band, "a matrix needs at least ", band, " channels on each axis");
  const auto length = static_cast<double>(channels - 1);
  std::vector<double> x(channels);
  std::iota(x.begin(), x.end(), 0.0);
  std::vector<CurveBasis> bases{{.size = 1, .rows = {}}, {.size = 2, .rows = {}}};
  for (const double at : x) {
    bases[0].rows.push_back({.first = 0, .values = {1, 0, 0, 0}});
    bases[1].rows.push_back({.first = 0, .values = {1 - at / length, at / length, 0, 0}});
  }
  for (std::size_t intervals = 1; intervals <= most_intervals; intervals += (intervals + 1) / 2) {
    // Even one cubic bends within a third of its length.
    const double interval = length / static_cast<double>(std::max<std::size_t>(intervals, 2));
    if (interval < axis.shortest_interval) break;
    std::vector<double> knots(intervals + 1, length);
    for (std::size_t k = 0; k < intervals; ++k) knots[k] = length * k / intervals;
    const BSplineBasis spline(knots);
    bases.push_back({.size = spline.size(), .rows = spline.rows(x)});
  }
  const auto [lowest, highest] = std::ranges::minmax(axis.continuum);
  require(lowest > 0, "the continuum must be positive");
  for (std::size_t k = 0, plain = bases.size(); k < plain && lowest < highest; ++k) {
    CurveBasis scaled = bases[k];
    for (std::size_t i = 0; i < channels; ++i) {
      for (double& value : scaled.rows[i].values) value *= axis.continuum[i] / highest;
    }
    bases.push_back(std::move(scaled));
  }
  return bases;
}

BandCholesky factorise(const CurveBasis& basis, std::span<const double> weights) {
  BandMatrix matrix(basis.padded_size(), band);
  for (std::size_t at = 0; at < weights.size();) {
    const std::size_t first = basis.rows[at].first;
    std::array<std::array<double, band>, band> sums{};
    for (; at < weights.size() && basis.rows[at].first == first; ++at) {
      const std::array<double, band>& values = basis.rows[at].values;
      for (std::size_t a = 0; a < band; ++a) {
        for (std::size_t b = 0; b < band; ++b) sums[a][b] += weights[at] * values[a] * values[b];
      }
    }
    for (std::size_t a = 0; a < band; ++a) {
      for (std::size_t b = 0; b <= a; ++b) matrix(first + a, first + b) += sums[a][b];
    }
  }
  for (std::size_t k = basis.size; k < band; ++k) matrix(k, k) = matrix(0, 0);
  return BandCholesky::with_ridge(std::move(matrix));
}

struct CurveFit {
  std::vector<double> coefficients;
  double gain;  // The χ² that it removes.
};

CurveFit fit_curve(const CurveBasis& basis, const BandCholesky& factors,
                   std::span<const double> weights, std::span<const double> values) {
  std::vector<double> right_side(basis.padded_size());
  for (std::size_t at = 0; at < weights.size();) {
    const std::size_t first = basis.rows[at].first;
    std::array<double, band> sums{};
    for (; at < weights.size() && basis.rows[at].first == first; ++at) {
      const double weighted = weights[at] * values[at];
      for (std::size_t a = 0; a < band; ++a) sums[a] += weighted * basis.rows[at].values[a];
    }
    for (std::size_t a = 0; a < band; ++a) right_side[first + a] += sums[a];
  }
  CurveFit fit{.coefficients = factors.solve(right_side), .gain = 0};
  fit.gain =
      std::inner_product(right_side.begin(), right_side.end(), fit.coefficients.begin(), 0.0);
  return fit;
}

void add_curve(const CurveBasis& basis, std::span<const double> coefficients, double sign,
               std::span<double> values) {
  for (std::size_t at = 0; at < values.size() && !coefficients.empty(); ++at) {
    const BSplineBasis::Row& row = basis.rows[at];
    values[at] += sign * std::inner_product(row.values.begin(), row.values.end(),
                                            &coefficients[row.first], 0.0);
  }
}

// `size` is that of `values`.
void transpose(std::span<const double> values, MatrixSize size, std::vector<double>& result) {
  constexpr std::size_t block = 8;
  result.resize(values.size());
  for (std::size_t begin = 0; begin < size.x; begin += block) {
    for (std::size_t j = 0; j < size.y; ++j) {
      for (std::size_t i = begin; i < std::min(begin + block, size.x); ++i) {
        result[j * size.x + i] = values[i * size.y + j];
      }
    }
  }
}

}  // namespace

// The curves of one direction. Its arrays hold one curve's cells after another's.
class RidgeSurface::Curves {
 public:
  Curves(const Axis& axis, std::size_t count)
      : bases_(make_bases(axis)), length_(axis.continuum.size()), curves_(count) {}

  std::size_t freedom() const {
    return std::transform_reduce(curves_.begin(), curves_.end(), std::size_t{0}, std::plus{},
                                 [&](const Curve& curve) { return bases_[curve.basis].size; });
  }

  void add_to(std::span<double> values, double sign) const {
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      add_curve(bases_[curves_[k].basis], curves_[k].coefficients, sign, line(values, k));
    }
  }

  void set_weights(std::span<const double> weights, const Execution& execution) {
    for_each(execution, 20, [&](std::size_t k) {
      curves_[k].factors = factorise(bases_[curves_[k].basis], line(weights, k));
    });
  }

  // Moves what it can from the residuals into the curves, and returns the χ² gained.
  double absorb(std::span<double> residuals, std::span<const double> weights,
                const Execution& execution) {
    std::vector<double> gains(curves_.size());
    for_each(execution, 20, [&](std::size_t k) {
      Curve& curve = curves_[k];
      const CurveBasis& basis = bases_[curve.basis];
      const CurveFit fit = fit_curve(basis, curve.factors, line(weights, k), line(residuals, k));
      add_curve(basis, fit.coefficients, -1, line(residuals, k));
      curve.coefficients.resize(fit.coefficients.size());
      add_multiple(fit.coefficients.data(), 1.0, curve.coefficients.data(),
                   fit.coefficients.size());
      gains[k] = fit.gain;
    });
    return std::reduce(gains.begin(), gains.end());
  }

  // Most curves share the basis that is best for the typical one; strong ridges may need another.
  void adapt(std::span<double> residuals, std::span<const double> weights,
             const Execution& execution) {
    add_to(residuals, 1);
    std::vector<std::vector<double>> merits(curves_.size());
    for_each(execution, 30.0 * static_cast<double>(bases_.size()), [&](std::size_t k) {
      for (const CurveBasis& basis : bases_) {
        const auto own = line(weights, k);
        const double gain = fit_curve(basis, factorise(basis, own), own, line(residuals, k)).gain;
        merits[k].push_back(gain - price * static_cast<double>(basis.size));
      }
    });
    std::vector<double> totals(bases_.size());
    for (std::vector<double>& merit : merits) {
      const double best = std::ranges::max(merit);
      for (std::size_t b = 0; b < totals.size(); ++b) {
        merit[b] -= best;
        totals[b] += std::max(merit[b], -price_of_exception);
      }
    }
    const auto index_of_best = [](const std::vector<double>& values) {
      return static_cast<std::size_t>(std::ranges::max_element(values) - values.begin());
    };
    const std::size_t usual = index_of_best(totals);
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      curves_[k].basis = merits[k][usual] < -price_of_exception ? index_of_best(merits[k]) : usual;
      curves_[k].coefficients.clear();
    }
    set_weights(weights, execution);
  }

  std::vector<double> variances(std::span<const double> weights) const {
    std::vector<double> result;
    result.reserve(weights.size());
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      const CurveBasis& basis = bases_[curves_[k].basis];
      const BandMatrix covariance = factorise(basis, line(weights, k)).inverse();
      for (const auto& row : basis.rows)
        result.push_back(covariance.quadratic(row.first, row.values));
    }
    return result;
  }

 private:
  struct Curve {
    std::size_t basis = 0;
    std::vector<double> coefficients;
    BandCholesky factors;
  };

  template <class T>
  std::span<T> line(std::span<T> values, std::size_t k) const {
    return values.subspan(k * length_, length_);
  }

  void for_each(const Execution& execution, double cell_cost,
                const std::function<void(std::size_t)>& work) const {
    parallel_for(curves_.size(), cell_cost * static_cast<double>(length_), execution,
                 [&](std::size_t begin, std::size_t end) {
                   for (std::size_t k = begin; k < end; ++k) work(k);
                 });
  }

  std::vector<CurveBasis> bases_;
  std::size_t length_;
  std::vector<Curve> curves_;
};

RidgeSurface::RidgeSurface(const Axis& x, const Axis& y)
    : along_x_(std::make_unique<Curves>(x, y.continuum.size())),
      along_y_(std::make_unique<Curves>(y, x.continuum.size())),
      size_{.x = x.continuum.size(), .y = y.continuum.size()} {}

RidgeSurface::~RidgeSurface() = default;

std::size_t RidgeSurface::freedom() const { return along_x_->freedom() + along_y_->freedom(); }

// The two directions take turns. For weights that are a product of two profiles, one turn suffices.
std::vector<double> RidgeSurface::fit(std::span<const double> z, std::span<const double> weights,
                                      bool adapt, const Execution& execution) {
  require_cells("z", z.size(), {size_.x, size_.y});
  require_cells("weights", weights.size(), {size_.x, size_.y});
  require_finite(z, "z");
  require_finite(weights, "weights");
  constexpr int most_turns = 30;
  // In χ² for each coefficient: a thirtieth of its error.
  constexpr double tolerance = 1e-3;
  const MatrixSize turned_size{.x = size_.y, .y = size_.x};
  std::vector<double> turned_weights;
  transpose(weights, size_, turned_weights);
  along_x_->set_weights(turned_weights, execution);
  along_y_->set_weights(weights, execution);

  std::vector<double> residuals(z.begin(), z.end());
  std::vector<double> turned;
  along_y_->add_to(residuals, -1);
  for (int turn = 0; turn < most_turns; ++turn) {
    const Execution part = part_of(execution, turn, most_turns);
    part.report(0);
    // The first turn lets each direction take its own ridges, before the other is judged on them.
    const bool adapts = adapt && (turn == 1 || turn == 2);
    transpose(residuals, size_, turned);
    if (turn == 0) along_x_->add_to(turned, -1);
    if (adapts) along_x_->adapt(turned, turned_weights, part);
    double gain = along_x_->absorb(turned, turned_weights, part);
    transpose(turned, turned_size, residuals);
    if (adapts) along_y_->adapt(residuals, weights, part);
    gain += along_y_->absorb(residuals, weights, part);
    if (gain < tolerance * static_cast<double>(freedom()) && (!adapt || turn > 2)) break;
  }
  std::ranges::transform(z, residuals, residuals.begin(), std::minus{});
  return residuals;
}

PerAxis<std::vector<double>> RidgeSurface::variances(std::span<const double> weights) const {
  require_cells("weights", weights.size(), {size_.x, size_.y});
  PerAxis<std::vector<double>> result{.x = {}, .y = along_y_->variances(weights)};
  transpose(weights, size_, result.x);
  transpose(along_x_->variances(result.x), {.x = size_.y, .y = size_.x}, result.x);
  return result;
}

}  // namespace specsift
