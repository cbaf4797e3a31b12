// The bases of the Bayesian estimators, and their smoothness priors.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "solve/linear_basis.hpp"
#include "specsift/ensemble.hpp"

namespace specsift {

/// For Legendre polynomials, `knots` are the two ends and `size` counts the functions.
std::unique_ptr<LinearBasis> make_basis(Basis basis, std::span<const double> x,
                                        std::span<const double> knots, std::size_t size);

/// A Gaussian prior exp(−μ cᵀDc/2) that is flat in the end values that D leaves free.
struct SmoothnessPrior {
  /// That many coefficients at the front and at the back are free.
  SmoothnessPrior(BandMatrix penalty, std::size_t front, std::size_t back);

  BandMatrix matrix;
  std::size_t rank;
  double log_determinant;  ///< Of D without the rows and columns of the free end values.
};

}  // namespace specsift
