#include "deconvolve/response_matrix.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "kernels/typed.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// Far tails would give denormal products, which are slow.
constexpr double least_share = 1e-50;

template <class T>
double inverse_sum(std::span<const T* const> responses, std::size_t j, std::size_t channels) {
  const double sum = std::transform_reduce(responses[j], responses[j] + channels, 0.0, std::plus{},
                                           [](T value) -> double { return value; });
  require(sum != 0, "responses[", j, "] sums to zero");
  return 1 / sum;
}

// For few components, the products of the responses with one another are computed once.
class GramResponses final : public Blur {
 public:
  template <class T>
  GramResponses(std::span<const T* const> responses, std::size_t channels)
      : channels_(channels),
        values_(responses.size() * channels),
        gram_(responses.size() * responses.size()) {
    const std::size_t count = responses.size();
    for (std::size_t j = 0; j < count; ++j) {
      const double scale = inverse_sum(responses, j, channels);
      double* own = &values_[j * channels];
      std::transform(responses[j], responses[j] + channels, own, [=](T value) {
        return std::abs(value * scale) > least_share ? value * scale : 0;
      });
      rows_.push_back(own);
      gram_rows_.push_back(&gram_[j * count]);
      for (std::size_t k = 0; k <= j; ++k) {
        gram_[j * count + k] = gram_[k * count + j] = kernels().math.dot(own, rows_[k], channels);
      }
    }
  }

  void forward(const Field& solution, Field& result) override {
    combine(rows_, solution, channels_, result);
  }
  void adjoint(const Field& data, Field& result) override {
    sums_.resize(rows_.size());
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      sums_[j] = kernels().math.dot(rows_[j], data.data(), channels_);
    }
    result.swap(sums_);
  }
  void normal(const Field& solution, Field& result) override {
    combine(gram_rows_, solution, rows_.size(), result);
  }

 private:
  // `result` may be `weights`.
  void combine(const std::vector<const double*>& rows, const Field& weights, std::size_t length,
               Field& result) {
    sums_.resize(length);
    row_kernels<double>().weighted_sum(rows.data(), weights.data(), static_cast<int>(rows.size()),
                                       nullptr, sums_.data(), length);
    result.swap(sums_);
  }

  std::size_t channels_;
  std::vector<double> values_;
  std::vector<double> gram_;
  std::vector<const double*> rows_;
  std::vector<const double*> gram_rows_;
  Field sums_;
};

class BandedResponses final : public Blur {
 public:
  template <class T>
  BandedResponses(std::span<const T* const> responses, std::size_t channels, int threads);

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

template <class T>
BandedResponses::BandedResponses(std::span<const T* const> responses, std::size_t channels,
                                 int threads)
    : components_(responses.size()), threads_(threads), bands_(channels) {
  std::vector<double> scales;
  for (std::size_t j = 0; j < components_; ++j) {
    scales.push_back(inverse_sum(responses, j, channels));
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

// result = Σ amount(channel) × its values, over the channels.
template <class Amount>
void BandedResponses::gather(const Amount& amount, Field& result) {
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

double BandedResponses::predict(std::size_t channel, const Field& solution) const {
  const Band& band = bands_[channel];
  return kernels().math.dot(values_.data() + band.start, &solution[band.first], band.count);
}

void BandedResponses::forward(const Field& solution, Field& result) {
  result.resize(bands_.size());
  for (std::size_t i = 0; i < bands_.size(); ++i) result[i] = predict(i, solution);
}

void BandedResponses::adjoint(const Field& data, Field& result) {
  gather([&](std::size_t channel) { return data[channel]; }, result);
}

// Each channel's row is used twice while it is in the cache, so the matrix is read only once.
void BandedResponses::normal(const Field& solution, Field& result) {
  gather([&](std::size_t channel) { return predict(channel, solution); }, result);
}

}  // namespace

template <class T>
std::unique_ptr<Blur> response_matrix(std::span<const T* const> responses, std::size_t channels,
                                      const DeconvolutionOptions& options, int threads) {
  const auto count = static_cast<double>(responses.size());
  double filled = 0;
  for (const T* row : responses) {
    filled += static_cast<double>(channels - std::count(row, row + channels, 0));
  }
  // In multiply-adds. Past this many components the Gram matrix no longer stays in the cache.
  constexpr double most_components = 512;
  const double products = static_cast<double>(options.iterations) * options.repetitions;
  const double by_gram = square(count) * (static_cast<double>(channels) / 2 + products);
  if (count <= most_components && by_gram < 4 * filled * products) {
    return std::make_unique<GramResponses>(responses, channels);
  }
  return std::make_unique<BandedResponses>(responses, channels, threads);
}

template std::unique_ptr<Blur> response_matrix(std::span<const float* const>, std::size_t,
                                               const DeconvolutionOptions&, int);
template std::unique_ptr<Blur> response_matrix(std::span<const double* const>, std::size_t,
                                               const DeconvolutionOptions&, int);

}  // namespace specsift
