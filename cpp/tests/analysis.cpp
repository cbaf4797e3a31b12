#include "specsift/analysis.hpp"

#include <cmath>
#include <string_view>
#include <thread>
#include <vector>

#include "analysis/line_model.hpp"
#include "checks.hpp"
#include "specsift/specsift.h"

namespace specsift::tests {
namespace {

std::vector<double> two_peaks() {
  std::vector<double> y;
  for (int i = 0; i < 256; ++i) {
    const auto peak = [i](double centre) { return std::exp(-square(i - centre) / 18); };
    y.push_back(std::round(20 + 900 * peak(80.5) + 400 * peak(170)));
  }
  return y;
}

TEST_CASE("the derivatives of corrected lines agree with differences") {
  using namespace analysis;
  Draft draft(make_frame({}, two_peaks(), {}));
  draft.background.assign(draft.data().size(), 20);
  draft.widths = {.fwhm = {.x = {0}, .y = {7}}, .uncertainty = {.x = {0}, .y = {0.1}}};
  draft.shape = given_shape(Shape::voigt);
  draft.shape.spreads[trait::mixing] = 0.1;
  draft.shape.correction[1] = 0.2;
  draft.shape.correction[tails_per_side + 2] = 0.1;
  draft.shape.correction[first_bump + 5] = draft.shape.bump_spread = 0.03;
  draft.lines = {draft.new_line(80.3, 900, 7), draft.new_line(91.1, 400, 8)};
  LineModel model(draft, draft.data().x, draft.lines, Common::free);
  model.include_minor_sizes();

  const std::vector<double> start = model.map.starts();
  Derivatives derivatives;
  model.differentiate(model.map.evaluate(start), derivatives);
  for (const Run& run : std::get<Jacobian>(derivatives)) {
    if (run.values.empty()) continue;
    std::array<std::vector<double>, 2> moved;
    for (const std::size_t side : {0, 1}) {
      std::vector<double> parameters = start;
      parameters[run.parameter] += side == 0 ? -1e-3 : 1e-3;
      model.evaluate(model.map.evaluate(parameters), moved[side]);
    }
    const double largest = std::abs(std::ranges::max(run.values, {}, square));
    for (std::size_t i = 70; i < 100; ++i) {
      const double difference = (moved[1][i] - moved[0][i]) / 2e-3;
      CHECK(std::abs(run.values[i - run.first] - difference) < 0.005 * largest);
    }
  }
}

TEST_CASE("several threads may analyse at once") {
  const std::vector<double> y = two_peaks();
  const AnalysisOptions options = AnalysisOptions().significance(5);
  std::array<std::vector<double>, 4> counts;
  std::vector<std::thread> threads;
  threads.reserve(counts.size());
  for (std::vector<double>& own : counts) {
    threads.emplace_back([&] { own = analyze({}, y, options).column("counts"); });
  }
  for (std::thread& thread : threads) thread.join();
  REQUIRE(counts[0].size() == 2);
  CHECK(counts[0][0] == near(900 * 3 * std::sqrt(2 * std::numbers::pi), 2e-3));
  for (const std::vector<double>& own : counts) CHECK(own == counts[0]);
}

bool says(const char* message, std::string_view part) {
  return message != nullptr && std::string_view(message).find(part) != std::string_view::npos;
}

TEST_CASE("the C interface turns every failure into a message") {
  std::vector<double> y = two_peaks();
  specsift_analysis* result = nullptr;
  CHECK(says(specsift_analyze(nullptr, nullptr, 0, nullptr, &result), "y must not be NULL"));
  CHECK(says(specsift_analyze(nullptr, y.data(), y.size(), nullptr, nullptr), "result"));
  CHECK(says(specsift_analyze(nullptr, y.data(), 5, nullptr, &result), "at least 16"));
  CHECK(says(specsift_analyze(y.data(), y.data(), y.size(), nullptr, &result), "must not repeat"));

  specsift_options* options = specsift_options_new();
  CHECK(says(specsift_options_set_number(options, "width", 3), "fwhm"));
  CHECK(says(specsift_options_set_number(options, "sigma", -1), "positive"));
  CHECK(says(specsift_options_set_number(options, "threads", NAN), "whole number"));
  CHECK(says(specsift_options_set_text(options, "shape", "round"), "voigt"));
  CHECK(says(specsift_options_set_like(options, nullptr), "NULL"));
  CHECK(
      specsift_options_set_progress(options, [](double, void*) { return 1; }, nullptr) == nullptr);
  CHECK(says(specsift_analyze(nullptr, y.data(), y.size(), options, &result), "cancelled"));
  CHECK(specsift_options_set_array(options, "sigma", y.data(), 7) == nullptr);
  CHECK(says(specsift_analyze(nullptr, y.data(), y.size(), options, &result), "not 7"));
  specsift_options_free(options);

  y[9] = INFINITY;
  CHECK(says(specsift_analyze(nullptr, y.data(), y.size(), nullptr, &result), "channel 9"));
  CHECK(result == nullptr);
  CHECK(specsift_peak_count(result) == 0);
  CHECK(specsift_peak_column(result, "counts") == nullptr);
  specsift_analysis_free(result);
}

TEST_CASE("the C interface passes options in, and the result out") {
  std::vector<double> y = two_peaks();
  y[30] = -999;
  specsift_analysis* first = nullptr;
  REQUIRE(specsift_analyze(nullptr, y.data(), y.size(), nullptr, &first) == nullptr);
  specsift_options* options = specsift_options_new();
  CHECK(specsift_options_set_like(options, first) == nullptr);
  specsift_analysis_free(first);
  CHECK(specsift_options_set_text(options, "background", "constant") == nullptr);
  specsift_analysis* result = nullptr;
  REQUIRE(specsift_analyze(nullptr, y.data(), y.size(), options, &result) == nullptr);
  specsift_options_free(options);

  REQUIRE(specsift_peak_count(result) == 2);
  CHECK(specsift_peak_column(result, "position")[1] == near(170, 1e-4));
  CHECK(specsift_peak_column(result, "flags") == nullptr);
  CHECK(std::string_view(specsift_peak_flags(result, 1)).empty());
  CHECK(specsift_peak_flags(result, 2) == nullptr);
  CHECK(specsift_background(result)[255] == near(20, 1e-3));
  REQUIRE(specsift_spike_count(result) == 1);
  CHECK(specsift_spikes(result)[0] == 30);
  CHECK(std::isnan(specsift_residuals(result)[30]));
  CHECK(says(specsift_notice(result, 0), "x = 30"));
  specsift_analysis_free(result);
}

TEST_CASE("a position is measured whether it has a peak or not") {
  const Analysis result = analyze({}, two_peaks(), AnalysisOptions().noise("poisson"));
  const LineLimits seen = result.measure(80);
  CHECK(seen.detected);
  CHECK(seen.counts.value == result.peaks()[0].counts.value);
  const LineLimits absent = result.measure(220);
  CHECK_FALSE(absent.detected);
  // Currie's limit for a background that is known is k² + 2 × threshold; a fit adds a little.
  CHECK(absent.detection_limit ==
        doctest::Approx(2.7 + 2 * absent.decision_threshold).epsilon(0.03));
}

}  // namespace
}  // namespace specsift::tests
