// The table of the backgrounds that a model can name.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "data/measurement.hpp"
#include "fit/background_curve.hpp"
#include "specsift/background.hpp"

namespace specsift {

struct BackgroundNumber {
  enum class Kind : std::uint8_t {
    level,        ///< The curve's value somewhere.
    floor,        ///< Its value at the end of low binding energy.
    linear,       ///< Another number on which the curve depends linearly.
    rate,         ///< In the reciprocal of the unit of x.
    loss_factor,  ///< Tougaard's B.
    // The rest are never fitted.
    x_low,  ///< The places that the levels belong to, by default the ends of the data.
    x_high,
    loss_c,
    loss_d,
    loss_gap,
    average,  ///< How many channels give each end level of a static background.
  };

  const char* name;
  Kind kind;
  double along = 0;  ///< Where a level is, from 0 at x_low to 1 at x_high.

  bool is_level() const { return kind == Kind::level || kind == Kind::floor; }
  bool is_place() const { return kind == Kind::x_low || kind == Kind::x_high; }
  bool is_constant() const { return kind >= Kind::x_low; }
};

/// The numbers of a background that are never fitted.
struct BackgroundConstants {
  Interval places;
  EnergyAxis axis = EnergyAxis::binding;
  LossFunction losses = {};
  double average = 3;

  double& value_of(BackgroundNumber::Kind kind);
  /// Sets one if a value is given, and returns what it is then.
  double settle(BackgroundNumber::Kind kind, std::optional<double> given);
};

struct BackgroundRow {
  const char* name;
  std::vector<BackgroundNumber> numbers;
  /// `fitted` are the numbers but the constants. It is null for the spline, which the data lay out.
  std::unique_ptr<BackgroundCurve> (*make)(std::span<const double> x,
                                           const BackgroundConstants& constants,
                                           std::vector<Quantity> fitted);
  bool follows_peaks = false;
  /// Only a static background has this. It draws the curve from the data between these end levels,
  /// and returns the numbers that are otherwise fitted. A fit then holds the curve.
  std::vector<double> (*take_from_data)(const Measurement& data, ShirleyLevels ends,
                                        const BackgroundConstants& constants,
                                        std::span<double> curve) = nullptr;

  bool is_static() const { return take_from_data != nullptr; }
  bool depends_on_axis() const;
};

std::span<const BackgroundRow> background_table();
const BackgroundRow& background_named(std::string_view name);

/// Where a number starts, judged from the ends of the data. `rate` is that of the curve, or 0.
double starting_value(const BackgroundNumber& number, const Measurement& data,
                      const BackgroundConstants& constants, double rate);

}  // namespace specsift
