// Line shapes, and their misfit to the data.
#include <cmath>
#include <cstring>

#include "kernels/compiler.hpp"
#include "kernels/fade.hpp"
#include "kernels/kernels.hpp"
#include "kernels/loops/doniach_sunjic.hpp"
#include "kernels/loops/exp_log.hpp"
#include "kernels/loops/faddeeva.hpp"
#include "kernels/loops/lanes.hpp"

namespace specsift::SPECSIFT_LEVEL {
namespace {

constexpr double four_ln2 = 4 * (ln2_high + ln2_low);

// u is in FWHM. Far out, the floor keeps later products clear of denormal numbers, which are slow.
SPECSIFT_INLINE double gaussian_at(double u) {
  constexpr double least_exponent = -100;
  const double exponent = -four_ln2 * u * u;
  return vector_exp(exponent < least_exponent ? least_exponent : exponent);
}

SPECSIFT_INLINE double lorentzian_at(double u) { return 1 / (1 + 4 * u * u); }

void distances(const double* x, std::size_t count, double position, double per_fwhm, double* u) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) u[i] = (x[i] - position) * per_fwhm;
}

void gaussian(const double* u, std::size_t count, double* value, double* slope) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    value[i] = gaussian_at(u[i]);
    slope[i] = -2 * four_ln2 * u[i] * value[i];
  }
}

void pseudo_voigt(const double* u, std::size_t count, double mixing, double reach, double* value,
                  double* slope, double* by_mixing) {
  const double per_reach = 1 / reach;
  // The exponential has a loop of its own, which is short enough for several to be in flight.
  constexpr double core = 4;  // Beyond it the Gaussian is below 1e-19.
  constexpr std::size_t skip = 16;
  std::size_t first = 0;
  std::size_t end = count;
  while (first + skip <= end && u[first + skip - 1] < -core) first += skip;
  while (first + skip <= end && u[end - skip] > core) end -= skip;
  double* const curves[] = {value, slope};
  for (double* curve : curves) {
    std::memset(curve, 0, first * sizeof(double));
    std::memset(curve + end, 0, (count - end) * sizeof(double));
  }
  gaussian(u + first, end - first, value + first, slope + first);
  const auto mix = [=](auto fade_of) {
    SPECSIFT_INDEPENDENT
    for (std::size_t i = 0; i < count; ++i) {
      const double full = lorentzian_at(u[i]);
      const Fade fade = fade_of(u[i]);
      const double lorentzian_slope = full * (fade.slope - 8 * u[i] * full * fade.value);
      const double excess = full * fade.value - value[i];
      value[i] += mixing * excess;
      slope[i] += mixing * (lorentzian_slope - slope[i]);
      by_mixing[i] = excess;
    }
  };
  if (count > 0 && -u[0] < reach / 2 && u[count - 1] < reach / 2) {
    mix([](double /*u*/) { return Fade{.value = 1, .slope = 0}; });
  } else {
    mix([=](double at) { return fade_at(at, per_reach); });
  }
}

void pseudo_voigt_values(const double* u, std::size_t count, std::size_t first, std::size_t core,
                         double mixing, double* value) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) value[i] = mixing * lorentzian_at(u[i]);
  const std::size_t end = first + core;
#pragma omp simd
  for (std::size_t i = first; i < end; ++i) value[i] += (1 - mixing) * gaussian_at(u[i]);
}

void running_area(const double* values, const double* before, const double* after, double* areas,
                  std::size_t count) {
  std::size_t i = 0;
  double sum = 0;
#ifdef SPECSIFT_HAS_VECTORS
  using Four [[gnu::vector_size(4 * sizeof(double))]] = double;
  Four total = {};
  for (; i + 4 <= count; i += 4) {
    Four value;
    Four left;
    Four right;
    std::memcpy(&value, values + i, sizeof value);
    std::memcpy(&left, before + i, sizeof left);
    std::memcpy(&right, after + i, sizeof right);
    Four sums = (left + right) * value;
    sums += __builtin_shufflevector(sums, Four{}, 4, 0, 6, 2);
    sums += __builtin_shufflevector(sums, Four{}, 4, 5, 1, 1);
    const Four result = total + (sums - right * value);
    std::memcpy(areas + i, &result, sizeof result);
    total += __builtin_shufflevector(sums, sums, 3, 3, 3, 3);
  }
  sum = total[0];
#endif
  for (; i < count; ++i) {
    const double value = values[i];
    areas[i] = sum + before[i] * value;
    sum += (before[i] + after[i]) * value;
  }
}

double squares(const double* model, const double* y, const double* weight, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += weight[i] * (y[i] - model[i]) * (y[i] - model[i]);
  return sum;
}

double deviance(const double* model, const double* y, const double* weight, double floor,
                std::size_t count) {
  const double per_floor = 1 / floor;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) {
    const double mean = model[i] < floor ? floor : model[i];
    const double negative = model[i] < 0 ? model[i] : 0;
    const double ratio = (y[i] > 0 ? y[i] : mean) / mean;
    sum += weight[i] *
           (2 * (mean - y[i] + y[i] * vector_log(ratio)) + negative * negative * per_floor);
  }
  return sum;
}

double soft_deviance(const double* model, const double* y, const double* weight,
                     const double* softening, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) {
    const double mean = model[i] > 0 ? model[i] : 0;
    const double negative = model[i] - mean;
    const double per_variance = 1 / (mean + softening[i]);
    const double raised = y[i] + softening[i];
    sum += weight[i] * (2 * (mean - y[i] + raised * vector_log(raised * per_variance)) +
                        negative * (negative - 2 * y[i]) * per_variance);
  }
  return sum;
}

void soft_slopes(const double* model, const double* y, const double* weight,
                 const double* softening, std::size_t count, double* pull, double* curvature) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    curvature[i] = weight[i] / ((model[i] > 0 ? model[i] : 0) + softening[i]);
    pull[i] = curvature[i] * (y[i] - model[i]);
  }
}

Scatter<double> scatter(const double* model, const double* y, const double* inverse_variance,
                        double allowance, std::size_t count) {
  // In explicit vectors, because Clang leaves a loop with a maximum of doubles scalar.
  const auto add = [=](auto& sums, std::size_t i, auto load) {
    const auto mean = load(model + i);
    const auto weight = load(inverse_variance + i);
    const auto residual = load(y + i) - mean;
    const decltype(mean) zero{};
    const auto beyond = (residual > zero ? residual : -residual) - allowance;
    const auto excess = beyond > zero ? weight * beyond * beyond : zero;
    sums.squares += weight * residual * residual;
    sums.means += weight * (mean > zero ? mean : zero);
    sums.worst = excess > sums.worst ? excess : sums.worst;
  };
  using L = Lanes<double>;
  Scatter<L::Vector> lanes{};
  std::size_t i = 0;
  for (; i + L::count <= count; i += L::count) add(lanes, i, L::load);
  Scatter<double> sums{
      .squares = L::total(lanes.squares), .means = L::total(lanes.means), .worst = 0};
  for (std::size_t lane = 0; lane < L::count; ++lane) {
    if (L::at(lanes.worst, lane) > sums.worst) sums.worst = L::at(lanes.worst, lane);
  }
  for (; i < count; ++i) add(sums, i, [](const double* from) { return *from; });
  return sums;
}

}  // namespace

void add_lines(Kernels& table) {
  table.lines = {.faddeeva = faddeeva,
                 .doniach_sunjic = doniach_sunjic,
                 .distances = distances,
                 .gaussian = gaussian,
                 .pseudo_voigt = pseudo_voigt,
                 .pseudo_voigt_values = pseudo_voigt_values,
                 .running_area = running_area,
                 .squares = squares,
                 .deviance = deviance,
                 .soft_deviance = soft_deviance,
                 .soft_slopes = soft_slopes,
                 .scatter = scatter};
}

}  // namespace specsift::SPECSIFT_LEVEL
