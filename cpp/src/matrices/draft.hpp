// The state of the analysis of a matrix, and its steps. All is in channels and in the cells' units.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "background/ridge_curves.hpp"
#include "matrices/peak_shape.hpp"

namespace specsift::matrices {

struct Peak {
  Pair<double> place{};
  double height = 0;
  /// Its widths over the common ones. They are fitted, up to `widest`, if it has its own.
  Pair<double> stretch{1, 1};
  bool has_own_widths = false;
  double widest = 2;
  /// It was seen in the data or at a crossing, and not only in the residuals.
  bool is_distinct = false;
  bool is_new = true;  ///< It has not yet stood through a round.
  bool needs_fit = true;

  /// What it adds to the draft's `signal`.
  Box box = {};
  std::vector<double> drawn = {};

  /// The covariance of its first five layers, as the fit on a known background gives it.
  std::array<std::array<double, 5>, 5> covariance{};
  /// The share by which the background adds to that.
  double background_share = 0;

  double height_error() const { return std::sqrt(covariance[0][0] * (1 + background_share)); }
  double significance() const { return height > 0 ? height / height_error() : 0; }
};

struct Draft {
  Cells cells;
  PerAxis<std::vector<double>> projections;
  CommonShape shape;
  bool may_have_tails = true;
  bool are_widths_held = false;
  /// The lines that the projections show, ascending. May be empty.
  Pair<std::vector<double>> lines;
  /// What a peak needs anywhere, and at a crossing of those lines.
  double threshold = 0;
  double crossing_threshold = 0;

  std::vector<Peak> peaks;

  /// The places at which a peak has been tried already.
  std::vector<Pair<double>> tried;
  /// Their product is the background that a cell may be expected to have.
  Pair<std::vector<double>> continua;
  std::vector<RidgeCurves> ridges;  ///< Those that run along x, and along y.

  std::vector<double> background;
  std::vector<double> signal;
  Pair<std::vector<double>> scratch;
  Execution execution;

  PeakShape shape_of(const Peak& peak) const;
  double threshold_of(const Peak& peak) const;
  double model(std::size_t cell) const { return background[cell] + signal[cell]; }
  /// Calls visit(place on the box, cell of the matrix).
  template <class Visit>
  void for_cells(const Box& box, const Visit& visit) const {
    std::size_t local = 0;
    for (std::size_t i = box.x.first; i < box.x.end(); ++i) {
      for (std::size_t j = box.y.first; j < box.y.end(); ++j) visit(local++, i * cells.size.y + j);
    }
  }
  /// The inverse variances on a box, 0 for masked cells, and those times the residuals.
  void weigh(const Box& box, std::vector<double>& weights, std::vector<double>& pulls) const;
  /// The cells on which the peak matters.
  Box box_of(const PeakShape& peak) const;
  void redraw(Peak& peak, Painter& painter);
  void erase(Peak& peak);
  /// χ² and the number of cells within a FWHM of the peak.
  std::pair<double, double> local_misfit(const Peak& peak) const;
};

struct Neighbours {
  Pair<std::size_t> peaks;
  double distance;  ///< In their mean FWHM.
};
/// Each pair within `reach`, once.
std::vector<Neighbours> close_pairs(const Draft& draft, std::span<const Peak> peaks, double reach);
/// The index of the nearest of the ascending lines, if it is within `reach` channels.
std::optional<std::size_t> line_near(std::span<const double> lines, double place, double reach);

/// The widths, the lines and the thresholds. With a `fwhm` in the request, the widths start there.
Draft survey(Cells cells, const analysis::Request& request, const Execution& execution);
/// A projection without its lines, or a constant if that is not positive.
std::vector<double> continuum_of(std::span<const double> projection, double fwhm);
/// A rough background, and the room for all else.
void first_background(Draft& draft);
/// The peaks that a search sees, and a background under them.
void first_guess(Draft& draft);

/// `doubt` is the share of the peaks that counts as noise.
void fit_background(Draft& draft, int turns, double doubt = tuning::shape_doubt);
/// `shape` and `weights` are on the peak's box.
void measure_background_share(const Draft& draft, Peak& peak, std::span<const double> shape,
                              std::span<const double> weights);
/// Fits those that need it, with their close neighbours.
void fit_peaks(Draft& draft, double tolerance);
void refit_all_peaks(Draft& draft, double tolerance);
/// Crowded peaks pass for noise in the data, so it is measured again on the residuals.
void learn_noise(Draft& draft);
/// With `extend`, the widths may come to follow a curve, and the peaks to lean or to have tails.
/// Returns the χ² that the change promises, or infinity while the widths are far off.
double learn_shape(Draft& draft, bool extend);

void drop_unsupported_peaks(Draft& draft);
/// Returns how many.
std::size_t add_demanded_peaks(Draft& draft);
/// Gives their own widths to the peaks that no neighbour has mended.
void free_misfits(Draft& draft);
/// Makes the peaks of a symmetric matrix exact mirror images of one another.
void mirror_peaks(Draft& draft);

/// The height that the residuals show for a peak of the common shape.
Estimate residual_height(const Draft& draft, Pair<double> place, Painter& painter);

}  // namespace specsift::matrices
