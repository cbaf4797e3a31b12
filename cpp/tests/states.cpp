#include "specsift/states.hpp"

#include <vector>

#include "checks.hpp"

namespace specsift::tests {

TEST_CASE("the search finds the two doublets of a model, with its fractions") {
  const auto state = [](double position, double area) {
    return Model::Peak({{"position", position}, {"area", area}, {"fwhm", 1.0}, {"mixing", 0.2}},
                       "voigt");
  };
  const Model truth({{"a", state(162, 9000)},
                     {"a_minor", minor_line("a", "voigt", "1.18", "0.5")},
                     {"b", state(168, 3000)},
                     {"b_minor", minor_line("b", "voigt", "1.18", "0.5")}},
                    {{"background.level_low", 200}, {"background.level_high", 500}}, "shirley");
  std::vector<double> x(200);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = 156 + 0.1 * static_cast<double>(i);
  const std::vector<double> y = truth.curve(x);

  const StateRanking ranking =
      find_states({.x = x, .y = y, .pattern = {}},
                  StateOptions().doublet(doublet_of("S 2p")).noise_scale(NoiseScale::known));
  REQUIRE(ranking.best() == 2);
  CHECK(ranking.axis() == EnergyAxis::binding);
  CHECK(ranking.axis_margin() > 10);
  const ModelFit& fit = ranking.fit(2);
  const std::vector<ChemicalState> states = fit.states();
  REQUIRE(states.size() == 2);
  CHECK(states[1].position.value == doctest::Approx(168));
  CHECK(states[1].area.value == doctest::Approx(4500).epsilon(1e-3));
  CHECK(states[1].fraction.value == doctest::Approx(0.25).epsilon(2e-3));
  const Estimate share =
      fit["1 / (1 + (s1.area_in_range + s1_minor.area_in_range) / "
          "(s2.area_in_range + s2_minor.area_in_range))"];
  CHECK(states[1].fraction.error / share.error == doctest::Approx(1));
}

}  // namespace specsift::tests
