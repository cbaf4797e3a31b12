#include "deconvolve/response_matrix.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "kernels/typed.hpp"
#include "support/threads.hpp"

namespace specsift {

template <class T>
ResponseMatrix::ResponseMatrix(std::span<const T* const> responses, std::size_t channels,
                               int threads)
    : components_(responses.size()), threads_(threads), bands_(channels) {
  std::vector<double> scales;
  for (std::size_t j = 0; j < components_; ++j) {
    const double sum = std::accumulate(responses[j], responses[j] + channels, 0.0);
    require(sum != 0, "responses[", j, "] sums to zero");
    scales.push_back(1 / sum);
    for (std::size_t i = 0; i < channels; ++i) {
      if (responses[j][i] == 0) continue;
      if (bands_[i].count == 0) bands_[i].first = j;
      bands_[i].count = j + 1 - bands_[i].first;
    }
  }
  std::size_t size = 0;
  for (Band& band : bands_) band.start = std::exchange(size, size + band.count);
  values_.resize(size);

  // A few components at a time, so that both sides of the transposition stay in the cache.
  constexpr std::size_t group = 32;
  // Far tails would give denormal products, which are slow.
  constexpr double least_share = 1e-50;
  for (std::size_t begin = 0; begin < components_; begin += group) {
    for (std::size_t i = 0; i < channels; ++i) {
      const Band& band = bands_[i];
      const std::size_t end = std::min(begin + group, band.first + band.count);
      for (std::size_t j = std::max(begin, band.first); j < end; ++j) {
        const double share = responses[j][i] * scales[j];
        values_[band.start + j - band.first] = std::abs(share) > least_share ? share : 0;
      }
    }
  }
  // The pieces are fixed, and so is the order of their sums, whatever the number of threads.
  constexpr std::size_t values_per_piece = 200'000;
  constexpr std::size_t most_pieces = 32;
  partial_sums_.resize(std::min(1 + size / values_per_piece, most_pieces));
}

template ResponseMatrix::ResponseMatrix(std::span<const float* const>, std::size_t, int);
template ResponseMatrix::ResponseMatrix(std::span<const double* const>, std::size_t, int);

// result = Σ amount(channel) × its values, over the channels.
template <class Amount>
void ResponseMatrix::gather(const Amount& amount, Field& result) {
  const std::size_t pieces = partial_sums_.size();
  const double piece_cost = 4 * static_cast<double>(values_.size()) / static_cast<double>(pieces);
  const Execution execution{.threads = threads_, .progress = {}};
  parallel_for(pieces, piece_cost, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t piece = begin; piece < end; ++piece) {
      Field& sum = partial_sums_[piece];
      sum.assign(components_, 0);
      for (auto i = piece * bands_.size() / pieces; i < (piece + 1) * bands_.size() / pieces; ++i) {
        const double* values = values_.data() + bands_[i].start;
        add_multiple(values, amount(i), &sum[bands_[i].first], bands_[i].count);
      }
    }
  });
  result.assign(components_, 0);
  for (const Field& sum : partial_sums_) add_multiple(sum.data(), 1.0, result.data(), components_);
}

double ResponseMatrix::predict(std::size_t channel, const Field& solution) const {
  const Band& band = bands_[channel];
  return kernels().math.dot(values_.data() + band.start, &solution[band.first], band.count);
}

void ResponseMatrix::forward(const Field& solution, Field& result) {
  result.resize(bands_.size());
  for (std::size_t i = 0; i < bands_.size(); ++i) result[i] = predict(i, solution);
}

void ResponseMatrix::adjoint(const Field& data, Field& result) {
  gather([&](std::size_t channel) { return data[channel]; }, result);
}

// Each channel's row is used twice while it is in the cache, so the matrix is read only once.
void ResponseMatrix::normal(const Field& solution, Field& result) {
  gather([&](std::size_t channel) { return predict(channel, solution); }, result);
}

}  // namespace specsift
