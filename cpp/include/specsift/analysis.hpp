// The main job: from a spectrum to its background and a table of its peaks. docs/analysis.md
// explains the options and the result.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "specsift/export.h"
#include "specsift/limits.hpp"
#include "specsift/observations.hpp"
#include "specsift/parameter.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// A spectrum separated into background and peaks. It never changes, is cheap to copy, and may be
/// used by several threads at once. Curves are in the order of the data.
class SPECSIFT_EXPORT Analysis {
 public:
  struct Row {
    Estimate position;
    Estimate fwhm;
    Estimate height;
    Estimate area;    ///< The integral over x.
    Estimate counts;  ///< The sum over the channels.
    Estimate mixing;
    double significance = 0;
    std::string flags;  ///< Why the row is doubtful, as words joined by commas.
  };
  /// By ascending position.
  const std::vector<Row>& peaks() const;
  /// The numbers of the table: "position", "position_err" and so on, and "significance".
  static std::vector<std::string> column_names();
  std::vector<double> column(std::string_view name) const;
  /// The curve of one row, without background.
  std::vector<double> component(std::size_t row, std::span<const double> x) const;
  /// The net counts and the limits at a position, whether the table has a peak there or not.
  /// `blank` is the same line's area in a background run, scaled to this live time.
  LineLimits measure(double position, Estimate blank = {}) const;

  std::span<const double> background() const;
  std::span<const double> background_std() const;
  /// That each channel holds background only. Empty for a background that is not a spline, and for
  /// a signal of both signs.
  std::span<const double> probability() const;
  /// Background plus peaks.
  std::span<const double> model() const;
  /// Data less model in standard deviations; NaN for the channels that were left out.
  std::span<const double> residuals() const;
  double reduced_chi2() const;

  /// The x of cosmic spikes and other single bad channels, which were left out.
  std::span<const double> spikes() const;
  /// The x of the steps in the background.
  std::span<const double> edges() const;
  /// What was left out or is doubtful, in words.
  const std::vector<std::string>& notices() const;

  /// What was given or chosen.
  const Noise& noise() const;
  const std::string& signal() const;
  const std::string& shape() const;

  struct State;
  explicit Analysis(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  const State& state() const { return *state_; }

 private:
  std::shared_ptr<const State> state_;
};

/// What the caller knows. Each setter checks and copies its argument, and returns the options.
class SPECSIFT_EXPORT AnalysisOptions {
 public:
  AnalysisOptions();

  /// The width to start from, in units of x: one number, or one for each channel.
  AnalysisOptions& fwhm(double width) { return fwhm({&width, 1}); }
  AnalysisOptions& fwhm(std::span<const double> widths);
  /// The standard deviation of the noise: one number, or one for each channel.
  AnalysisOptions& sigma(double deviation) { return sigma({&deviation, 1}); }
  AnalysisOptions& sigma(std::span<const double> deviations);
  /// How many standard deviations a peak must stand out, from 2 up.
  AnalysisOptions& significance(double least);
  /// "auto", "spline", "bayes", "snip", "none", "constant", "linear", "quadratic" or "shirley".
  AnalysisOptions& background(std::string_view name);
  /// "auto", "poisson", "scaled_poisson" or "gaussian".
  AnalysisOptions& noise(std::string_view name);
  /// "auto", "positive", "negative" or "both".
  AnalysisOptions& signal(std::string_view name);
  /// "auto", or one of shape_names().
  AnalysisOptions& shape(std::string_view name);
  /// Holds the line shape and the widths at those of a clean spectrum from the same detector.
  AnalysisOptions& like(const Analysis& other);

  struct State;
  const State& state() const { return *state_; }
  /// Copies share their state until one of them changes it.
  State& own_state();

 private:
  std::shared_ptr<State> state_;
};

/// `x` may be in any order and uneven, or empty for the channel numbers. NaN in `y` marks a channel
/// that is left out.
SPECSIFT_EXPORT Analysis analyze(std::span<const double> x, std::span<const double> y,
                                 const AnalysisOptions& options = {},
                                 const Execution& execution = {});

}  // namespace specsift
