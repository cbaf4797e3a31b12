#include "fit/line_shape.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "shapes/profile.hpp"
#include "specsift/fit.hpp"

namespace specsift {

ChannelRange channels_between(double low, double high, std::size_t count) {
  const auto inside = [&](double channel) {
    return static_cast<std::size_t>(std::clamp(channel, 0.0, static_cast<double>(count)));
  };
  const std::size_t first = inside(std::ceil(low));
  return {.first = first, .count = std::max(inside(std::floor(high) + 1), first) - first};
}

double LineShape::sigmas_per_width() const { return fwhm_per_sigma; }

ChannelRange LineShape::channels(const Traits& traits, std::size_t count) const {
  // In FWHM: the Gaussian has fallen to 4e-7, and a box grows with the square of this.
  constexpr double reach = 2.3;
  const double position = traits[trait::position];
  double low = position - reach * traits[trait::fwhm];
  if (traits[trait::tail] != 0) {
    low = position + row_of(Shape::tailed).support(traits, Peak{}.reach).low * traits[trait::fwhm];
  }
  if (traits[trait::step] != 0) low = 0;
  return channels_between(low, position + reach * traits[trait::fwhm], count);
}

TraitCurves LineShape::curves(const Traits& traits, ChannelRange range, bool has_tails) const {
  std::vector<double> x(range.count);
  std::iota(x.begin(), x.end(), static_cast<double>(range.first));
  const ShapeRow& shape = row_of(has_tails ? Shape::tailed : Shape::gaussian);
  Profile profile;
  profile.draw_on(shape, traits, Peak{}.reach, Axis(x), 0, x.size());
  TraitCurves curves;
  for (const TraitRow& row : all_traits(shape)) {
    curves[row.slot].assign(profile.curve(row.slot).begin(), profile.curve(row.slot).end());
    for (double& value : curves[row.slot]) value *= Profile::factor(row.slot, traits);
  }
  return curves;
}

}  // namespace specsift
