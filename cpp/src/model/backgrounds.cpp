#include "model/backgrounds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "specsift/model.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

std::unique_ptr<BackgroundCurve> make_shirley(std::span<const double> x, Interval /*places*/,
                                              std::vector<Quantity> levels) {
  return shirley_background(x, std::move(levels));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the table sets the signature.
std::unique_ptr<BackgroundCurve> make_exponential(std::span<const double> x, Interval places,
                                                  std::vector<Quantity> numbers) {
  return exponential_background(x, places.low, numbers[0], numbers[1]);
}

}  // namespace

std::span<const BackgroundRow> background_table() {
  using enum BackgroundNumber::Kind;
  constexpr BackgroundNumber low{"level_low", level, 0};
  constexpr BackgroundNumber high{"level_high", level, 1};
  constexpr BackgroundNumber from{"x_low", x_low};
  constexpr BackgroundNumber to{"x_high", x_high};
  static const std::vector<BackgroundRow> table{
      {"none", {}, polynomial_background},
      {"constant", {{"level", level, 0.5}}, polynomial_background},
      {"linear", {low, high, from, to}, polynomial_background},
      {"quadratic", {low, {"level_middle", level, 0.5}, high, from, to}, polynomial_background},
      {"exponential", {{"level", level, 0}, {"decay", rate}, from}, make_exponential},
      {"shirley", {low, high}, make_shirley, true},
      {"sloped_shirley", {low, high, {"slope", linear}}, make_shirley, true},
      {"spline", {}, nullptr},
  };
  return table;
}

std::vector<std::string> Model::background_names() {
  std::vector<std::string> names;
  for (const BackgroundRow& row : background_table()) names.emplace_back(row.name);
  return names;
}

const BackgroundRow& background_named(std::string_view name) {
  require_among(name, Model::background_names(), "background");
  return *std::ranges::find_if(background_table(),
                               [&](const BackgroundRow& row) { return row.name == name; });
}

double starting_value(const BackgroundNumber& number, const Measurement& data, Interval places,
                      double rate) {
  using Kind = BackgroundNumber::Kind;
  const Measurement::Levels levels = data.levels();
  // On a level of no counts the likelihood has no slope to follow.
  const double least = data.counts ? 0.1 * data.dispersion : -unlimited;
  const double low = std::max(levels.low_end, least);
  const double high = std::max(levels.high_end, least);
  if (number.kind == Kind::rate) return low * high > 0 ? std::log(low / high) / data.span() : 0;
  if (number.kind != Kind::level) return 0;
  const double distance = std::lerp(places.low, places.high, number.along) - data.x.front();
  if (rate != 0) return low * std::exp(-rate * distance);
  return std::lerp(low, high, distance / data.span());
}

}  // namespace specsift
