// The numerics behind the classic functions and the TSpectrum classes, defects included. The labels
// in the comments (B1, K4 …) are those of docs/migration.md.
//
// Arrays are changed in place, and are garbage after an exception: the callers work on copies.
// Enumerators are plain numbers here, because checking them is part of the job.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift::compat {

/// Whose conventions hold where the two differ.
enum class Api : std::uint8_t { manual, root };

struct Grid {
  std::span<double> values;
  Extents extents;

  std::size_t rank() const { return extents.size(); }
};

/// Refuses an empty array, and one that is not finite.
void require_data(const Grid& grid, const char* name);

enum class Filter : std::uint8_t {
  plain,  ///< In one dimension, the only one; otherwise successive comparisons without a guard.
  rectangular,
  skew,
  nonlinear,
  along_x,
  along_y
};

struct Clipping {
  std::vector<int> windows;  ///< One for each axis.
  int direction = 0;
  int order = 0;
  Filter filter = Filter::plain;
  int filter_type = 0;  ///< Rectangular: 0 is successive, 1 one-step.
  int smoothing = 0;    ///< One dimension: the window of ROOT's smoothing, or 0.
  bool compton = false;
};

void background(const Grid& grid, const Clipping& how, Api api, const Execution& execution);

void smooth(const Grid& grid, const std::vector<int>& points);

/// With `whole_sum`, the first cell counts in the normalisation, as it always does in one
/// dimension.
void smooth_markov(const Grid& grid, int window, const Execution& execution,
                   bool whole_sum = false);

/// One coordinate for each axis, peak after peak.
using Positions = std::vector<double>;

struct Search {
  double sigma = 2;
  bool general = false;  ///< Whether the threshold, and for a matrix a sigma of 0, apply.
  double threshold = 0;
  bool markov = false;  ///< Replaces the data by their Markov spectrum.
  int window = 3;
};

/// `Search1`, `Search2` and their general forms.
Positions search(const Grid& grid, const Search& how, const Execution& execution);

struct HighResolutionSearch {
  double sigma = 2;
  double threshold = 5;  ///< In per cent.
  bool remove_background = true;
  int iterations = 3;
  bool markov = true;
  int window = 3;
  std::size_t capacity = 100;
};

/// ROOT's `SearchHighRes`. The data are replaced by their deconvolution.
Positions search_high_resolution(const Grid& grid, const HighResolutionSearch& how,
                                 const Execution& execution);

/// ROOT's `SearchFast`, which has no use for `remove_background` and `iterations`. The cube is
/// replaced by its sharpened peaks.
Positions search_fast(const Grid& grid, const HighResolutionSearch& how,
                      const Execution& execution);

enum class Deconvolution : std::uint8_t { manual, high_resolution, root, richardson_lucy };

struct Schedule {
  int iterations = 1;
  int repetitions = 1;
  double boost = 1;
};

/// The response has the extents of the data.
void deconvolve(const Grid& grid, const Grid& response, Deconvolution method,
                const Schedule& schedule, const Execution& execution);

/// `responses` has a row for each component.
void unfold(const Grid& grid, const Grid& responses, const Schedule& schedule,
            const Execution& execution);

/// Channels from `min` to `max`, both included.
struct Limits {
  int min = 0;
  int max = 0;
};

/// From pairs of the two.
template <class Pairs>
std::vector<Limits> limits_of(const Pairs& pairs) {
  std::vector<Limits> region;
  region.reserve(std::size(pairs));
  for (const auto& [min, max] : pairs) region.push_back({.min = min, .max = max});
  return region;
}

void require_limits(std::span<const Limits> region, const Extents& extents);

struct TransformType {
  int type = 2;
  int degree = 0;
};

void require_transform(const Extents& extents, TransformType type);
/// The extents of the coefficients of data with these.
Extents coefficient_extents(Extents extents, int type);

/// `extents` are those of the data; either array may be that of the coefficients.
void transform(std::span<const double> source, std::span<double> dest, const Extents& extents,
               TransformType type, int direction, Api api, const Execution& execution);

/// In the zone, a coefficient c becomes factor × c + offset.
void change_zone(const Grid& grid, TransformType type, const std::vector<Limits>& zone,
                 double factor, double offset, Api api, const Execution& execution);

struct FitSettings {
  std::vector<Limits> region;
  int iterations = 1;
  double alpha = 1;
  int statistic = 0;
  int alpha_optim = 0;
  int power = 2;
  int taylor = 0;
  bool stiefel = false;
};

void require_fit_settings(const FitSettings& settings);

/// The order of the parameters: those of each peak in turn, then the common ones.
namespace fit1 {
enum Own : std::uint8_t { amp, position, per_peak };
enum Common : std::uint8_t { sigma, t, b, s, a0, a1, a2, common };
}  // namespace fit1
namespace fit2 {
enum Own : std::uint8_t { amp, x, y, amp_x1, amp_y1, x1, y1, per_peak };
enum Common : std::uint8_t {
  sigma_x,
  sigma_y,
  ro,
  a0,
  ax,
  ay,
  txy,
  sxy,
  tx,
  ty,
  sx,
  sy,
  bx,
  by,
  common
};
}  // namespace fit2

struct FitStart {
  std::vector<double> values;
  std::vector<bool> fixed;
};

/// Where ROOT's classes start until they are told otherwise, and what their setters check.
FitStart default_start(std::size_t peaks, std::size_t rank);
void require_root_settings(const FitSettings& settings);
void require_root_peaks(std::span<const double> values, std::span<const Limits> region);

struct FitOutcome {
  std::vector<double> values;
  std::vector<double> errors;
  std::vector<double> sizes;  ///< Each peak's area or volume.
  std::vector<double> size_errors;
  double chi = 0;
};

/// The fitted region of the data is replaced by the model.
FitOutcome fit(const Grid& grid, const FitStart& start, const FitSettings& settings, Api api,
               const Execution& execution);

}  // namespace specsift::compat
