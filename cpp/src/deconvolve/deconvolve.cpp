#include "specsift/deconvolve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "deconvolve/iteration.hpp"
#include "deconvolve/response_matrix.hpp"
#include "kernels/typed.hpp"
#include "support/extents.hpp"
#include "support/numbers.hpp"
#include "support/stack.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// Far past any use, and short of where a boosted solution overflows.
constexpr double most_boost = 10;

void validate(const DeconvolutionOptions& options) {
  require(options.iterations >= 1, "iterations must be at least 1, not ", options.iterations);
  require(options.repetitions >= 1, "repetitions must be at least 1, not ", options.repetitions);
  require(options.boost > 0 && options.boost <= most_boost, "boost must be above 0 and at most ",
          most_boost, ", not ", options.boost);
  const double ridge = options.regularization.value_or(1);
  require(ridge > 0 && std::isfinite(ridge), "regularization must be positive, not ", ridge);
}

template <class T>
void require_response(std::span<const T> values, const char* name) {
  require_finite(values, name);
  const auto [lowest, highest] = std::ranges::minmax(values);
  require(lowest >= 0, name, " must not be negative, but it falls to ", lowest);
  require(highest > 0, name, " is zero everywhere");
}

std::vector<Tap> unit_taps(const PeakResponse& response, const Extents& extents) {
  require_cells("response", response.values.size(), response.extents);
  require(response.extents.size() == extents.size() &&
              std::ranges::equal(response.extents, extents, std::less_equal{}),
          "response is ", describe(response.extents), ", which does not fit into the ",
          describe(extents), " channels of a");
  require(extents.size() <= 3, "response must have 1 to 3 dimensions, not ", extents.size());
  require_response(response.values, "response");
  const double highest = std::ranges::max(response.values);
  std::vector<Tap> taps = taps_of(response);
  // Such taps cannot change a sum, and a response as long as the spectrum is mostly made of them.
  constexpr double least_share = 1e-30;
  std::erase_if(taps, [&](const Tap& tap) { return tap.weight / highest < least_share; });
  double sum = 0;
  for (const Tap& tap : taps) sum += tap.weight / highest;
  for (Tap& tap : taps) tap.weight = tap.weight / highest / sum;
  return taps;
}

// Divides by the largest magnitude, which it returns, so that no limit depends on the units.
double normalise(Field& field) {
  const auto [lowest, highest] = std::ranges::minmax(field);
  const double unit = std::max(highest, -lowest);
  for (double& value : field) value = unit > 0 ? value / unit : 0;
  return unit;
}

void clip_at_zero(Field& field) {
  for (double& value : field) value = std::max(value, 0.0);
}

Field divided(Field field, const Field& divisor) {
  multiply_divide(Field(field.size(), 1), field, divisor, field);
  return field;
}

Field starting_solution(Blur& blur, const Field& data, Field flat,
                        const DeconvolutionOptions& options, const Execution& execution) {
  if (!options.regularization) return flat;
  // A channel that started at zero could never leave it.
  constexpr double flat_share = 1e-8;
  Field right_side;
  blur.adjoint(data, right_side);
  const Field exact = solve_regularized(blur, right_side, *options.regularization, execution);
  for (std::size_t i = 0; i < flat.size(); ++i) {
    flat[i] *= square(std::max(exact[i], 0.0)) + flat_share;
  }
  return flat;
}

// Gold's steps keep the counts only roughly. This hands the smoothed data out among the solution's
// cells, to each by its share of what is predicted there, so every peak gets the counts around it.
void restore_counts(Blur& blur, const Field& data, const Field& flat, Field& solution) {
  Field coverage;
  blur.forward(flat, coverage);
  Field blurred;
  blur.forward(solution, blurred);
  Field predicted;
  blur.adjoint(divided(blurred, coverage), predicted);
  Field measured;
  blur.adjoint(divided(data, coverage), measured);
  clip_at_zero(measured);
  blur.forward(divided(measured, predicted), blurred);
  blur.adjoint(divided(blurred, coverage), measured);
  multiply_divide(solution, measured, flat, solution);
}

// The method needs Hᵀ data to be positive, not the data, so the noise of a net spectrum is averaged
// before it is clipped.
void run_gold(Blur& blur, const Field& data, const Field& flat, Field& solution,
              const DeconvolutionOptions& options, const Execution& execution) {
  Field right_side;
  blur.adjoint(data, right_side);
  clip_at_zero(right_side);
  iterate_boosted(solution, gold_step(blur, std::move(right_side)), options, execution);
  restore_counts(blur, data, flat, solution);
}

void run_richardson_lucy(Convolution& blur, Field data, const Field& flat, Field& solution,
                         const DeconvolutionOptions& options, const Execution& execution) {
  clip_at_zero(data);
  Field sensitivity;  // The share of each channel's peak that falls inside the array.
  blur.adjoint(flat, sensitivity);
  iterate_boosted(solution, richardson_lucy_step(blur, std::move(data), sensitivity), options,
                  execution);
  multiply_divide(solution, sensitivity, flat, solution);
}

template <class T, class Method>
void deconvolve(std::span<const T> a, std::span<T> result, const Extents& extents,
                const PeakResponse& response, const DeconvolutionOptions& options,
                const Execution& execution, const Method& method) {
  validate(options);
  const std::vector<Tap> taps = unit_taps(response, extents);
  const std::size_t cells = cell_count(extents);
  const std::size_t items = stack_rows(a.size(), result.size(), cells);
  require_finite(a, "a");

  const auto work = [&](std::size_t begin, std::size_t end, const Execution& own) {
    Convolution blur(extents, taps, own.threads);
    const Field flat = blur.field_of<T>(std::vector<T>(cells, 1));
    for (std::size_t item = begin; item < end; ++item) {
      const Execution part = part_of(own, item - begin, end - begin);
      Field data = blur.field_of(a.subspan(item * cells, cells));
      const double unit = normalise(data);
      Field solution = starting_solution(blur, data, flat, options, part);
      method(blur, data, flat, solution, options, part);
      for (double& value : solution) value *= unit;
      blur.copy_out(solution, result.subspan(item * cells, cells));
    }
  };
  const double item_cost = 0.25 * static_cast<double>(cells * (taps.size() + 16)) *
                           options.iterations * options.repetitions;
  parallel_for(items, item_cost, execution, work);
}

}  // namespace

template <class T>
void gold(std::span<const T> a, std::span<T> result, const Extents& extents,
          const PeakResponse& response, const DeconvolutionOptions& options,
          const Execution& execution) {
  deconvolve(a, result, extents, response, options, execution, run_gold);
}

template <class T>
void richardson_lucy(std::span<const T> a, std::span<T> result, const Extents& extents,
                     const PeakResponse& response, const DeconvolutionOptions& options,
                     const Execution& execution) {
  deconvolve(a, result, extents, response, options, execution, run_richardson_lucy);
}

template <class T>
void unfold(std::span<const T> y, std::span<T> counts, std::span<const T> responses,
            std::size_t channels, const DeconvolutionOptions& options, const Execution& execution) {
  validate(options);
  require(!responses.empty(), "responses is empty");
  const std::size_t spectra = stack_rows(y.size(), y.size(), channels);
  std::vector<const T*> rows(stack_rows(responses.size(), responses.size(), channels));
  require(counts.size() == spectra * rows.size(), "the output needs ", spectra * rows.size(),
          " values, not ", counts.size());
  require_finite(y, "y");
  require_response(responses, "responses");
  for (std::size_t j = 0; j < rows.size(); ++j) rows[j] = &responses[j * channels];

  const auto matrix = response_matrix<T>(rows, channels, options, execution.threads);
  Blur& blur = *matrix;
  for (std::size_t item = 0; item < spectra; ++item) {
    const Execution part = part_of(execution, item, spectra);
    Field data(&y[item * channels], y.data() + (item + 1) * channels);
    const double unit = normalise(data);
    const Field flat(rows.size(), 1);
    Field solution = starting_solution(blur, data, flat, options, part);
    run_gold(blur, data, flat, solution, options, part);
    for (std::size_t j = 0; j < rows.size(); ++j)
      counts[item * rows.size() + j] = static_cast<T>(unit * solution[j]);
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SPECSIFT_INSTANTIATE(T)                                                             \
  template void gold(std::span<const T>, std::span<T>, const Extents&, const PeakResponse&, \
                     const DeconvolutionOptions&, const Execution&);                        \
  template void richardson_lucy(std::span<const T>, std::span<T>, const Extents&,           \
                                const PeakResponse&, const DeconvolutionOptions&,           \
                                const Execution&);                                          \
  template void unfold(std::span<const T>, std::span<T>, std::span<const T>, std::size_t,   \
                       const DeconvolutionOptions&, const Execution&);
// NOLINTEND(bugprone-macro-parentheses)
SPECSIFT_INSTANTIATE(float)
SPECSIFT_INSTANTIATE(double)
#undef SPECSIFT_INSTANTIATE

}  // namespace specsift
