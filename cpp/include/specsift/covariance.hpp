#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "specsift/export.h"

namespace specsift {

/// One term of a linear combination of parameters.
struct Term {
  std::size_t parameter;
  double factor;
};

/// One entry of a sparse matrix. Entries at the same place add up.
struct Entry {
  std::size_t row;
  std::size_t column;
  double value;
};

/// The covariance B H⁻¹ Bᵀ of a fit's parameters, kept as the sparse matrices H and B. The variance
/// of a few neighbouring parameters costs the same however many there are.
class SPECSIFT_EXPORT Covariance {
 public:
  struct Definition {
    std::size_t size = 0;  ///< The number of parameters, fixed ones included.
    std::size_t rank = 0;  ///< The number of directions in which they may move.
    std::vector<Entry>
        information;           ///< The lower triangle of H, whose diagonal is about 1 or more.
    std::vector<Entry> basis;  ///< B.
  };

  Covariance() = default;
  explicit Covariance(Definition definition);

  const Definition& definition() const;

  double covariance(std::span<const Term> a, std::span<const Term> b) const;
  double variance(std::span<const Term> terms) const { return covariance(terms, terms); }

  /// False if the data leave the combination open, as for the heights of two peaks at one place.
  bool determines(std::span<const Term> terms) const;

  /// The matrix times a vector of `size` values.
  std::vector<double> multiply(std::span<const double> vector) const;

  /// Turns `rank` independent standard normal numbers into deviations with this covariance.
  std::vector<double> correlate(std::span<const double> normal) const;

 private:
  class Factors;
  const Factors& factors() const;

  std::shared_ptr<const Factors> factors_;
};

}  // namespace specsift
