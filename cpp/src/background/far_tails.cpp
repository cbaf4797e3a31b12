#include "background/far_tails.hpp"

#include <algorithm>
#include <utility>

#include "specsift/search.hpp"
#include "support/moving_mean.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// The smaller of the two half-widths at half height, since a neighbour may spoil the other.
double half_width(std::span<const double> net, std::size_t top, double most) {
  const auto walk = [&](std::ptrdiff_t step) {
    std::size_t i = top;
    for (int distance = 0; distance < most && i + step < net.size(); i += step, ++distance) {
      if (net[i + step] < net[top] / 2) {
        return distance + (net[i] - net[top] / 2) / (net[i] - net[i + step]);
      }
    }
    return most;
  };
  return std::clamp(std::min(walk(-1), walk(1)), 0.5, most);
}

}  // namespace

FarTails lorentzian_tails(const Measurement& spectrum, std::span<const double> curve, double sign,
                          double base_width) {
  const std::size_t size = spectrum.size();
  std::vector<double> net(size);
  std::vector<double> variance(size);
  for (std::size_t i = 0; i < size; ++i) {
    net[i] = sign * (spectrum.y[i] - curve[i]);
    variance[i] = spectrum.variance(i, curve[i]);
  }
  const auto reach = static_cast<std::size_t>(std::max(base_width / 14, 1.0));
  net = moving_mean(moving_mean(net, reach), reach - 1);

  std::vector<double> tails(size);
  double information = 1;
  double evidence = 0;
  for (const FoundPeak& peak : local_maxima({.x = spectrum.x, .y = net, .variance = variance})) {
    const std::size_t top = std::min(index_from(spectrum.x, peak.position), size - 1);
    const double noise = std::sqrt(variance[top]);
    if (net[top] < 5 * noise || peak.height < 3 * noise) continue;
    const double width = half_width(net, top, base_width / 2);
    // From 3 to 4.5 half-widths out, a Lorentzian falls by this share of its height, and a Gaussian
    // by next to nothing. A neighbour spoils one flank at a time, so no flank counts for much.
    constexpr double fall = 0.053;
    constexpr double flank_error = 0.25;
    const auto near = static_cast<std::size_t>(std::ceil(3 * width));
    const auto far = near + static_cast<std::size_t>(std::ceil(1.5 * width));
    if (top >= far && top + far < size) {
      const double weight = 1 / (square(flank_error) + square(noise / (fall * net[top])));
      for (const double drop :
           {net[top - near] - net[top - far], net[top + near] - net[top + far]}) {
        const double share = drop / (fall * net[top]);
        if (share < -1 || share > 2) continue;
        information += weight;
        evidence += weight * share;
      }
    }
    // Out to where the tail is a hundredth of the noise.
    const auto extent =
        static_cast<std::size_t>(width * std::min(10 * std::sqrt(net[top] / noise), 300.0));
    for (std::size_t i = top - std::min(top, extent); i < std::min(top + extent, size); ++i) {
      tails[i] += sign * net[top] /
                  (1 + square((static_cast<double>(i) - static_cast<double>(top)) / width));
    }
  }
  return {.full = std::move(tails),
          .share = evidence / information,
          .share_error = 1 / std::sqrt(information)};
}

}  // namespace specsift
