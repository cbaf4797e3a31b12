#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <numeric>

#include "compat/checks.hpp"
#include "compat/gold_system.hpp"
#include "deconvolve/response_matrix.hpp"
#include "kernels/typed.hpp"
#include "solve/band_matrix.hpp"
#include "specsift/transform.hpp"

namespace specsift::compat {
namespace {

DeconvolutionOptions options_of(const Schedule& schedule) {
  return {.iterations = schedule.iterations,
          .repetitions = schedule.repetitions,
          .boost = schedule.boost};
}

// Levinson's recursion for Σⱼ b(|i − j|) zⱼ = pᵢ. D3: for a smooth response the system is nearly
// singular, and rounding decides much of the answer.
std::vector<double> solve_toeplitz(std::span<const double> b, std::span<const double> p,
                                   const Execution& execution) {
  const std::size_t size = p.size();
  const auto dot = kernels().math.dot;
  // With `forward` the matrix gives the first unit vector, and with its mirror image the last.
  std::vector<double> forward(size);
  std::vector<double> backward(size);
  std::vector<double> z(size);
  const std::vector<double> reversed(b.rbegin(), b.rend() - 1);
  forward[0] = 1 / b[0];
  z[0] = p[0] / b[0];
  for (std::size_t n = 1; n < size; ++n) {
    execution.report(0);
    const std::size_t terms = std::min(n, reversed.size());
    const double* row = reversed.data() + reversed.size() - terms;
    const double error = dot(row, &forward[n - terms], terms);
    const double pivot = 1 - error * error;
    require(pivot != 0, "the response makes the Toeplitz system singular");
    std::reverse_copy(forward.data(), forward.data() + n + 1, backward.data());
    for (std::size_t i = 0; i <= n; ++i)
      forward[i] = (forward[i] - error * backward[i]) * (1 / pivot);
    std::reverse_copy(forward.data(), forward.data() + n + 1, backward.data());
    add_multiple(backward.data(), p[n] - dot(row, &z[n - terms], terms), z.data(), n + 1);
  }
  return z;
}

std::vector<double> exact_spectrum(GoldSystem& system, const Grid& grid, const Grid& response,
                                   const Execution& execution) {
  const auto length = static_cast<std::size_t>(system.last()[2] + 1);
  const double* h = response.values.data();
  std::vector<double> autocorrelation(length);
  for (std::size_t k = 0; k < length; ++k)
    autocorrelation[k] = kernels().math.dot(h, h + k, length - k);
  std::vector<double> right_side = system.values_of(system.right_side(grid.values, 1));
  const std::size_t size = right_side.size();
  // The recursion takes about 2N² steps, and the factors of a band of width L take N L²/2.
  if (length * length > 4 * size) return solve_toeplitz(autocorrelation, right_side, execution);
  BandMatrix band(size, length);
  for (std::size_t column = 0; column < size; ++column) {
    std::copy_n(autocorrelation.begin(), std::min(length, size - column), &band(column, column));
  }
  return BandCholesky::with_ridge(std::move(band)).solve(std::move(right_side));
}

// The solution of the cyclic problem, scaled to the response's sum.
std::vector<double> exact_matrix(const GoldSystem& system, const Grid& grid, const Grid& response,
                                 const Execution& execution) {
  using Value = std::complex<double>;
  const auto fourier = [&](std::vector<Value> values, Direction direction) {
    specsift::transform<Value>(values, values, grid.extents,
                               {.kind = TransformKind::fourier, .axes = {}}, direction, execution);
    return values;
  };
  auto ratio = fourier({grid.values.begin(), grid.values.end()}, Direction::forward);
  const auto gain = fourier({response.values.begin(), response.values.end()}, Direction::forward);
  const double least =
      1e-12 * std::abs(std::ranges::max(gain, {}, [](Value v) { return std::norm(v); }));
  const double scale = 1 / std::sqrt(static_cast<double>(ratio.size()));
  for (std::size_t k = 0; k < ratio.size(); ++k) {
    ratio[k] = std::abs(gain[k]) > least ? scale * ratio[k] / gain[k] : 0;
  }
  std::vector<double> exact;
  for (const Value value : fourier(std::move(ratio), Direction::inverse))
    exact.push_back(value.real());
  const double sum = std::accumulate(exact.begin(), exact.end(), 0.0);
  for (double& value : exact) value *= sum != 0 ? system.sum() / sum : 1;
  return exact;
}

// The manual says that the exact solution is squared; the original flattened it instead.
Field high_resolution_start(GoldSystem& system, const Grid& grid, const Grid& response,
                            const Execution& execution) {
  std::vector<double> start = grid.rank() == 1 ? exact_spectrum(system, grid, response, execution)
                                               : exact_matrix(system, grid, response, execution);
  for (double& value : start) value = std::log1p(std::log1p(std::sqrt(1 + std::max(value, 0.0))));
  const double sum = std::accumulate(start.begin(), start.end(), 0.0);
  for (double& value : start) value /= sum;
  return system.field_of(start);
}

Step root_spectrum_step(GoldSystem& system, const Grid& grid) {
  Field right_side = system.right_side(grid.values, 1);
  Field kept = right_side;
  for (double& value : kept) value = std::max(value, 0.0);
  return step_by_way_of(system.blur(), std::move(right_side), std::move(kept),
                        [](double p, double x) { return std::min(p, x) > cut_off; });
}

Step root_likelihood_step(Convolution& blur, Field data) {
  return
      [&blur, data = std::move(data), ratio = Field(), factor = Field()](Field& solution) mutable {
        blur.forward(solution, ratio);
        for (std::size_t j = 0; j < data.size(); ++j) {
          const double quotient = data[j] / ratio[j];
          ratio[j] = data[j] <= 0 ? data[j] : ratio[j] > 0 ? quotient : 0;
        }
        blur.adjoint(ratio, factor);
        for (std::size_t i = 0; i < solution.size(); ++i) {
          solution[i] = solution[i] > negligible ? solution[i] * factor[i] : 0;
        }
      };
}

void validate(const Grid& grid, const Grid& response, Deconvolution method,
              const Schedule& schedule) {
  require_data(grid, "source");
  require_data(response, "the response");
  require(response.extents == grid.extents, "the response is ", describe(response.extents),
          ", but the source is ", describe(grid.extents));
  require_positive("the number of repetitions", schedule.repetitions);
  const bool is_high_resolution = method == Deconvolution::high_resolution;
  if (grid.rank() > 1 || is_high_resolution)
    require_positive("the number of iterations", schedule.iterations);
  if (!is_high_resolution) return;
  require_positive("boost", schedule.boost);
  constexpr std::size_t largest_side = 4096;
  for (const std::size_t length : grid.extents) {
    require(std::has_single_bit(length), "the size must be a power of 2, not ", length);
    require(grid.rank() == 1 || length <= largest_side, "the size must be at most ", largest_side,
            ", not ", length);
  }
}

void require_finite_result(std::span<const double> result) {
  require(filter_kernels<double>().all_finite(result.data(), 1, result.size()),
          "the iteration has overflowed, or has boosted a negative value; lower the boost, or "
          "clip the data at 0");
}

}  // namespace

void deconvolve(const Grid& grid, const Grid& response, Deconvolution method,
                const Schedule& schedule, const Execution& execution) {
  validate(grid, response, method, schedule);
  const bool is_twice = method == Deconvolution::manual || method == Deconvolution::high_resolution;
  GoldSystem system(grid.extents, response, is_twice, execution.threads);
  Field solution = system.flat_start();
  Step step;
  if (method == Deconvolution::manual) {
    step = system.step_with_cut_offs(system.right_side(grid.values, 2), 2);
  } else if (method == Deconvolution::high_resolution) {
    solution = high_resolution_start(system, grid, response, execution);
    step = gold_step(system.blur(), system.right_side(grid.values, 2), 2);
  } else if (method == Deconvolution::richardson_lucy) {
    // Only the unknowns whose whole response fits into the spectrum are sought.
    std::vector<double> start(grid.values.size());
    std::fill(start.begin(), start.end() - system.last()[2], 1);
    solution = system.field_of(start);
    step = root_likelihood_step(system.blur(), system.field_of(grid.values));
  } else {
    step = grid.rank() == 1 ? root_spectrum_step(system, grid)
                            : gold_step(system.blur(), system.right_side(grid.values, 1));
  }
  iterate_boosted(solution, step, options_of(schedule), execution);
  system.write_back(solution, method == Deconvolution::richardson_lucy ? 1 : system.sum(),
                    grid.values);
  require_finite_result(grid.values);
}

void unfold(const Grid& grid, const Grid& responses, const Schedule& schedule,
            const Execution& execution) {
  require_data(grid, "source");
  require_data(responses, "the response matrix");
  const std::size_t channels = grid.values.size();
  require(responses.rank() == 2 && responses.extents[1] == channels,
          "the response matrix needs a row of ", channels,
          " channels for each component, but it is ", describe(responses.extents));
  std::vector<const double*> rows(responses.extents[0]);
  require(rows.size() <= channels, "there are ", rows.size(), " responses, but only ", channels,
          " channels");
  require_positive("the number of iterations", schedule.iterations);
  for (std::size_t j = 0; j < rows.size(); ++j) rows[j] = &responses.values[j * channels];

  const auto matrix =
      response_matrix<double>(rows, channels, options_of(schedule), execution.threads);
  Blur& blur = *matrix;
  Field right_side;
  blur.adjoint(Field(grid.values.begin(), grid.values.end()), right_side);
  blur.normal(right_side, right_side);
  Field solution(rows.size(), 1);
  iterate_boosted(solution, gold_step(blur, std::move(right_side), 2), options_of(schedule),
                  execution);
  std::fill(std::ranges::copy(solution, grid.values.begin()).out, grid.values.end(), 0);
  require_finite_result(grid.values);
}

}  // namespace specsift::compat
