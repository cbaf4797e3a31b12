// One spectrum of a stack, and what can be wrong with it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "specsift/stack.hpp"

namespace specsift {

/// Which of a stack's channels are fitted.
struct ChannelLayout {
  std::size_t length;                 ///< Of a spectrum in the stack.
  std::vector<double> x;              ///< Of the fitted range; ascending.
  std::vector<std::size_t> channels;  ///< The stack's channel for each x.
  std::vector<std::uint8_t> masked;   ///< For each x.
  /// The channels beside the range, by ascending x. Only a static background looks at them.
  std::vector<std::size_t> below = {};
  std::vector<std::size_t> above = {};
};

/// Some spectra of a stack, with what each has of its own.
struct Piece {
  Spectra spectra;
  std::span<const double> sigma = {};  ///< Empty, or one for each value.
  std::span<const double> scale = {};  ///< Empty, or one for each spectrum.

  /// Refuses sizes that do not fit together.
  std::size_t count(const ChannelLayout& layout) const;
  /// The highest value of an integer type, and otherwise infinity.
  double ceiling() const;
  std::vector<double> values(std::size_t first, std::span<const std::size_t> channels) const;
};

/// A spectrum on the fitted channels, with NaN in those that are left out.
struct Pixel {
  /// Leaves out what is masked, is no possible value, or is at the ceiling of its type.
  void read(const Piece& piece, std::size_t spectrum, const ChannelLayout& layout, bool counts);

  /// Leaves out the top of a line that is cut flat. False if there is none.
  bool drop_saturation();
  /// Leaves out what stands far above the model, alone, and narrower than a line of `fwhm`
  /// channels. A residual within the `allowance` is never a spike. False if there is none.
  bool drop_spikes(std::span<const double> model, std::span<const double> variance,
                   double allowance, double fwhm);

  /// In standard deviations. Noise passes it in one channel of a thousand million.
  static constexpr double least_spike = 6;

  std::size_t index = 0;
  std::vector<double> y;
  std::vector<double> sigma;  ///< Empty unless each value of the stack has its own.
  std::size_t used = 0;
  std::uint8_t flags = 0;

 private:
  void drop(std::size_t channel, pixel_flag::Bit reason);
};

}  // namespace specsift
