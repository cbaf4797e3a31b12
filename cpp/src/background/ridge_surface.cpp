#include "specsift/ridge_surface.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "kernels/typed.hpp"
#include "solve/legendre.hpp"
#include "solve/penalised_spline.hpp"
#include "support/extents.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

constexpr std::size_t least_channels = 4;
// Akaike's price in χ² for one coefficient.
constexpr double price = 2;
// A single curve must gain this much more to differ from the rest; one in hundreds does by chance.
constexpr double price_of_exception = 12;
constexpr std::size_t most_intervals = 64;

struct CurveFit {
  std::vector<double> coefficients;
  double gain;  // The χ² that it removes.
};

// Polynomials or a spline, perhaps times the continuum.
class CurveBasis {
 public:
  CurveBasis(std::shared_ptr<const LinearBasis> functions, std::span<const double> scale)
      : functions_(std::move(functions)), scale_(scale) {}

  std::size_t size() const { return functions_->size(); }

  BandCholesky factorise(std::span<const double> weights) const {
    if (scale_.empty()) return BandCholesky::with_ridge(functions_->information(weights));
    std::vector<double> scaled(weights.begin(), weights.end());
    return BandCholesky::with_ridge(functions_->information(scale(scale(std::move(scaled)))));
  }

  CurveFit fit(const BandCholesky& factors, std::span<const double> weights,
               std::span<const double> values) const {
    std::vector<double> weighted(values.size());
    kernels().math.multiply(weights.data(), values.data(), weighted.data(), values.size());
    const std::vector<double> right_side = functions_->project(scale(std::move(weighted)));
    CurveFit fit{.coefficients = factors.solve(right_side), .gain = 0};
    fit.gain =
        std::inner_product(right_side.begin(), right_side.end(), fit.coefficients.begin(), 0.0);
    return fit;
  }

  void add_curve(std::span<const double> coefficients, double sign,
                 std::span<double> values) const {
    if (coefficients.empty()) return;
    add_multiple(scale(functions_->curve(coefficients)).data(), sign, values.data(), values.size());
  }

  std::vector<double> variances(std::span<const double> weights) const {
    return scale(scale(functions_->variances(factorise(weights).inverse())));
  }

 private:
  std::vector<double> scale(std::vector<double> values) const {
    kernels().math.multiply(values.data(), scale_.data(), values.data(), scale_.size());
    return values;
  }

  std::shared_ptr<const LinearBasis> functions_;
  std::span<const double> scale_;  // Empty stands for 1.
};

// `continuum` is empty if it is flat.
std::vector<CurveBasis> make_bases(std::span<const double> x, std::span<const double> continuum,
                                   double shortest_interval) {
  const Interval range{.low = 0, .high = x.back()};
  std::vector<std::shared_ptr<const LinearBasis>> plain{
      std::make_shared<LegendreBasis>(x, range, 1), std::make_shared<LegendreBasis>(x, range, 2)};
  for (std::size_t intervals = 1; intervals <= most_intervals; intervals += (intervals + 1) / 2) {
    // Even one cubic bends within a third of its length.
    const double interval = x.back() / static_cast<double>(std::max<std::size_t>(intervals, 2));
    if (interval < shortest_interval) break;
    plain.push_back(std::make_shared<PenalisedSpline>(x, even_knots(0, x.back(), intervals + 1)));
  }
  std::vector<CurveBasis> bases;
  bases.reserve(2 * plain.size());
  for (const auto& functions : plain) bases.emplace_back(functions, std::span<const double>{});
  if (continuum.empty()) return bases;
  for (const auto& functions : plain) bases.emplace_back(functions, continuum);
  return bases;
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
      : length_(axis.continuum.size()), x_(length_), curves_(count) {
    require(length_ >= least_channels, "a matrix needs at least ", least_channels,
            " channels on each axis");
    std::iota(x_.begin(), x_.end(), 0.0);
    const auto [lowest, highest] = std::ranges::minmax(axis.continuum);
    require(lowest > 0, "the continuum must be positive");
    if (lowest < highest) continuum_ = axis.continuum;
    for (double& value : continuum_) value /= highest;
    bases_ = make_bases(x_, continuum_, axis.shortest_interval);
  }

  std::size_t freedom() const {
    return std::transform_reduce(curves_.begin(), curves_.end(), std::size_t{0}, std::plus{},
                                 [&](const Curve& curve) { return bases_[curve.basis].size(); });
  }

  void add_to(std::span<double> values, double sign) const {
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      bases_[curves_[k].basis].add_curve(curves_[k].coefficients, sign, line(values, k));
    }
  }

  void set_weights(std::span<const double> weights, const Execution& execution) {
    for_each(execution, 20, [&](std::size_t k) {
      curves_[k].factors = bases_[curves_[k].basis].factorise(line(weights, k));
    });
  }

  // Moves what it can from the residuals into the curves, and returns the χ² gained.
  double absorb(std::span<double> residuals, std::span<const double> weights,
                const Execution& execution) {
    std::vector<double> gains(curves_.size());
    for_each(execution, 20, [&](std::size_t k) {
      Curve& curve = curves_[k];
      const CurveBasis& basis = bases_[curve.basis];
      const CurveFit fit = basis.fit(curve.factors, line(weights, k), line(residuals, k));
      basis.add_curve(fit.coefficients, -1, line(residuals, k));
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
        const double gain = basis.fit(basis.factorise(own), own, line(residuals, k)).gain;
        merits[k].push_back(gain - price * static_cast<double>(basis.size()));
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
      const std::vector<double> own = bases_[curves_[k].basis].variances(line(weights, k));
      result.insert(result.end(), own.begin(), own.end());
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

  std::size_t length_;
  std::vector<double> x_;
  std::vector<double> continuum_;
  std::vector<CurveBasis> bases_;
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
