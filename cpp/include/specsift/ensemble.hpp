#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "specsift/export.h"

namespace specsift {

enum class Basis : std::uint8_t { free_spline, natural_spline, legendre };

/// The posterior of a curve: a weighted mixture of linear models, each with Gaussian coefficients.
/// It gives the covariance between channels without forming the matrix.
struct SPECSIFT_EXPORT Ensemble {
  struct Member {
    double weight = 1;
    std::vector<double> knots;  ///< Only the two ends, for Legendre polynomials.
    std::vector<double> coefficients;
    std::vector<double> factor;  ///< The band of the Cholesky factor of their precision.
  };

  Basis basis = Basis::free_spline;
  std::vector<double> x;
  std::vector<Member> members;  ///< Their weights sum to 1.
  /// If not empty, one more independent deviation, of one standard deviation.
  std::vector<double> mode;
  /// Each channel's deviation is this times that of the linear model.
  std::vector<double> scale;

  /// Of the linear model, without `mode` and `scale`.
  struct Moments {
    std::vector<double> mean;
    std::vector<double> within;   ///< The variance from the coefficients,
    std::vector<double> between;  ///< and that between the members.
  };
  Moments moments() const;

  /// The covariance matrix times each of the vectors, which lie end to end.
  std::vector<double> multiply(std::span<const double> vectors) const;

  /// That many random deviations from the mean, end to end.
  std::vector<double> draw(std::size_t count, std::uint64_t seed) const;
};

}  // namespace specsift
