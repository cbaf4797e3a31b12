#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// The background of a coincidence matrix, by weighted least squares: one smooth curve along each
/// row plus one along each column. Across them it is free, so it holds ridges of any profile.
class SPECSIFT_EXPORT RidgeSurface {
 public:
  struct Axis {
    /// How the continuum runs along this axis: a positive value for each channel. Ridges that run
    /// along it may follow this.
    std::vector<double> continuum;
    double shortest_interval;  ///< Between the knots of a curve, in channels: several FWHM.
  };

  RidgeSurface(const Axis& x, const Axis& y);
  RidgeSurface(const RidgeSurface&) = delete;
  RidgeSurface& operator=(const RidgeSurface&) = delete;
  ~RidgeSurface();

  /// Fits the matrix, starting from the last fit. The weights are inverse variances, all positive.
  /// With `adapt`, each curve first takes the flexibility that its data ask for.
  std::vector<double> fit(std::span<const double> z, std::span<const double> weights, bool adapt,
                          const Execution& execution = {});

  /// The variance in each cell of the curves that run along x, and of those along y. Different
  /// curves are nearly independent.
  PerAxis<std::vector<double>> variances(std::span<const double> weights) const;

  /// The number of coefficients.
  std::size_t freedom() const;

 private:
  class Curves;
  std::unique_ptr<Curves> along_x_;
  std::unique_ptr<Curves> along_y_;
  MatrixSize size_;
};

}  // namespace specsift
