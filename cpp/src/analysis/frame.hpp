// Standard coordinates, in which no decision depends on the units or the direction of the data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "analysis/request.hpp"
#include "data/measurement.hpp"

namespace specsift::analysis {

/// Why a channel is left out.
enum class Fault : std::uint8_t { none, missing, dead, spike, saturated };

struct Frame {
  /// It has a typical step of 1, a dispersion of 1, a pattern, its weight towards the front, and no
  /// channels that are left out at its ends. Its peaks point up.
  Measurement data;
  /// The step of the axis at each channel, which a gap does not widen.
  std::vector<double> pitch;
  /// The pattern that the noise was stated with, or that its first estimate gave.
  std::vector<double> first_pattern;
  Noise noise;  ///< In the caller's units.
  bool has_stated_noise;
  /// The factor by which a stated variance was raised at the start, and then by the residuals.
  double first_excess = 1;
  double excess = 1;
  bool has_uneven_noise = false;
  bool has_nominal_noise = false;
  Signal signal = Signal::positive;

  // The caller's channels by ascending x, and the caller's index of each.
  std::vector<double> x;
  std::vector<double> y;
  std::vector<Fault> faults;
  std::vector<std::size_t> order;
  std::size_t first_live;

  bool is_mirrored() const { return data.step < 0; }
  /// The index in `x` of a channel of `data`.
  std::size_t whole_index(std::size_t channel) const {
    return first_live + (is_mirrored() ? data.size() - 1 - channel : channel);
  }
  Fault fault(std::size_t channel) const { return faults[whole_index(channel)]; }
  void leave_out(std::size_t channel, Fault reason);
  /// Takes a channel back that was left out.
  void restore(std::size_t channel);
  /// The value that a channel has in the caller's data, even if it is left out.
  double raw(std::size_t channel) const { return y[whole_index(channel)] / data.unit; }
  /// For values in the caller's order, or one for all.
  std::vector<double> import_values(std::span<const double> values) const;

  /// Turns dips into peaks, or prepares for both. Counts keep their local variance.
  void set_signal(Signal chosen);
};

/// Checks the data, finds their noise and their bad channels.
Frame make_frame(std::span<const double> x, std::span<const double> y, const Request& request);

}  // namespace specsift::analysis
