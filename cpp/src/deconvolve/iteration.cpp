#include "deconvolve/iteration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/typed.hpp"

namespace specsift {
namespace {

double dot(const Field& a, const Field& b) {
  return kernels().math.dot(a.data(), b.data(), a.size());
}

}  // namespace

void multiply_divide(const Field& a, const Field& b, const Field& divisor, Field& target) {
  kernels().convolution.multiply_divide(a.data(), b.data(), divisor.data(), target.data(),
                                        target.size());
}

Step gold_step(Blur& blur, Field right_side, int products) {
  return [&blur, right_side = std::move(right_side), products,
          predicted = Field()](Field& solution) mutable {
    blur.normal(solution, predicted);
    for (int product = 1; product < products; ++product) blur.normal(predicted, predicted);
    multiply_divide(right_side, solution, predicted, solution);
  };
}

Step richardson_lucy_step(Convolution& blur, Field data, Field sensitivity) {
  Field ones(data.size(), 1);
  return [&blur, data = std::move(data), sensitivity = std::move(sensitivity),
          ones = std::move(ones), ratio = Field(), factor = Field()](Field& solution) mutable {
    blur.forward(solution, ratio);
    multiply_divide(ones, data, ratio, ratio);
    blur.adjoint(ratio, factor);
    multiply_divide(solution, factor, sensitivity, solution);
  };
}

void iterate_boosted(Field& solution, const Step& step, const DeconvolutionOptions& options,
                     const Execution& execution) {
  const double steps = static_cast<double>(options.repetitions) * options.iterations;
  for (int round = 0; round < options.repetitions; ++round) {
    if (round > 0 && options.boost != 1) {
      for (double& value : solution) value = value == 0 ? 0 : std::pow(value, options.boost);
    }
    for (int iteration = 0; iteration < options.iterations; ++iteration) {
      execution.report((static_cast<double>(round) * options.iterations + iteration) / steps);
      step(solution);
    }
  }
}

Field solve_regularized(Blur& blur, const Field& right_side, double ridge,
                        const Execution& execution) {
  // Rounding decides at which step this ends, and boosting magnifies what is left.
  constexpr double tolerance = 1e-10;
  constexpr int most_steps = 2000;
  Field solution(right_side.size());
  Field residual = right_side;
  Field direction = right_side;
  Field image;
  double squared = dot(residual, residual);
  const double goal = tolerance * tolerance * squared;
  for (int step = 0; step < most_steps && squared > goal; ++step) {
    execution.report(0);
    blur.normal(direction, image);
    add_multiple(direction.data(), ridge, image.data(), image.size());
    const double length = squared / dot(direction, image);
    add_multiple(direction.data(), length, solution.data(), solution.size());
    add_multiple(image.data(), -length, residual.data(), residual.size());
    const double before = std::exchange(squared, dot(residual, residual));
    for (std::size_t i = 0; i < direction.size(); ++i) {
      direction[i] = residual[i] + squared / before * direction[i];
    }
  }
  return solution;
}

}  // namespace specsift
