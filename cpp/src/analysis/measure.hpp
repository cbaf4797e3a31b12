// Measuring at given positions, once a spectrum has been analysed.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/line_shape.hpp"
#include "specsift/limits.hpp"

namespace specsift::analysis {

/// An analysis as its caller has it, in any order of the channels.
struct Analysed {
  std::span<const double> x;
  std::span<const double> y;
  std::span<const double> background;
  std::span<const double> model;
  std::span<const double> residuals;  ///< NaN for the channels that were left out.
  std::optional<double> count_size;   ///< Empty for Gaussian noise.
  double sign;                        ///< Of the lines.

  Shape base;
  // For each row of the table.
  std::span<const Traits> traits;
  std::span<const Correction> corrections;
  std::span<const Estimate> counts;
};

struct Measured {
  LineLimits limits;
  double fwhm;
  std::optional<std::size_t> row;  ///< The table's, within half a FWHM.
  bool is_at_edge;                 ///< Some of the line's channels are missing.
  bool is_crowded;                 ///< Another line is within a FWHM.
};

class Measurer {
 public:
  /// What it refers to must outlive it.
  explicit Measurer(const Analysed& analysed);

  /// A line that is not in the table has the shape and the width of `response`.
  Measured at(double position, const Response& response, Estimate blank) const;
  /// A row's FWHM from its own channels alone, and not drawn towards that of the others.
  Estimate free_width(std::size_t row) const;

 private:
  struct KnownLine {
    Traits traits;
    Correction correction;
    std::size_t row;
  };

  void find_variances();
  void add_unlisted(LineSite& site, std::span<const double> x, std::span<const double> rest,
                    double position, double fwhm) const;
  std::vector<std::size_t> window(double position, double fwhm) const;
  std::vector<double> background_on(std::span<const std::size_t> channels, double position,
                                    double fwhm) const;
  double variance_at(std::size_t channel) const;
  LineSite site(std::span<const std::size_t> channels, const KnownLine* own, double position,
                double fwhm) const;
  std::vector<double> curve(const KnownLine& line, std::span<const std::size_t> channels,
                            trait::Index slope_for = trait::height) const;

  Analysed data_;
  std::vector<std::size_t> used_;  // By ascending x.
  std::vector<double> used_x_;
  std::vector<double> variance_;  // For each channel, unless the data are counts.
  std::vector<KnownLine> lines_;
};

}  // namespace specsift::analysis
