#include "maps/pixel.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <ranges>

#include "specsift/noise.hpp"
#include "specsift/parameter.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// Beyond it, squares overflow. No instrument gives such a number but to say "no reading".
constexpr double largest_value = 1e100;
// A wrong line shape leaves side lobes of at least this share of its largest residual.
constexpr double most_lobe = 0.4;

template <class T>
void gather(const T* spectrum, std::span<const std::size_t> channels, std::vector<double>& values) {
  values.resize(channels.size());
  std::ranges::transform(channels, values.begin(), [&](std::size_t i) { return spectrum[i]; });
}

}  // namespace

std::size_t Piece::count(const ChannelLayout& layout) const {
  const std::size_t size = std::visit([](auto values) { return values.size(); }, spectra);
  require(layout.length > 0 && size % layout.length == 0, size,
          " values are not a whole number of ", layout.length, "-channel spectra");
  require(sigma.empty() || sigma.size() == size, "sigma needs one value, one for each channel, or ",
          "one for each of the stack's ", size, " values, not ", sigma.size());
  require(scale.empty() || scale.size() == size / layout.length, "scale needs a value for each of ",
          size / layout.length, " spectra, not ", scale.size());
  return size / layout.length;
}

double Piece::ceiling() const {
  return std::visit(
      []<class T>(std::span<const T> /*values*/) {
        return std::is_integral_v<T> ? std::numeric_limits<T>::max() : unlimited;
      },
      spectra);
}

std::vector<double> Piece::values(std::size_t first, std::span<const std::size_t> channels) const {
  std::vector<double> result;
  std::visit([&](auto all) { gather(all.data() + first, channels, result); }, spectra);
  return result;
}

void Pixel::read(const Piece& piece, std::size_t spectrum, const ChannelLayout& layout,
                 bool counts) {
  const std::size_t first = spectrum * layout.length;
  std::visit([&](auto all) { gather(all.data() + first, layout.channels, y); }, piece.spectra);
  sigma.clear();
  if (!piece.sigma.empty()) gather(piece.sigma.data() + first, layout.channels, sigma);
  index = spectrum;
  used = y.size();
  flags = 0;

  const double least = counts ? 0 : -largest_value;
  const double ceiling = piece.ceiling();
  const double beyond = std::min(ceiling, largest_value);
  for (std::size_t i = 0; i < y.size(); ++i) {
    const bool has_error = sigma.empty() || (sigma[i] > 0 && sigma[i] < largest_value);
    const bool is_usable = y[i] >= least && y[i] < beyond && has_error;
    if (layout.masked[i] != 0) {
      drop(i, pixel_flag::none);
    } else if (!is_usable) {
      drop(i, y[i] == ceiling && beyond == ceiling ? pixel_flag::saturated : pixel_flag::missing);
    }
  }
  const auto known = std::ranges::find_if_not(y, [](double value) { return std::isnan(value); });
  const auto differs = [&](double value) { return std::islessgreater(value, *known); };
  if (known != y.end() && std::none_of(known, y.end(), differs)) flags |= pixel_flag::empty;
}

void Pixel::drop(std::size_t channel, pixel_flag::Bit reason) {
  y[channel] = std::numeric_limits<double>::quiet_NaN();
  flags |= reason;
  --used;
}

bool Pixel::drop_saturation() {
  // Few spectra have their highest value three times, and this is quick to see.
  double top = -unlimited;
  int repeats = 0;
  for (const double value : y) {
    if (!(value >= top)) continue;
    repeats = value > top ? 1 : repeats + 1;
    top = value;
  }
  if (repeats < 3) return false;
  const std::size_t before = used;
  const std::vector<std::uint8_t> marks = saturated_channels(y);
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (marks[i] != 0) drop(i, pixel_flag::saturated);
  }
  return used < before;
}

bool Pixel::drop_spikes(std::span<const double> model, std::span<const double> variance,
                        double allowance, double fwhm) {
  const std::size_t before = used;
  const auto longest = static_cast<std::size_t>(std::clamp(0.6 * fwhm, 1.0, 6.0));
  const auto reach = static_cast<std::size_t>(std::clamp(fwhm, 4.0, 16.0));
  const auto residual = [&](std::size_t i) { return y[i] - model[i]; };
  for (std::size_t top = 0; top < y.size(); ++top) {
    const double excess = residual(top) - allowance;
    if (!(excess * std::abs(excess) > square(least_spike) * variance[top])) continue;
    const auto around = [&](double level, std::size_t most) {
      std::size_t first = top;
      std::size_t end = top + 1;
      while (first > 0 && top - first < most && residual(first - 1) > level) --first;
      while (end < y.size() && end - top <= most && residual(end) > level) ++end;
      return std::pair(first, end);
    };
    const double lobe = most_lobe * residual(top);
    const auto [first, end] = around(lobe, longest);
    // A second spike may be near, but nothing as wide as a line.
    const auto near =
        std::views::iota(first - std::min(first, reach), std::min(end + reach, y.size()));
    const auto high_ones =
        std::ranges::count_if(near, [&](std::size_t i) { return residual(i) > lobe; });
    if (end - first > longest || static_cast<std::size_t>(high_ones) > end - first + longest ||
        std::ranges::any_of(near, [&](std::size_t i) { return residual(i) < -lobe; })) {
      continue;
    }
    // Its charge spills into the neighbours.
    const auto [low, high] = around(2 * std::sqrt(variance[top]), end - first + 1);
    for (std::size_t i = low; i < high; ++i) drop(i, pixel_flag::spike);
  }
  return used < before;
}

}  // namespace specsift
