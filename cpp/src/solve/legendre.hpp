#pragma once

#include "solve/linear_basis.hpp"
#include "support/numbers.hpp"

namespace specsift {

/// The first `size` Legendre polynomials over a range of x.
class LegendreBasis final : public LinearBasis {
 public:
  LegendreBasis(std::span<const double> x, Interval range, std::size_t size);

  std::size_t size() const override { return functions_.size(); }
  std::size_t width() const override { return size(); }
  std::vector<double> curve(std::span<const double> coefficients) const override;
  std::vector<double> project(std::span<const double> values) const override;
  BandMatrix information(std::span<const double> weights) const override;
  std::vector<double> variances(const BandMatrix& covariance) const override;
  BandMatrix slope_penalty() const override;

 private:
  std::vector<std::vector<double>> functions_;
  double length_;
};

}  // namespace specsift
