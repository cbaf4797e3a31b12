// Every row of the table is tested, so a new shape needs no new test here.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "checks.hpp"
#include "shapes/photoelectron.hpp"
#include "shapes/profile.hpp"

namespace specsift::tests {
namespace {

struct Case {
  const ShapeRow* shape;
  Traits traits;
};

// Each shape with its own traits above and below their starts, and none of them 0.
std::vector<Case> cases() {
  std::vector<Case> all;
  for (const ShapeRow* shape : shape_table()) {
    for (const double factor : {0.8, 1.1, 2.5}) {
      Traits traits{0.37, 2.5, 1.7};
      for (const TraitRow& row : shape->traits) {
        traits[row.slot] = factor * (row.start == 0 ? 0.02 : row.start);
        if (row.is_constant() && row.slot == loss_side) traits[row.slot] = factor < 1 ? -1 : 1;
      }
      all.push_back({shape, traits});
    }
  }
  return all;
}

std::vector<double> values_of(const ShapeRow& shape, const Traits& traits, const Axis& axis,
                              double reach = unlimited) {
  Profile profile;
  profile.draw_on(shape, traits, reach, axis, 0, axis.size());
  std::vector<double> values(profile.unit().begin(), profile.unit().end());
  for (double& value : values) value *= traits[trait::height];
  return values;
}

double largest_difference(std::span<const double> a, std::span<const double> b) {
  return std::transform_reduce(
      a.begin(), a.end(), b.begin(), 0.0,
      [](double p, double q) { return std::isnan(p + q) ? unlimited : std::max(p, q); },
      [](double p, double q) { return std::abs(p - q); });
}

void check_derivatives(const Case& each, const Axis& axis, double reach) {
  constexpr double nudge = 1e-6;
  Profile profile;
  profile.draw_on(*each.shape, each.traits, reach, axis, 0, axis.size());
  for (const TraitRow& row : varying_traits(*each.shape)) {
    INFO(std::string(each.shape->name), " ", std::string(row.name));
    Traits below = each.traits;
    Traits above = each.traits;
    below[row.slot] -= nudge;
    above[row.slot] += nudge;
    std::vector<double> expected = values_of(*each.shape, above, axis, reach);
    const std::vector<double> lower = values_of(*each.shape, below, axis, reach);
    std::vector<double> found(axis.size());
    for (std::size_t i = 0; i < axis.size(); ++i) {
      expected[i] = (expected[i] - lower[i]) / (2 * nudge);
      found[i] = Profile::factor(row.slot, each.traits) * profile.curve(row.slot)[i];
    }
    CHECK(largest_difference(found, expected) < 1e-7);
  }
}

TEST_CASE("the derivatives of each shape are its finite differences") {
  const std::vector<double> x = even_axis(-15, 0.1, 301);
  for (const Case& each : cases()) {
    check_derivatives(each, Axis(x), 400);
    check_derivatives(each, Axis(x), 6);
    check_derivatives(each, Axis(x, true), 400);
  }
}

TEST_CASE("the area of each shape is its integral") {
  // With x = sinh t, even steps reach far into the wings.
  constexpr double step = 0.005;
  std::vector<double> x = even_axis(-14, step, 5601);
  for (double& value : x) value = std::sinh(value);
  for (auto [shape, traits] : cases()) {
    INFO(std::string(shape->name));
    if (const TraitRow* row = step_of(*shape)) traits[row->slot] = 0;
    // This tail has no finite integral. The tests in Python check the area up to its cutoff.
    if (find_trait(*shape, "asymmetry") != nullptr) traits[asymmetry] = 0;
    const std::vector<double> values = values_of(*shape, traits, Axis(x));
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) sum += values[i] * std::hypot(1, x[i]) * step;
    CHECK(area(*shape, traits) == near(sum, 2e-6));
  }
}

TEST_CASE("the derivatives of each area are its finite differences") {
  constexpr double nudge = 1e-6;
  for (const auto& [shape, traits] : cases()) {
    for (const TraitRow& row : varying_traits(*shape)) {
      INFO(std::string(shape->name), " ", std::string(row.name));
      Traits below = traits;
      Traits above = traits;
      below[row.slot] -= nudge;
      above[row.slot] += nudge;
      const double expected = (area(*shape, above) - area(*shape, below)) / (2 * nudge);
      CHECK(area_gradient(*shape, traits)[row.slot] == near(expected, 1e-6));
    }
  }
}

TEST_CASE("a shape without tails has its height and its FWHM") {
  for (const auto& [shape, traits] : cases()) {
    // GL is narrower than its FWHM by definition.
    if (step_of(*shape) != nullptr || has_constants(*shape) || shape->name == std::string("gl"))
      continue;
    INFO(std::string(shape->name));
    const double half = traits[trait::fwhm] / 2;
    const std::vector<double> x = even_axis(traits[trait::position] - half, half, 3);
    const std::vector<double> values = values_of(*shape, traits, Axis(x));
    CHECK(values[1] == near(traits[trait::height], 1e-12));
    CHECK(values[0] == near(values[1] / 2, 3e-4));
    CHECK(values[2] == near(values[0], 1e-12));
  }
}

TEST_CASE("the sampler's values of each shape are those of the fit") {
  const std::vector<double> x = even_axis(-40, 0.1, 700);
  for (const auto& [shape, traits] : cases()) {
    INFO(std::string(shape->name));
    Profile workspace;
    std::vector<double> values(x.size());
    draw_values(*shape, traits, Axis(x), workspace, values);
    for (double& value : values) value *= traits[trait::height];
    CHECK(largest_difference(values, values_of(*shape, traits, Axis(x))) < 1e-8);
  }
}

TEST_CASE("the mean of a Gaussian over a channel is a difference of error functions") {
  const std::vector<double> x = even_axis(-5, 1, 11);
  for (const double fwhm : {0.3, 1.0, 2.0, 9.0}) {
    const std::vector<double> values =
        values_of(row_of(Shape::gaussian), {0.2, 1, fwhm}, Axis(x, true));
    const auto gathered = [&](double at) { return std::erf((at - 0.2) / fwhm * v_per_u) / 2; };
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double share = gathered(x[i] + 0.5) - gathered(x[i] - 0.5);
      CHECK(values[i] == near(share * fwhm * gaussian_area, 1e-8));
    }
  }
}

}  // namespace
}  // namespace specsift::tests
