#include "background/bases.hpp"

#include <utility>

#include "solve/legendre.hpp"
#include "solve/penalised_spline.hpp"
#include "support/errors.hpp"

namespace specsift {

std::unique_ptr<LinearBasis> make_basis(Basis basis, std::span<const double> x,
                                        std::span<const double> knots, std::size_t size) {
  require(knots.size() >= 2, "a basis needs two ends");
  if (basis == Basis::legendre) {
    return std::make_unique<LegendreBasis>(x, Interval{knots.front(), knots.back()}, size);
  }
  using enum PenalisedSpline::Ends;
  return std::make_unique<PenalisedSpline>(x, std::vector(knots.begin(), knots.end()),
                                           basis == Basis::free_spline ? free : natural);
}

SmoothnessPrior::SmoothnessPrior(BandMatrix penalty, std::size_t front, std::size_t back)
    : matrix(std::move(penalty)),
      rank(matrix.size() - front - back),
      log_determinant(
          BandCholesky::with_ridge(matrix.without_ends(front, back)).log_determinant()) {}

}  // namespace specsift
