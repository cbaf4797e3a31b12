#include "analysis/doubt.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace specsift::analysis {
namespace {

// A weight for each size of the error, which doubles from one to the next.
using BySize = std::array<double, tuning::error_sizes>;

double size_at(std::size_t index) {
  return std::ldexp(tuning::least_shape_error, static_cast<int>(index));
}

// An error is the same across a bin, so each channel there carries it as many times over.
double coherence(const Draft& draft, const Line& line) {
  return std::max(tuning::error_bin * draft.channels_wide(line), 1.0);
}

// From the mean residuals of bins across the line. `doubt` is that of its taller neighbours.
BySize likelihood_of_sizes(const Draft& draft, const Line& line, std::size_t first,
                           std::span<const double> model, std::span<const double> doubt) {
  const Measurement& data = draft.data();
  const Channels near = draft.around(line, tuning::error_reach);
  const std::size_t end = std::min(near.end, first + model.size());
  const auto length = static_cast<std::size_t>(std::lround(coherence(draft, line)));
  BySize squares{};
  BySize determinants;
  determinants.fill(1);
  for (std::size_t begin = std::max(near.first, first); begin < end; begin += length) {
    double residual = 0;
    double variance = 0;
    double envelope = 0;
    for (std::size_t i = begin; i < std::min(begin + length, end); ++i) {
      if (data.used[i] == 0) continue;
      residual += data.y[i] - model[i - first];
      variance +=
          data.variance(i, std::max(model[i - first], 1.0)) + (doubt.empty() ? 0 : doubt[i]);
      envelope += tuning::unfitted_error * line.height() * doubt_envelope(line.u(data.x[i]));
    }
    for (std::size_t k = 0; k < squares.size() && variance > 0; ++k) {
      const double growth = 1 + square(size_at(k) * envelope) / variance;
      squares[k] += square(residual) / (variance * growth);
      determinants[k] *= growth;
    }
  }
  for (std::size_t k = 0; k < squares.size(); ++k) squares[k] += std::log(determinants[k]);
  const double best = std::ranges::min(squares);
  for (double& value : squares) value = std::exp((best - value) / 2);
  return squares;
}

// One line's error is near the usual one, unless it is a blend or of another kind.
BySize blurred(const BySize& weights) {
  const double mean =
      std::reduce(weights.begin(), weights.end()) / static_cast<double>(weights.size());
  BySize result;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const double near = weights[k - std::min<std::size_t>(k, 1)] + 2 * weights[k] +
                        weights[std::min(k + 1, weights.size() - 1)];
    result[k] = std::lerp(near / 4, mean, tuning::odd_line_share);
  }
  return result;
}

double size_at_quantile(BySize weights, double share) {
  std::partial_sum(weights.begin(), weights.end(), weights.begin());
  return size_at(std::ranges::lower_bound(weights, share * weights.back()) - weights.begin());
}

BySize exponentials(BySize logarithms) {
  const double top = std::ranges::max(logarithms);
  for (double& value : logarithms) value = std::exp(value - top);
  return logarithms;
}

}  // namespace

void add_doubt(const Draft& draft, const Line& line, double error, std::size_t first,
               std::span<double> variance) {
  const double factor = std::sqrt(coherence(draft, line)) * error;
  const double reach = std::cbrt(factor * draft.clearness(line) / tuning::faint_doubt);
  if (reach < 1) return;
  const Channels near = draft.around(line, std::min(reach, tuning::doubt_reach));
  const std::size_t end = std::min(near.end, first + variance.size());
  for (std::size_t i = std::max(near.first, first); i < end; ++i) {
    variance[i - first] +=
        square(factor * line.height() * doubt_envelope(line.u(draft.data().x[i])));
  }
}

std::vector<double> doubt_of(const Draft& draft) {
  std::vector<double> doubt(draft.data().size());
  for (const Line& line : draft.lines) add_doubt(draft, line, line.shape_error, 0, doubt);
  return doubt;
}

Measurement with_doubt(const Draft& draft, Channels channels, std::span<const double> doubt) {
  Measurement data = draft.data().part(channels.first, channels.size());
  for (std::size_t i = 0; i < data.size(); ++i) {
    data.pattern[i] +=
        doubt[i] / (data.counts ? std::max(draft.model[channels.first + i], 1.0) : 1);
  }
  return data;
}

double error_shown(const Draft& draft, const Line& line, std::size_t first,
                   std::span<const double> model) {
  return size_at_quantile(likelihood_of_sizes(draft, line, first, model, {}), tuning::low_quantile);
}

void measure_shape_errors(Draft& draft) {
  std::vector<Line*> by_height;
  by_height.reserve(draft.lines.size());
  for (Line& line : draft.lines) by_height.push_back(&line);
  std::ranges::stable_sort(by_height, std::greater{},
                           [](const Line* line) { return std::abs(line->height()); });

  std::vector<double> doubt(draft.data().size());
  std::vector<BySize> likelihoods;
  BySize usual{};  // ln of the likelihood that each size is the usual one.
  for (const Line* line : by_height) {
    const BySize& own =
        likelihoods.emplace_back(likelihood_of_sizes(draft, *line, 0, draft.model, doubt));
    add_doubt(draft, *line, size_at_quantile(own, tuning::low_quantile), 0, doubt);
    const BySize support = blurred(own);
    for (std::size_t k = 0; k < usual.size(); ++k) usual[k] += std::log(support[k]);
  }

  // An error that all lines share is there to be learnt, and must not hide itself.
  const double shared = size_at(std::ranges::max_element(usual) - usual.begin());
  const double shrinkage = std::min(tuning::most_usual_error / shared, 1.0);
  for (std::size_t j = 0; j < by_height.size(); ++j) {
    BySize others = blurred(likelihoods[j]);
    for (std::size_t k = 0; k < usual.size(); ++k) others[k] = usual[k] - std::log(others[k]);
    others = exponentials(others);
    BySize own = blurred(others);
    for (std::size_t k = 0; k < usual.size(); ++k) own[k] *= likelihoods[j][k];
    const auto usual_at = [&](double share) {
      return std::min(size_at_quantile(others, share), tuning::most_usual_error);
    };
    by_height[j]->usual_error = {usual_at(tuning::low_quantile), usual_at(tuning::high_quantile)};
    by_height[j]->shape_error = size_at_quantile(own, tuning::own_quantile);
  }
  draft.shrinkage =
      shrinkage * (draft.round < tuning::learning_rounds ? tuning::learning_doubt : 1);
}

}  // namespace specsift::analysis
