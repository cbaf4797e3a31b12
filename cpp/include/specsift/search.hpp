// Peak search.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// A spectrum with its noise. `x` ascends strictly; NaN in `y` marks a channel that is left out.
struct Samples {
  std::span<const double> x;
  std::span<const double> y;
  std::span<const double> variance;
};

/// One line's FWHM, with the relative error of that measurement.
struct MeasuredWidth {
  double position;
  double fwhm;
  double relative_error;
};

/// FWHM along the axis: its square is a parabola that is positive from `low` to `high`.
class SPECSIFT_EXPORT WidthCurve {
 public:
  /// The most probable curve. Lines that are far off it, such as blends, hardly count.
  WidthCurve(std::span<const MeasuredWidth> widths, double low, double high);

  double fwhm(double x) const;
  /// The standard deviation of ln fwhm(x).
  double uncertainty(double x) const;
  /// The standard deviation of the lines' true ln FWHM about the curve.
  double scatter() const { return scatter_; }

 private:
  double low_;
  double high_;
  std::array<double, 3> logarithms_{};  // Of the parabola's Bernstein coefficients.
  std::array<double, 9> covariance_{};
  double scatter_ = 0;
};

/// In channels. Wider structure in a spectrum of this length is taken for background.
SPECSIFT_EXPORT double widest_peak(double channels);

/// The widths of the clearest peaks, found without any idea of their size. May be empty.
/// With `lobes`, they need not look like single lines: the lobes of a derivative count too.
SPECSIFT_EXPORT std::vector<MeasuredWidth> measure_widths(const Samples& samples,
                                                          bool lobes = false,
                                                          const Execution& execution = {});

enum class SearchMethod : std::uint8_t { mariscotti, markov };

struct SearchOptions {
  SearchMethod method = SearchMethod::mariscotti;
  double significance = 4.5;  ///< The threshold, in standard deviations.
};

struct FoundPeak {
  double position;
  double fwhm;
  double height;
  double significance;
  /// The data bend back on one side only, as at a step or a Compton edge.
  bool one_sided;
};

/// Peaks of about the width that `fwhm` gives for each channel, in ascending order.
SPECSIFT_EXPORT std::vector<FoundPeak> find_peaks(const Samples& samples,
                                                  std::span<const double> fwhm,
                                                  const SearchOptions& options = {},
                                                  const Execution& execution = {});

/// Every run of equal values that is higher than both its neighbours. Height and width are measured
/// from the higher of the two valleys that part it from higher ground.
SPECSIFT_EXPORT std::vector<FoundPeak> local_maxima(const Samples& samples);

/// A matrix with its noise: the variance is `dispersion` times the cell's `pattern`. For counts
/// that is `z` itself; empty stands for 1 everywhere. T is float or double.
template <class T>
struct MatrixSamples {
  std::span<const T> z;
  MatrixSize size;
  std::span<const T> pattern;
  double dispersion = 1;
};

/// In channels.
struct FoundPeak2d {
  double x;
  double y;
  double fwhm_x;  ///< As this peak alone shows it, roughly; NaN if it does not.
  double fwhm_y;
  double height;
  double significance;
};

/// Coincidence peaks of about the width that `fwhm` gives for each channel of either axis, by
/// ascending x. Ridges and their crossings are passed over.
template <class T>
SPECSIFT_EXPORT std::vector<FoundPeak2d> find_peaks2d(const MatrixSamples<T>& samples,
                                                      PerAxis<std::span<const double>> fwhm,
                                                      const SearchOptions& options = {},
                                                      const Execution& execution = {});

}  // namespace specsift
