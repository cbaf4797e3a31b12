#include <doctest/doctest.h>

#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "specsift/model.hpp"

using specsift::Model;

TEST_CASE("fit_each recovers the areas of a stack of counts") {
  constexpr std::size_t spectra = 21;
  std::vector<double> x(100);
  std::iota(x.begin(), x.end(), 0);
  const double sigma = 6 / std::sqrt(8 * std::numbers::ln2);
  std::vector<std::uint32_t> counts;
  for (std::size_t k = 0; k < spectra; ++k) {
    const double height = 1e5 * static_cast<double>(k) / (sigma * std::sqrt(2 * std::numbers::pi));
    for (const double at : x) {
      const double mean = 1000 + height * std::exp(-0.5 * std::pow((at - 40) / sigma, 2));
      counts.push_back(std::lround(mean));
    }
  }
  const Model model({{"a", Model::Peak({{"position", 40}, {"fwhm", 6}})}});
  const std::vector<double> times(spectra, 10);

  const specsift::Maps maps =
      model.fit_each(x, counts, {.noise = specsift::NoiseKind::poisson, .scale = times});

  CHECK_FALSE(maps.converged(0));
  CHECK(maps.flags()[0] == specsift::pixel_flag::empty);
  CHECK(maps.converged(20));
  CHECK(maps["a.area"][20] == doctest::Approx(2e5).epsilon(1e-5));
  CHECK(maps.error("a.area")[20] == doctest::Approx(std::sqrt(2e6) / 10).epsilon(0.02));
  CHECK(maps["a.fwhm"][3] == 6);
  CHECK_THROWS_AS(maps["b.area"], std::invalid_argument);
  counts.pop_back();
  CHECK_THROWS_AS(model.fit_each(x, counts), std::invalid_argument);
}
