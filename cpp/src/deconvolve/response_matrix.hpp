#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "deconvolve/blur.hpp"

namespace specsift {

/// Mixes components into a spectrum. Each component's response is divided by its own sum.
class ResponseMatrix final : public Blur {
 public:
  /// `responses` points to each component's `channels` values, whose sum must not be zero.
  template <class T>
  ResponseMatrix(std::span<const T* const> responses, std::size_t channels, int threads);

  void forward(const Field& solution, Field& result) override;
  void adjoint(const Field& data, Field& result) override;
  void normal(const Field& solution, Field& result) override;

 private:
  // The components from the first to the last that reach a channel. A detector's matrix is
  // triangular, so this halves it.
  struct Band {
    std::size_t first = 0;
    std::size_t count = 0;
    std::size_t start = 0;  // In `values_`.
  };

  double predict(std::size_t channel, const Field& solution) const;
  template <class Amount>
  void gather(const Amount& amount, Field& result);

  std::size_t components_;
  int threads_;
  std::vector<Band> bands_;
  std::vector<double> values_;
  std::vector<Field> partial_sums_;
};

}  // namespace specsift
