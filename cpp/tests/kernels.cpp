// Each instruction set against plain loops. On a platform that is only emulated, this is what runs
// the vector code; the Python tests do it in more depth.
#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <vector>

#include "checks.hpp"
#include "specsift/specsift.hpp"

namespace specsift::tests {
namespace {

std::vector<double> wavy(std::size_t count) {
  std::vector<double> y(count);
  for (std::size_t i = 0; i < count; ++i)
    y[i] = 50 + 40 * std::sin(0.01 * static_cast<double>(i * i));
  return y;
}

template <class Check>
void at_every_level(const Check& check) {
  const std::string before = simd_level();
  for (const std::string& level : simd_levels()) {
    CAPTURE(level);
    set_simd_level(level);
    check();
  }
  set_simd_level(before);
}

TEST_CASE("clipping gives the bits of the plain loop, on two threads") {
  constexpr std::size_t channels = 3001;
  const std::vector<double> y = wavy(channels * 60);
  std::vector<double> expected = y;
  for (std::size_t reach = 20; reach > 0; --reach) {
    const std::vector<double> old = expected;
    for (std::size_t i = 0; i < y.size(); ++i) {
      if (i % channels >= reach && i % channels + reach < channels)
        expected[i] = std::min(old[i], (old[i - reach] + old[i + reach]) / 2);
    }
  }
  at_every_level([&] {
    std::vector<double> clipped(y.size());
    snip<double>(y, clipped, channels, {.window = 20}, {.threads = 2, .progress = {}});
    CHECK(clipped == expected);
  });
}

TEST_CASE("the cosine transform is its defining sum") {
  constexpr std::size_t size = 60;
  const std::vector<double> y = wavy(size);
  at_every_level([&] {
    std::vector<double> found(size);
    transform<double>(y, found, {size}, {.kind = TransformKind::cosine, .axes = {}},
                      Direction::forward);
    for (const double k : {1, 17, 59}) {
      double sum = 0;
      for (std::size_t i = 0; i < size; ++i)
        sum += y[i] * std::cos(std::numbers::pi * k * (static_cast<double>(i) + 0.5) / size);
      CHECK(found[static_cast<std::size_t>(k)] == near(sum * std::sqrt(2.0 / size), 1e-11));
    }
  });
}

TEST_CASE("Richardson and Lucy's iteration sharpens a line as the plain loop does") {
  const std::vector<double> response{1, 4, 6, 4, 1};
  const auto blurred = [&](const std::vector<double>& values) {
    std::vector<double> result(values.size());
    for (std::size_t i = 2; i + 2 < values.size(); ++i)
      result[i] = std::inner_product(response.begin(), response.end(), &values[i - 2], 0.0);
    return result;
  };
  std::vector<double> y(100);
  std::ranges::copy(response, y.begin() + 48);
  std::vector<double> expected(y.size(), 1);
  for (int iteration = 0; iteration < 100; ++iteration) {
    std::vector<double> ratio = blurred(expected);
    for (std::size_t i = 0; i < y.size(); ++i) ratio[i] = y[i] > 0 ? y[i] / ratio[i] : 0;
    std::ranges::transform(expected, blurred(ratio), expected.begin(), std::multiplies{});
  }
  at_every_level([&] {
    std::vector<double> found(y.size());
    richardson_lucy<double>(y, found, {y.size()},
                            {.values = response, .extents = {response.size()}},
                            {.iterations = 100});
    CHECK(found[50] == near(expected[50], 1e-9));
  });
}

}  // namespace
}  // namespace specsift::tests
