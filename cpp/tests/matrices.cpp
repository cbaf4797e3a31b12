#include "specsift/matrices.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "checks.hpp"
#include "matrices/peak_shape.hpp"
#include "specsift/ridge_surface.hpp"
#include "specsift/specsift.h"

namespace specsift::tests {
namespace {

constexpr MatrixSize matrix_size{.x = 70, .y = 50};

double line_at(std::size_t channel, double place) {
  return std::exp(-square(static_cast<double>(channel) - place) / 8);
}

// Two ridges that cross, and a peak on one of them.
std::vector<double> crossing_ridges(double height) {
  std::vector<double> z;
  for (std::size_t i = 0; i < matrix_size.x; ++i) {
    for (std::size_t j = 0; j < matrix_size.y; ++j) {
      z.push_back(30 + line_at(i, 20) * (80 + static_cast<double>(j) + height * line_at(j, 12)) +
                  50 * line_at(j, 35));
    }
  }
  return z;
}

TEST_CASE("the layers of a matrix's peak are its derivatives") {
  using namespace matrices;
  const PeakShape peak{
      .lines = {{{40.3, 4, 0.2, 1.4}, {45.6, 3, 0.1, 2}}}, .correlation = 0.3, .height = 7};
  const Box box{.x = {0, 55}, .y = {0, 60}};
  Painter painter;
  std::vector<double> layers;
  painter.draw(peak, box, layer::count, layers);
  constexpr double step = 1e-6;
  for (std::size_t k = 0; k < layer::count; ++k) {
    PeakShape moved = peak;
    LineProfile& line = moved.lines[(k + 1) % 2];
    if (k == layer::height) moved.height += step;
    if (k == layer::x || k == layer::y) line.place += step;
    if (k == layer::fwhm_x || k == layer::fwhm_y) line.fwhm *= 1 + step;
    if (k == layer::tail_x || k == layer::tail_y) line.tail += step;
    if (k == layer::slope_x || k == layer::slope_y) line.tail_slope *= 1 + step;
    if (k == layer::correlation) moved.correlation += step;
    std::vector<double> values;
    painter.draw(moved, box, 1, values);
    double worst = 0;
    for (std::size_t cell = 0; cell < values.size(); ++cell) {
      const double slope = (moved.height * values[cell] - peak.height * layers[cell]) / step;
      worst = std::max(worst, std::abs(slope - layers[k * values.size() + cell]));
    }
    CHECK(worst < 1e-4);
    const double volume = moved.height * std::reduce(values.begin(), values.end());
    CHECK(volume == doctest::Approx(moved.height * moved.unit_volume()).epsilon(1e-3));
    CHECK((moved.height * moved.unit_volume() - peak.height * peak.unit_volume()) / step ==
          doctest::Approx(peak.volume_slopes()[k]).epsilon(1e-4));
  }
}

TEST_CASE("a ridge surface holds sloping ridges") {
  const std::vector<double> z = crossing_ridges(0);
  const std::vector<double> weights(z.size(), 1);
  RidgeSurface surface({std::vector(matrix_size.x, 1.0), 20},
                       {std::vector(matrix_size.y, 1.0), 20});
  const std::vector<double> fitted = surface.fit(z, weights, true);
  CHECK(std::ranges::equal(z, fitted, [](double a, double b) { return std::abs(a - b) < 1e-2; }));
  // Each straight line has two coefficients, which the variances of its cells add up to.
  const std::vector<double> variances = surface.variances(weights).x;
  CHECK(std::reduce(variances.begin(), variances.end()) ==
        doctest::Approx(2 * matrix_size.y).epsilon(0.02));
  CHECK(surface.freedom() == doctest::Approx(2 * (matrix_size.x + matrix_size.y)).epsilon(0.02));
}

TEST_CASE("a matrix gives the same peak and gate in C and in C++") {
  std::vector<double> z = crossing_ridges(500);
  for (double& value : z) value = std::round(value);
  const MatrixAnalysis result = analyze_matrix(z, matrix_size);
  REQUIRE(result.peaks().size() == 1);
  CHECK(result.peaks()[0].y.value == doctest::Approx(12).epsilon(1e-3));
  CHECK(result.peaks()[0].counts.value == doctest::Approx(500 * 8 * 3.14159).epsilon(0.01));
  const Gate gate = result.gate(20);
  CHECK(gate.counts[12] == doctest::Approx(592 * 5.0133).epsilon(0.01));
  CHECK(gate.counts[35] == doctest::Approx(115 * 5.0133).epsilon(0.03));

  specsift_analysis* same = nullptr;
  REQUIRE(specsift_analyze_matrix(nullptr, nullptr, z.data(), matrix_size.x, matrix_size.y, nullptr,
                                  &same) == nullptr);
  CHECK(specsift_peak_column(same, "volume_err")[0] == result.peaks()[0].volume.error);
  CHECK(specsift_background(same)[99] == result.background()[99]);
  CHECK(specsift_spikes(same) == nullptr);
  Gate again = gate;
  std::ranges::fill(again.counts, 0);
  CHECK(specsift_gate(same, 'x', 20, again.counts.data(), again.errors.data()) == nullptr);
  CHECK(again.counts == gate.counts);
  CHECK(specsift_gate(same, 'x', 70, again.counts.data(), again.errors.data()) != nullptr);
  specsift_analysis_free(same);
}

}  // namespace
}  // namespace specsift::tests
