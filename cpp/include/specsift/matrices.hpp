// The main job for a coincidence matrix. docs/matrices.md explains the options and the result.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "specsift/analysis.hpp"
#include "specsift/export.h"
#include "specsift/extents.hpp"

namespace specsift {

enum class MatrixAxisName : std::uint8_t { x, y };

/// The net counts in coincidence with a line, along the other axis.
struct Gate {
  std::vector<double> counts;  ///< NaN where the line's cells were left out.
  std::vector<double> errors;
};

/// A matrix separated into background and peaks. It never changes, is cheap to copy, and may be
/// used by several threads at once.
class SPECSIFT_EXPORT MatrixAnalysis {
 public:
  struct Row {
    Estimate x;
    Estimate y;
    Estimate fwhm_x;
    Estimate fwhm_y;
    Estimate height;
    Estimate volume;  ///< The integral over x and y, with the tails.
    Estimate counts;  ///< The same in cells.
    double significance = 0;
    std::string flags;  ///< Why the row is doubtful, as words joined by commas.
  };
  /// By ascending x. A symmetric matrix has each coincidence on both sides of its diagonal.
  const std::vector<Row>& peaks() const;
  /// The numbers of the table: "x", "x_err" and so on, and "significance".
  static std::vector<std::string> column_names();
  std::vector<double> column(std::string_view name) const;

  /// The spectrum in coincidence with the line at `position` on that axis.
  Gate gate(double position, MatrixAxisName axis = MatrixAxisName::x) const;

  /// The continuum, the ridges and the chance coincidences.
  std::span<const double> background() const;
  std::span<const double> background_std() const;
  /// Background plus peaks.
  std::span<const double> model() const;
  /// Data less model in standard deviations; NaN for the cells that were left out.
  std::span<const double> residuals() const;
  double reduced_chi2() const;
  /// What was left out or is doubtful, in words.
  const std::vector<std::string>& notices() const;

  /// What was given or chosen.
  const Noise& noise() const;
  /// "gaussian" or "tailed".
  const std::string& shape() const;
  bool is_symmetric() const;

  struct State;
  explicit MatrixAnalysis(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  const State& state() const { return *state_; }

 private:
  std::shared_ptr<const State> state_;
};

/// `z` is indexed [x][y], and NaN marks a cell that is left out. Each of the `axes` holds ascending
/// centres, or is empty for the channel numbers. Of the options, `fwhm` is one number or one for
/// each axis, `sigma` is one number or one for each cell, and `shape` is "gaussian" or "tailed".
SPECSIFT_EXPORT MatrixAnalysis analyze_matrix(std::span<const double> z, MatrixSize size,
                                              PerAxis<std::span<const double>> axes = {},
                                              const AnalysisOptions& options = {},
                                              const Execution& execution = {});

}  // namespace specsift
