#include "specsift/ridge_surface.hpp"

#include <algorithm>
#include <cmath>

#include "background/ridge_curves.hpp"
#include "kernels/typed.hpp"
#include "support/extents.hpp"

namespace specsift {

class RidgeSurface::Curves : public RidgeCurves {
 public:
  // A polyline needs closer nodes than a cubic spline does, to follow the same curve.
  Curves(const Axis& axis, const Axis& across, bool runs_along_x)
      : RidgeCurves({.runs_along_x = runs_along_x,
                     .count = across.continuum.size(),
                     .continuum = axis.continuum,
                     .spacing = 0.4 * axis.shortest_interval,
                     .pooled = 1}) {}
};

RidgeSurface::RidgeSurface(const Axis& x, const Axis& y)
    : along_x_(std::make_unique<Curves>(x, y, true)),
      along_y_(std::make_unique<Curves>(y, x, false)),
      size_{.x = x.continuum.size(), .y = y.continuum.size()} {}

RidgeSurface::~RidgeSurface() = default;

std::size_t RidgeSurface::freedom() const {
  return static_cast<std::size_t>(std::lround(along_x_->freedom() + along_y_->freedom()));
}

std::vector<double> RidgeSurface::fit(std::span<const double> z, std::span<const double> weights,
                                      bool adapt, const Execution& execution) {
  require_cells("z", z.size(), {size_.x, size_.y});
  require_cells("weights", weights.size(), {size_.x, size_.y});
  require_finite(z, "z");
  require_finite(weights, "weights");
  constexpr int turns = 10;
  std::vector<double> residuals(z.begin(), z.end());
  fit_ridges(*along_x_, *along_y_, residuals, weights, turns, adapt, execution);
  std::ranges::transform(z, residuals, residuals.begin(), std::minus{});
  return residuals;
}

PerAxis<std::vector<double>> RidgeSurface::variances(std::span<const double> weights) const {
  require_cells("weights", weights.size(), {size_.x, size_.y});
  const auto of = [&](RidgeCurves curves) {
    std::vector<double> values(weights.size());
    curves.set_weights(weights, {});
    curves.update_variances({});
    curves.add_variances(values, {});
    return values;
  };
  return {.x = of(*along_x_), .y = of(*along_y_)};
}

}  // namespace specsift
