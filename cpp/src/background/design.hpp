// The bases of the Bayesian estimators, and their smoothness priors.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "specsift/ensemble.hpp"
#include "support/band_matrix.hpp"

namespace specsift {

/// The basis functions at each channel: `width` consecutive ones differ from zero.
class Design {
 public:
  /// For Legendre polynomials, `knots` are the two ends and `size` counts the functions.
  Design(Basis basis, std::span<const double> x, std::span<const double> knots,
         std::size_t size = 0);

  std::size_t size() const { return size_; }
  std::size_t width() const { return width_; }
  std::size_t channels() const { return first_.size(); }
  std::size_t first(std::size_t channel) const { return first_[channel]; }
  std::span<const double> row(std::size_t channel) const {
    return {&values_[channel * width_], width_};
  }

  /// Φ c
  std::vector<double> curve(std::span<const double> coefficients) const;
  /// Φᵀ v
  std::vector<double> project(std::span<const double> values) const;
  /// Φᵀ diag(w) Φ
  BandMatrix information(std::span<const double> weights) const;

 private:
  void set_legendre(std::span<const double> x, std::span<const double> ends);

  std::size_t size_;
  std::size_t width_;
  std::vector<std::size_t> first_;
  std::vector<double> values_;
};

/// A Gaussian prior exp(−μ cᵀDc/2) that is flat in the end values that D leaves free.
struct SmoothnessPrior {
  BandMatrix matrix;
  std::size_t rank;
  double log_determinant;  ///< Of D without the rows and columns of the free end values.
};

/// ∫ b″² dx of a natural spline.
SmoothnessPrior curvature_prior(std::span<const double> knots);
/// ∫ b′² dx of a natural spline or of Legendre polynomials.
SmoothnessPrior slope_prior(Basis basis, std::span<const double> knots, std::size_t size);

/// That many knots from one end to the other.
std::vector<double> even_knots(double low, double high, std::size_t count);

}  // namespace specsift
