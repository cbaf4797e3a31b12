#pragma once

#include <functional>
#include <string>
#include <vector>

#include "matrices/draft.hpp"
#include "specsift/matrices.hpp"

namespace specsift {

/// In the caller's units, but for `shapes` and `profiles`, whose places and widths are in channels.
struct MatrixAnalysis::State {
  matrices::Pair<std::vector<double>> axes;
  std::vector<double> z;
  std::vector<double> pattern;
  std::vector<Row> rows;
  std::vector<double> background;
  std::vector<double> background_std;
  std::vector<double> model;
  std::vector<double> residuals;
  double reduced_chi2 = 0;
  std::vector<std::string> notices;

  Noise noise;
  std::string shape;
  bool is_symmetric = false;
  double significance = 0;  ///< The least that a row may have.
  double correlation = 0;
  std::vector<matrices::PeakShape> shapes;                      ///< Of all the peaks in the model.
  matrices::Pair<std::vector<matrices::LineProfile>> profiles;  ///< At each channel.
};

namespace matrices {

/// Leaves out the rows below `least_significance`.
MatrixAnalysis::State report(Draft draft, double least_significance);

/// What analyze_matrix() returns, for a caller who wants to own its arrays.
MatrixAnalysis::State separate(std::span<const double> z, MatrixSize size,
                               PerAxis<std::span<const double>> axes,
                               const analysis::Request& request, const Execution& execution);

/// The table of those of the proposed peaks that a fit supports, in channels. The peaks that a
/// search has seen keep the first ridges from rising under them. propose(net counts, their
/// variances).
using Proposal =
    std::function<std::vector<FoundPeak2d>(std::span<const double>, std::span<const double>)>;
std::vector<MatrixAnalysis::Row> fit_proposed(Cells cells, const MatrixWidths& widths,
                                              bool holds_widths, double threshold,
                                              const Proposal& propose, const Execution& execution);

/// Views of a result, which may have been stored since.
struct Gated {
  MatrixSize size;
  std::span<const double> z;
  std::span<const double> background;
  std::span<const double> model;
  NoiseKind noise;
  double dispersion;
  std::span<const double> pattern;
  std::span<const PeakShape> shapes;
  bool is_symmetric;
};
/// `line` is the profile of the gate on that axis.
Gate gate(const Gated& result, std::size_t axis, const LineProfile& line);
/// The profile at a position in the axis's units, which must be on it.
LineProfile profile_at(std::span<const double> centres, std::span<const LineProfile> profiles,
                       double position);

}  // namespace matrices
}  // namespace specsift
