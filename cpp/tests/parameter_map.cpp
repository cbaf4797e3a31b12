#include "fit/parameter_map.hpp"

#include <array>
#include <cmath>

#include "checks.hpp"

namespace specsift::tests {
namespace {

double product(std::span<const double> inputs, std::span<double> slopes) {
  if (!slopes.empty()) {
    slopes[0] = inputs[1];
    slopes[1] = inputs[0];
  }
  return inputs[0] * inputs[1];
}

std::array<double, 3> dense(std::span<const Term> gradient) {
  std::array<double, 3> slopes{};
  for (const Term& term : gradient) slopes.at(term.parameter) += term.factor;
  return slopes;
}

// a × b × a × c, where c is fixed.
struct Chain {
  ParameterMap map;
  Quantity a = map.add({{.value = 2}, "a"});
  Quantity b = map.add({{.value = 3}, "b"});
  Quantity c = map.add({{.value = 5, .fixed = true}, "c"});
  Quantity ab = map.tie({a, b}, product);
  Quantity whole = map.tie({map.tie({ab, a}, product), c}, product);
};

TEST_CASE_FIXTURE(Chain, "ties follow the chain rule, and leave out what is fixed") {
  MappedValues values;
  map.evaluate(map.starts(), values);
  CHECK(values[whole] == 60);
  CHECK(dense(values.gradient(whole)) == std::array<double, 3>{60, 20, 0});
  CHECK(values.gradient(whole).size() == 2);
  CHECK(values.gradient(c).empty());

  map.evaluate(std::array{1.0, -4.0, 5.0}, values);
  CHECK(values[whole] == -20);
  CHECK(dense(values.gradient(whole)) == std::array<double, 3>{-40, 5, 0});
}

TEST_CASE_FIXTURE(Chain, "only what is not tied has an unknown") {
  CHECK(map.unknown_of(b) == 1);
  CHECK(map.quantity_of(1) == b);
  CHECK_FALSE(map.unknown_of(ab).has_value());
}

TEST_CASE_FIXTURE(Chain, "a tie is invalid beyond its limit, or if it is not finite") {
  CHECK_FALSE(map.evaluate(std::array{1e200, 1e200, 5.0}).is_valid());
  map.limit({.quantity = ab, .allowed = {0, 10}, .scale = 1, .name = "ab"});
  CHECK(map.evaluate(std::array{2.0, 5.0, 5.0}).is_valid());
  CHECK_FALSE(map.evaluate(std::array{2.0, 5.1, 5.0}).is_valid());
  CHECK_FALSE(map.evaluate(std::array{2.0, -1.0, 5.0}).is_valid());
}

TEST_CASE_FIXTURE(Chain, "a start that is not finite is refused by name") {
  CHECK(refusal([&] { map.add({{.value = unlimited}, "split"}); }).starts_with("split must be"));
}

TEST_CASE("a prior costs minus twice its log density, and pulls down its slope") {
  using enum Prior::Kind;
  for (const Prior& prior : {Prior{normal, 1, 0.5}, Prior{gamma, 0.5, 0.4, 3}}) {
    Unknown unknown{{}, "a"};
    unknown.prior = prior;
    const auto cost = [&](double at) { return prior_term(unknown, at).cost; };
    const double expected =
        prior.kind == normal ? 4 * (1.0 - 0.04) : 2 * (0.8 / 0.4 - 2 * std::log(1.5 / 0.7));
    CHECK(cost(2) - cost(1.2) == near(expected, 1e-12));
    CHECK(prior_term(unknown, 2).pull == near((cost(2 - 1e-6) - cost(2 + 1e-6)) / 4e-6, 1e-8));
  }
}

}  // namespace
}  // namespace specsift::tests
