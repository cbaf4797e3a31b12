#include <cfenv>
#include <chrono>
#include <cstring>
#include <thread>
#include <vector>

#include "checks.hpp"
#include "support/decimal.hpp"
#include "support/moving_mean.hpp"
#include "support/threads.hpp"

namespace specsift::tests {
namespace {

TEST_CASE("decimal numbers are read as the compiler reads them") {
  struct Case {
    const char* text;
    double value;
    std::ptrdiff_t length;
  };
  for (const Case& each : std::vector<Case>{{"0.1", 0.1, 3},
                                            {"-.5e+3,", -500, 6},
                                            {"7.E2", 700, 4},
                                            {"3e", 3, 1},
                                            {"3e-x", 3, 1},
                                            {"1.2.3", 1.2, 3},
                                            {"0x10", 0, 1},
                                            {"0e99999999999", 0, 13},
                                            {"4.9e-324", 4.9e-324, 8},
                                            {"1034.9876543210987654", 1034.9876543210987654, 21}}) {
    CAPTURE(each.text);
    double value = -1;
    const auto [end, error] =
        decimal_by_strtod(each.text, each.text + std::strlen(each.text), value);
    CHECK(error == std::errc{});
    CHECK(value == each.value);
    CHECK(end - each.text == each.length);
  }
  for (const char* text : {"", "-", ".", "e5", "+1", " 1", "1e999", "1e-99999999999"}) {
    CAPTURE(text);
    double value = 0;
    CHECK(decimal_by_strtod(text, text + std::strlen(text), value).ec != std::errc{});
  }
}

TEST_CASE("a tall peak leaves no rounding in the moving mean behind it") {
  std::vector<double> values(20, 0.1);
  values[3] = 1e17;
  CHECK(moving_mean(values, 2).back() == near(0.1, 1e-15));
}

TEST_CASE("every thread rounds as the caller does") {
  std::vector<int> modes(16);
  std::fesetround(FE_UPWARD);
  parallel_for(modes.size(), 1e9, {.threads = 4, .progress = {}}, [&](std::size_t at, std::size_t) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    modes[at] = std::fegetround();
  });
  std::fesetround(FE_TONEAREST);
  CHECK(modes == std::vector<int>(16, FE_UPWARD));
}

}  // namespace
}  // namespace specsift::tests
