#include "smooth/savitzky_golay.hpp"

#include <vector>

#include "kernels/typed.hpp"
#include "specsift/smooth.hpp"
#include "support/errors.hpp"
#include "support/stack.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// The weight of the point at `from` in the least-squares polynomial's value at `at`, both counted
// from the window's centre. The polynomial is a parabola, or a line through three points.
double fit_weight(int reach, int at, int from) {
  const double points = 2 * reach + 1;
  const double mean_square = reach * (reach + 1) / 3.0;
  const double line = (1 + at * from / mean_square) / points;
  if (reach == 1) return line;
  const double parabola_norm = points * mean_square * (4 * reach * (reach + 1) - 3) / 15;
  return line + (at * at - mean_square) * (from * from - mean_square) / parabola_norm;
}

// Row j holds the weights of the first `points` channels in channel j.
std::vector<double> end_weights(int reach) {
  std::vector<double> weights;
  for (int at = -reach; at < 0; ++at) {
    for (int from = -reach; from <= reach; ++from) weights.push_back(fit_weight(reach, at, from));
  }
  return weights;
}

template <class T>
void fit_ends(std::span<const T> y, std::span<T> smoothed, std::span<const double> weights,
              std::size_t points) {
  const std::size_t last = y.size() - 1;
  for (std::size_t j = 0; j < points / 2; ++j) {
    double front = 0;
    double back = 0;
    for (std::size_t k = 0; k < points; ++k) {
      front += weights[j * points + k] * y[k];
      back += weights[j * points + k] * y[last - k];
    }
    smoothed[j] = static_cast<T>(front);
    smoothed[last - j] = static_cast<T>(back);
  }
}

}  // namespace

std::vector<double> smoothing_taps(int points) {
  require(points >= 3 && points <= 15 && points % 2 == 1,
          "points must be 3, 5, 7, 9, 11, 13 or 15, not ", points);
  if (points == 3) return {0.5, 0.25};  // Morháč's (1, 2, 1)/4.
  std::vector<double> taps;
  for (int k = 0; k <= points / 2; ++k) taps.push_back(fit_weight(points / 2, 0, k));
  return taps;
}

template <class T>
void savitzky_golay(std::span<const T> y, std::span<T> smoothed, std::size_t channels, int points,
                    const Execution& execution) {
  const std::vector<double> exact_taps = smoothing_taps(points);
  require(channels >= static_cast<std::size_t>(points), "points=", points, " needs at least ",
          points, " channels, but y has ", channels);
  const std::size_t rows = stack_rows(y.size(), smoothed.size(), channels);
  const int reach = points / 2;
  const std::vector<T> taps(exact_taps.begin(), exact_taps.end());
  const std::vector<double> ends = end_weights(reach);

  const double row_cost = static_cast<double>(channels) * reach;
  parallel_for(rows, row_cost, execution, [&](std::size_t begin, std::size_t end) {
    for (std::size_t at = begin * channels; at < end * channels; at += channels) {
      const auto source = y.subspan(at, channels);
      const auto target = smoothed.subspan(at, channels);
      require_finite(source, "y");
      filter_kernels<T>().symmetric_filter(&source[reach], &target[reach], channels - points + 1,
                                           taps.data(), reach);
      fit_ends(source, target, ends, points);
    }
  });
}

template void savitzky_golay(std::span<const float>, std::span<float>, std::size_t, int,
                             const Execution&);
template void savitzky_golay(std::span<const double>, std::span<double>, std::size_t, int,
                             const Execution&);

}  // namespace specsift
