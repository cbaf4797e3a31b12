#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "solve/band_matrix.hpp"

namespace specsift {

/// Functions Φ on some channels, of which at most `width` consecutive ones differ from zero at
/// once.
class LinearBasis {
 public:
  virtual ~LinearBasis() = default;

  virtual std::size_t size() const = 0;
  virtual std::size_t width() const = 0;

  /// Φ c
  virtual std::vector<double> curve(std::span<const double> coefficients) const = 0;
  /// Φᵀ v
  virtual std::vector<double> project(std::span<const double> values) const = 0;
  /// Φᵀ diag(w) Φ
  virtual BandMatrix information(std::span<const double> weights) const = 0;
  /// The diagonal of Φ C Φᵀ.
  virtual std::vector<double> variances(const BandMatrix& covariance) const = 0;
  /// The matrix D for which cᵀDc is the integral of the squared slope.
  virtual BandMatrix slope_penalty() const = 0;

 protected:
  LinearBasis() = default;
  LinearBasis(const LinearBasis&) = default;
  LinearBasis& operator=(const LinearBasis&) = default;
};

}  // namespace specsift
