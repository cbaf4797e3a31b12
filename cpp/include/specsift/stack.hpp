// Many spectra on one axis, and the maps that Model::fit_each() makes of them. docs/maps.md
// explains both.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "specsift/export.h"
#include "specsift/observations.hpp"

namespace specsift {

/// Spectra of one length, end to end. NaN marks a channel that is left out.
using Spectra = std::variant<std::span<const std::uint8_t>, std::span<const std::uint16_t>,
                             std::span<const std::uint32_t>, std::span<const std::int32_t>,
                             std::span<const float>, std::span<const double>>;

struct StackOptions {
  /// What differs from one spectrum to the next: "areas" (with the background), "positions",
  /// "widths", "all", "gain", "offset", or the name of a free number of the model.
  std::vector<std::string> vary{"areas"};
  /// By default it is found from the data.
  std::optional<NoiseKind> noise = {};
  /// The standard deviation of Gaussian noise: one number, one for each channel, or one for each
  /// value of the stack.
  std::span<const double> sigma = {};
  /// For each channel, whether it is left out.
  std::span<const std::uint8_t> mask = {};
  /// For each spectrum, the live time or monitor count by which its intensities are divided.
  std::span<const double> scale = {};
};

/// The bits that say what is unusual about a spectrum.
namespace pixel_flag {
enum Bit : std::uint8_t {
  none = 0,
  missing = 1,        ///< Channels without a usable value were left out.
  empty = 2,          ///< All channels are the same, so nothing was fitted.
  saturated = 4,      ///< Channels at the detector's ceiling were left out.
  spike = 8,          ///< A cosmic spike was left out.
  undetermined = 16,  ///< The data leave a number open, and its error is NaN.
  bound = 32,         ///< A number ended on a bound.
  failed = 64,        ///< The fit did not reach an optimum.
};
}  // namespace pixel_flag

/// A value and an error for each spectrum, under names such as "Fe.area". It is cheap to copy.
class SPECSIFT_EXPORT Maps {
 public:
  /// Of all that varies.
  std::vector<std::string> names() const;
  /// These also know the numbers that were held, whose error is 0.
  std::vector<double> operator[](std::string_view name) const;
  std::vector<double> error(std::string_view name) const;

  std::span<const float> reduced_chi2() const;
  std::span<const std::uint8_t> flags() const;
  bool converged(std::size_t spectrum) const;

  struct State;
  explicit Maps(std::shared_ptr<const State> state) : state_(std::move(state)) {}

 private:
  std::shared_ptr<const State> state_;
};

}  // namespace specsift
