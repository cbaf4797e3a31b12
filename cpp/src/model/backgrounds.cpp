#include "model/backgrounds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "specsift/model.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

using Curve = std::unique_ptr<BackgroundCurve>;

Curve make_polynomial(std::span<const double> x, const BackgroundConstants& constants,
                      std::vector<Quantity> levels) {
  return polynomial_background(x, constants.places, std::move(levels));
}

Curve make_shirley(std::span<const double> x, const BackgroundConstants& /*constants*/,
                   std::vector<Quantity> levels) {
  return shirley_background(x, std::move(levels));
}

// NOLINTBEGIN(performance-unnecessary-value-param): the table sets the signature.
Curve make_exponential(std::span<const double> x, const BackgroundConstants& constants,
                       std::vector<Quantity> numbers) {
  return exponential_background(x, constants.places.low, numbers[0], numbers[1]);
}

// NOLINTEND(performance-unnecessary-value-param)

// On a constant, or on a Shirley step.
Curve make_tougaard(std::span<const double> x, const BackgroundConstants& constants,
                    std::vector<Quantity> numbers) {
  const Quantity factor = numbers.back();
  numbers.pop_back();
  const auto make_base = numbers.size() == 1 ? make_polynomial : make_shirley;
  return tougaard_background(Losses(x, constants.axis, constants.losses),
                             make_base(x, constants, std::move(numbers)), factor);
}

std::vector<double> take_line(const Measurement& data, ShirleyLevels ends,
                              const BackgroundConstants& /*constants*/, std::span<double> curve) {
  std::ranges::transform(data.x, curve.begin(), [&](double x) {
    return std::lerp(ends.low, ends.high, (x - data.x.front()) / data.span());
  });
  return {ends.low, ends.high};
}

std::vector<double> take_shirley(const Measurement& data, ShirleyLevels ends,
                                 const BackgroundConstants& /*constants*/,
                                 std::span<double> curve) {
  shirley(data.x, data.y, ends, curve);
  return {ends.low, ends.high};
}

std::vector<double> take_tougaard(const Measurement& data, ShirleyLevels ends,
                                  const BackgroundConstants& constants, std::span<double> curve) {
  const double factor = tougaard(data.x, data.y, ends, constants.axis, curve, constants.losses);
  return {constants.axis == EnergyAxis::binding ? ends.low : ends.high, factor};
}

}  // namespace

std::span<const BackgroundRow> background_table() {
  using enum BackgroundNumber::Kind;
  constexpr BackgroundNumber low{"level_low", level, 0};
  constexpr BackgroundNumber high{"level_high", level, 1};
  constexpr BackgroundNumber from{"x_low", x_low};
  constexpr BackgroundNumber to{"x_high", x_high};
  constexpr BackgroundNumber base{"level", floor};
  constexpr BackgroundNumber b{"B", loss_factor};
  constexpr BackgroundNumber c{"C", loss_c};
  constexpr BackgroundNumber d{"D", loss_d};
  constexpr BackgroundNumber gap{"T0", loss_gap};
  constexpr BackgroundNumber ends{"average", average};
  static const std::vector<BackgroundRow> table{
      {"none", {}, make_polynomial},
      {"constant", {{"level", level, 0.5}}, make_polynomial},
      {"linear", {low, high, from, to}, make_polynomial},
      {"quadratic", {low, {"level_middle", level, 0.5}, high, from, to}, make_polynomial},
      {"exponential", {{"level", level, 0}, {"decay", rate}, from}, make_exponential},
      {"shirley", {low, high}, make_shirley, true},
      {"sloped_shirley", {low, high, {"slope", linear}}, make_shirley, true},
      {"spline", {}, nullptr},
      {"tougaard", {base, b, c, d, gap}, make_tougaard, true},
      {"shirley_tougaard", {low, high, b, c, d, gap}, make_tougaard, true},
      {"static_linear", {low, high, ends}, make_polynomial, false, take_line},
      {"static_shirley", {low, high, ends}, make_shirley, true, take_shirley},
      {"static_tougaard", {base, b, c, d, gap, ends}, make_tougaard, true, take_tougaard},
  };
  return table;
}

bool BackgroundRow::depends_on_axis() const {
  return std::ranges::count(numbers, BackgroundNumber::Kind::loss_factor, &BackgroundNumber::kind) >
         0;
}

double& BackgroundConstants::value_of(BackgroundNumber::Kind kind) {
  using Kind = BackgroundNumber::Kind;
  if (kind == Kind::x_low) return places.low;
  if (kind == Kind::x_high) return places.high;
  if (kind == Kind::loss_c) return losses.c;
  if (kind == Kind::loss_d) return losses.d;
  return kind == Kind::loss_gap ? losses.gap : average;
}

// The table lists C before D, which follows it unless it is given.
double BackgroundConstants::settle(BackgroundNumber::Kind kind, std::optional<double> given) {
  if (given && kind == BackgroundNumber::Kind::loss_c) losses = {.c = *given};
  return value_of(kind) = given.value_or(value_of(kind));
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

double starting_value(const BackgroundNumber& number, const Measurement& data,
                      const BackgroundConstants& constants, double rate) {
  using Kind = BackgroundNumber::Kind;
  const Measurement::Levels levels = data.levels();
  // On a level of no counts the likelihood has no slope to follow.
  const double least = data.counts ? 0.1 * data.dispersion : -unlimited;
  const double low = std::max(levels.low_end, least);
  const double high = std::max(levels.high_end, least);
  if (number.kind == Kind::rate) return low * high > 0 ? std::log(low / high) / data.span() : 0;
  if (number.kind == Kind::loss_factor) return usual_loss_factor(constants.losses);
  if (number.kind == Kind::floor) return constants.axis == EnergyAxis::binding ? low : high;
  if (number.kind != Kind::level) return 0;
  const auto [from, to] = constants.places;
  const double distance = std::lerp(from, to, number.along) - data.x.front();
  if (rate != 0) return low * std::exp(-rate * distance);
  return std::lerp(low, high, distance / data.span());
}

}  // namespace specsift
