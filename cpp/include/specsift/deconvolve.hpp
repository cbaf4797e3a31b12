// Deconvolution and unfolding. The results are never negative, keep the total, and do not depend
// on the units of the data or of the response. T is float or double.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "specsift/export.h"
#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// The shape of one peak, in one to three dimensions. Its maximum marks the peak's place.
struct PeakResponse {
  std::span<const double> values;
  Extents extents;
};

struct DeconvolutionOptions {
  int iterations = 100;
  int repetitions = 1;  ///< Rounds of that many iterations.
  double boost = 1;     ///< The power to which the solution is raised between rounds.
  /// If given, start from the square of the least-squares solution with this ridge, which is
  /// relative to the strongest frequency. Otherwise the start is flat.
  std::optional<double> regularization = std::nullopt;
};

/// Gold's method, for each of the arrays in `a`, which have `extents` and lie end to end.
/// `result` has the size of `a`, and may be the same array.
template <class T>
SPECSIFT_EXPORT void gold(std::span<const T> a, std::span<T> result, const Extents& extents,
                          const PeakResponse& response, const DeconvolutionOptions& options,
                          const Execution& execution = {});

/// The method of Richardson and Lucy, which maximises the Poisson likelihood.
template <class T>
SPECSIFT_EXPORT void richardson_lucy(std::span<const T> a, std::span<T> result,
                                     const Extents& extents, const PeakResponse& response,
                                     const DeconvolutionOptions& options,
                                     const Execution& execution = {});

/// The total counts of each component in each of the spectra in `y`, by Gold's method. The spectra
/// and the `responses` are all `channels` long, and lie end to end.
template <class T>
SPECSIFT_EXPORT void unfold(std::span<const T> y, std::span<T> counts, std::span<const T> responses,
                            std::size_t channels, const DeconvolutionOptions& options,
                            const Execution& execution = {});

}  // namespace specsift
