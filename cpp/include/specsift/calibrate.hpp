// Calibration curves, and the matching of peaks to known lines. docs/calibration.md has the
// formulas.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "specsift/export.h"
#include "specsift/parameter.hpp"

namespace specsift {

/// A polynomial with the covariance of its coefficients.
struct SPECSIFT_EXPORT CalibrationCurve {
  /// The error is that of the curve, without the scatter.
  Estimate operator()(double x) const;
  double slope(double x) const;

  std::vector<double> coefficients;  ///< Lowest power first.
  std::vector<double> covariance;    ///< Row after row.
  /// What had to be added in quadrature to each point's error to bring χ² down to the freedom.
  double scatter = 0;
  double chi2 = 0;  ///< Without that.
  std::size_t freedom = 0;
};

/// The degree rises from the lowest while an F-test at 1 % asks for it.
struct Degrees {
  int lowest;
  int highest;
};

/// `covariance` is that of `y`, row after row.
SPECSIFT_EXPORT CalibrationCurve fit_curve(std::span<const double> x, std::span<const double> y,
                                           std::span<const double> covariance, Degrees degrees);

/// The energy as a function of the position. The degree 0 is a shift, with a gain of exactly 1.
SPECSIFT_EXPORT CalibrationCurve fit_energies(std::span<const Estimate> positions,
                                              std::span<const Estimate> energies, Degrees degrees);

struct CandidatePeak {
  Estimate position;
  double fwhm;
  double counts;
};

struct LineMatch {
  std::size_t peak;
  std::size_t line;
};

struct EnergyFit {
  CalibrationCurve curve;
  std::vector<LineMatch> matches;  ///< By ascending energy.
  /// How many matches as good as this one chance would give.
  double chance = 0;
};

struct MatchOptions {
  Degrees degrees{.lowest = 1, .highest = 3};
  double least_gain = 0;
  double most_gain = unlimited;
};

/// Finds which peaks are which lines, and fits them. Refuses a match that could be chance.
SPECSIFT_EXPORT EnergyFit calibrate_energy(std::span<const CandidatePeak> peaks,
                                           std::span<const Estimate> lines,
                                           const MatchOptions& options = {});

}  // namespace specsift
