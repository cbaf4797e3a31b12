// The product of the smoothed second differences along x and y. It vanishes on anything of the form
// f(x) + g(y), so ridges and their crossings do not show: Morháč et al., Nucl. Instr. Meth. A 443,
// 108 (2000).
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "specsift/search.hpp"

namespace specsift {

/// The filter at each channel of one axis. Its taps sum to zero, at the ends too.
class AxisFilter {
 public:
  AxisFilter(std::span<const double> fwhm, double scale_per_sigma);

  std::size_t size() const { return sigma_.size(); }
  std::ptrdiff_t reach() const { return reach_; }
  /// The standard deviation of the peaks there, and that of the filter's window.
  double sigma(std::size_t channel) const { return sigma_[channel]; }
  double scale(std::size_t channel) const { return scale_[channel]; }

  /// For each channel, the weight of the one `distance` from it.
  const double* taps(std::ptrdiff_t distance) const { return &taps_[(distance + reach_) * size()]; }
  /// The squares of one channel's weights, indexed by distance, and the root of their sum.
  const double* squared_taps(std::size_t channel) const {
    return &squares_[channel * (2 * reach_ + 1) + reach_];
  }
  double norm(std::size_t channel) const { return norms_[channel]; }
  /// What a channel gives for a Gaussian of unit height.
  double response(std::size_t channel, double position, double sigma) const;

 private:
  std::vector<double> sigma_;
  std::vector<double> scale_;
  std::ptrdiff_t reach_;
  std::vector<double> taps_;
  std::vector<double> squares_;
  std::vector<double> norms_;
};

/// A filtered matrix, in single precision to halve its memory.
struct FilteredMatrix {
  MatrixSize size;
  std::vector<float> values;
  double unit;

  double operator()(std::size_t x, std::size_t y) const { return unit * values[x * size.y + y]; }
  /// Beyond the edges there is nothing, which is 0.
  double interpolate(double x, double y) const;
};

template <class T>
FilteredMatrix mixed_difference(std::span<const T> z, const PerAxis<AxisFilter>& filters,
                                const Execution& execution);

/// The standard deviation of the mixed difference in one cell, or infinity as soon as it is known
/// to pass `ceiling`.
template <class T>
double mixed_difference_error(const MatrixSamples<T>& samples, const PerAxis<AxisFilter>& filters,
                              std::size_t x, std::size_t y, double ceiling);

}  // namespace specsift
