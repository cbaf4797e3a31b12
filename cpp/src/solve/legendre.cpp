#include "solve/legendre.hpp"

#include <utility>

#include "kernels/typed.hpp"
#include "support/errors.hpp"

namespace specsift {

LegendreBasis::LegendreBasis(std::span<const double> x, Interval range, std::size_t size)
    : functions_(size, std::vector<double>(x.size())), length_(range.high - range.low) {
  require(size > 0, "a basis needs a function");
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double t = 2 * (x[i] - range.low) / length_ - 1;
    double previous = 0;
    double current = 1;
    for (std::size_t k = 0; k < size; ++k) {
      functions_[k][i] = current;
      const auto n = static_cast<double>(k);
      previous = std::exchange(current, ((2 * n + 1) * t * current - n * previous) / (n + 1));
    }
  }
}

std::vector<double> LegendreBasis::curve(std::span<const double> coefficients) const {
  std::vector<double> values(functions_[0].size());
  for (std::size_t k = 0; k < size(); ++k) {
    add_multiple(functions_[k].data(), coefficients[k], values.data(), values.size());
  }
  return values;
}

std::vector<double> LegendreBasis::project(std::span<const double> values) const {
  std::vector<double> sums(size());
  for (std::size_t k = 0; k < size(); ++k) {
    sums[k] = kernels().math.dot(functions_[k].data(), values.data(), values.size());
  }
  return sums;
}

BandMatrix LegendreBasis::information(std::span<const double> weights) const {
  const MathKernels& math = kernels().math;
  BandMatrix matrix(size(), size());
  std::vector<double> weighted(weights.size());
  for (std::size_t a = 0; a < size(); ++a) {
    math.multiply(functions_[a].data(), weights.data(), weighted.data(), weights.size());
    for (std::size_t b = a; b < size(); ++b) {
      matrix(b, a) = math.dot(weighted.data(), functions_[b].data(), weights.size());
    }
  }
  return matrix;
}

std::vector<double> LegendreBasis::variances(const BandMatrix& covariance) const {
  std::vector<double> result(functions_[0].size());
  std::vector<double> product(result.size());
  for (std::size_t a = 0; a < size(); ++a) {
    for (std::size_t b = a; b < size(); ++b) {
      kernels().math.multiply(functions_[a].data(), functions_[b].data(), product.data(),
                              product.size());
      add_multiple(product.data(), (a == b ? 1 : 2) * covariance(b, a), result.data(),
                   result.size());
    }
  }
  return result;
}

BandMatrix LegendreBasis::slope_penalty() const {
  BandMatrix matrix(size(), size());
  for (std::size_t j = 0; j < size(); ++j) {
    const double product = 2 * static_cast<double>(j * (j + 1)) / length_;
    for (std::size_t i = j; i < size(); i += 2) matrix(i, j) = product;
  }
  return matrix;
}

}  // namespace specsift
