#include "model/expression.hpp"

#include <array>
#include <cmath>
#include <random>
#include <utility>

#include "checks.hpp"

namespace specsift::tests {
namespace {

constexpr std::array known_values{2.0, 3.0, 0.5};

Expression parse(std::string_view text) {
  Names names;
  for (const char* name : {"a.area", "split", "Kα"}) names.add(name);
  return {text, names, "b.area"};
}

std::vector<double> inputs_of(const Expression& expression) {
  std::vector<double> inputs;
  inputs.reserve(expression.inputs().size());
  for (const std::size_t name : expression.inputs()) inputs.push_back(known_values.at(name));
  return inputs;
}

double value_of(std::string_view text) {
  const Expression expression = parse(text);
  return expression.evaluate(inputs_of(expression), {});
}

std::string fault_of(std::string_view text) {
  return refusal([&] { parse(text); });
}

TEST_CASE("operators bind as in mathematics") {
  const std::vector<std::pair<std::string, double>> cases{
      {"1 + 2 * 3", 7},       {"(1 + 2) * 3", 9}, {"8 - 3 - 2", 3},      {"8 / 4 / 2", 1},
      {"2 ** 3 ** 2", 512},   {"-2 ** 2", -4},    {"2 ** -1", 0.5},      {"2 * -+-3", 6},
      {"1.5e+2 - .5", 149.5}, {"2 ** -1 * 4", 2}, {"sqrt(16) ** 2", 16}, {"log(exp (split))", 3},
      {"a.area*split/Kα", 12}};
  for (const auto& each : cases) {
    INFO(each.first);
    CHECK(value_of(each.first) == near(each.second, 1e-14));
  }
}

TEST_CASE("the slopes of an expression are its finite differences") {
  const Expression expression =
      parse("a.area ** split / sqrt(Kα + a.area) - log(split) * exp(-Kα) + 2 ** Kα");
  const std::vector<double> inputs = inputs_of(expression);
  std::vector<double> slopes(inputs.size());
  REQUIRE(slopes.size() == 3);
  expression.evaluate(inputs, slopes);
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    const auto nudged = [&](double by) {
      std::vector<double> moved = inputs;
      moved[k] += by;
      return expression.evaluate(moved, {});
    };
    CHECK(slopes[k] == near((nudged(1e-6) - nudged(-1e-6)) / 2e-6, 1e-8));
  }
}

TEST_CASE("a fault is named with its place") {
  struct Fault {
    std::string text;
    std::string place;
    std::string cause;
  };
  const std::vector<Fault> faults{{"", "1", "the text ends"},
                                  {"1 +", "4", "the text ends"},
                                  {"2 * (1", "5", "never closed"},
                                  {"1)", "2", "never opened"},
                                  {"Kα + a.aera", "6", "the nearest is 'a.area'"},
                                  {"2 ^ 3", "3", "written **"},
                                  {"2 split", "3", "an operator is needed"},
                                  {"sin(1)", "1", "not one of the functions"},
                                  {"1e999", "1", "not a finite number"},
                                  {"1.2.3", "1", "not a finite number"}};
  for (const Fault& fault : faults) {
    const std::string message = fault_of(fault.text);
    INFO(message);
    CHECK(message.starts_with("b.area: at character " + fault.place + " "));
    CHECK(message.find(fault.cause) != std::string::npos);
  }
}

TEST_CASE("an expression may reach its limits, and not pass them") {
  const auto nested = [](std::size_t depth) {
    return std::string(depth, '(') + "1" + std::string(depth, ')');
  };
  CHECK(value_of(nested(100)) == 1);
  CHECK(fault_of(nested(101)).ends_with("more than 100 deep"));
  CHECK(value_of(std::string(9999, '-') + "1") == -1);
  CHECK(fault_of(std::string(10000, '-') + "1").ends_with("10000 characters, not 10001"));
}

// Under the sanitizers, this is the parser's fuzz test.
TEST_CASE("any text is parsed or refused, and brackets around it change nothing") {
  const std::array<std::string, 22> pieces{
      "(", ")", "(",  ")",    "+", "-",  "*",      "/",     "**",    " ",   "2",
      "0", "e", "1e", "0.75", ".", "Kα", "a.area", "split", "sqrt(", "log", "\xce"};
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): it must repeat.
  int parsed = 0;
  int changed = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    std::string text;
    for (auto count = random() % 8; count > 0; --count) text += pieces[random() % pieces.size()];
    if (trial % 8 == 0) text.insert(random() % (text.size() + 1), 1, static_cast<char>(random()));
    if (!fault_of(text).empty()) continue;
    ++parsed;
    const double plain = value_of(text);
    const double wrapped = value_of("(" + text.append(")"));
    changed += plain == wrapped || (std::isnan(plain) && std::isnan(wrapped)) ? 0 : 1;
  }
  CHECK(parsed > 500);
  CHECK(changed == 0);
}

}  // namespace
}  // namespace specsift::tests
