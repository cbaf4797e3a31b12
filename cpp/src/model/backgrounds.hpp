// The table of the backgrounds that a model can name.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "data/measurement.hpp"
#include "fit/background_curve.hpp"

namespace specsift {

struct BackgroundNumber {
  enum class Kind : std::uint8_t {
    level,   ///< The curve's value somewhere.
    linear,  ///< Another number on which the curve depends linearly.
    rate,    ///< In the reciprocal of the unit of x.
    x_low,  ///< The places that the levels belong to. They are never fitted, and by default are the
    x_high  ///< ends of the data.
  };

  const char* name;
  Kind kind;
  double along = 0;  ///< Where a level is, from 0 at x_low to 1 at x_high.

  bool is_place() const { return kind == Kind::x_low || kind == Kind::x_high; }
};

struct BackgroundRow {
  const char* name;
  std::vector<BackgroundNumber> numbers;
  /// `fitted` are the numbers but the places. It is null for the spline, which the data lay out.
  std::unique_ptr<BackgroundCurve> (*make)(std::span<const double> x, Interval places,
                                           std::vector<Quantity> fitted);
  bool follows_peaks = false;
};

std::span<const BackgroundRow> background_table();
const BackgroundRow& background_named(std::string_view name);

/// Where a number starts, judged from the ends of the data. `rate` is that of the curve, or 0.
double starting_value(const BackgroundNumber& number, const Measurement& data, Interval places,
                      double rate);

}  // namespace specsift
