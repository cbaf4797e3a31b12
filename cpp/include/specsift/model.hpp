// A model holds what the user knows: peaks, their ties and bounds, and a background.
// docs/models.md explains it.
#pragma once

#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "specsift/exchange.hpp"
#include "specsift/export.h"
#include "specsift/fit.hpp"
#include "specsift/photoelectron.hpp"
#include "specsift/stack.hpp"

namespace specsift {

class ModelFit;

/// It never changes, is cheap to copy, and may be used by several threads at once.
///
/// `specsift::Parameter` and `specsift::Peak` are the plain structs of fit_peaks(); those of a
/// model are `Model::Parameter` and `Model::Peak`.
class SPECSIFT_EXPORT Model {
 public:
  /// One number of the model.
  class Parameter {
   public:
    /// Free, and started from the data.
    Parameter();
    /// Free, and started here.
    Parameter(double start);
    Parameter(int start) : Parameter(static_cast<double>(start)) {}
    /// Tied by an expression, such as "0.75 * a.area".
    Parameter(std::string tie);
    Parameter(const char* tie) : Parameter(std::string(tie)) {}

    [[nodiscard]] Parameter within(double low, double high) const;
    [[nodiscard]] Parameter fixed() const;
    [[nodiscard]] Parameter with_prior(const Prior& prior) const;

    struct State;
    explicit Parameter(State state);
    const State& state() const { return *state_; }

   private:
    std::shared_ptr<const State> state_;
  };
  using Parameters = std::vector<std::pair<std::string, Parameter>>;

  class Peak {
   public:
    /// The traits are "position", "fwhm", "area" or "height", and the shape's own. Those that are
    /// left out are free, and start from the data. The shape is one of shape_names(), or is
    /// written as CasaXPS does, such as "LA(1.53,243)".
    explicit Peak(Parameters traits = {}, std::string shape = "gaussian");
    explicit Peak(std::initializer_list<Parameters::value_type> traits)
        : Peak(Parameters(traits)) {}

    struct State;
    const State& state() const { return *state_; }

   private:
    std::shared_ptr<const State> state_;
  };
  using Peaks = std::vector<std::pair<std::string, Peak>>;

  class Background {
   public:
    /// One of background_names(). Its numbers are among the model's parameters, under names such as
    /// "background.decay".
    Background(std::string name);
    Background(const char* name) : Background(std::string(name)) {}
    /// A known curve, and perhaps draws of its error. Each has a value for each channel.
    static Background held(std::vector<double> curve,
                           std::vector<std::vector<double>> deviations = {});
    /// Known curves, with the free coefficients "background.c0", "background.c1" and so on.
    static Background basis(std::vector<std::vector<double>> curves);

    struct State;
    const State& state() const { return *state_; }

   private:
    explicit Background(State state);

    std::shared_ptr<const State> state_;
  };
  static std::vector<std::string> background_names();

  /// Refuses a syntax error, an unknown name, a circle of ties and a start outside its bounds.
  explicit Model(const Peaks& peaks, Parameters parameters = {},
                 Background background = "constant");
  explicit Model(std::initializer_list<Peaks::value_type> peaks) : Model(Peaks(peaks)) {}

  /// The same, but each channel takes the mean of the peaks over its width.
  [[nodiscard]] Model integrated() const;
  /// The same for another kind of energy than binding energy. That sets the side of tails and of a
  /// Tougaard background, and the sign of "loss_side" in ties.
  [[nodiscard]] Model on_axis(EnergyAxis axis) const;

  /// `x` ascends, and NaN in `y` marks a channel that is left out. The noise is found from `y`.
  ModelFit fit(std::span<const double> x, std::span<const double> y,
               const Execution& execution = {}) const;
  /// For noise that the caller knows.
  ModelFit fit(const Observations& observations, const FitOptions& options = usual_options(),
               const Execution& execution = {}) const;
  static FitOptions usual_options();

  /// Fits every spectrum of a map or a time series. Each has a value for each of the ascending `x`.
  /// What the model leaves open is found from the mean spectrum.
  Maps fit_each(std::span<const double> x, const Spectra& spectra, const StackOptions& options = {},
                const Execution& execution = {}) const;

  /// Peaks plus background at the ascending `x`. Every number must be given.
  std::vector<double> curve(std::span<const double> x) const;

  struct State;
  const State& state() const { return *state_; }
  [[nodiscard]] Model with_state(State state) const;

 private:
  std::shared_ptr<const State> state_;
};

/// The minor line of the spin-orbit doublet whose major line is the peak `major` of that shape. It
/// should be named `major` + "_minor". The splitting, the ratio of the areas and any Lorentzian
/// FWHM that only the minor line has are written as in a tie: a number, or a parameter's name.
SPECSIFT_EXPORT Model::Peak minor_line(const std::string& major, const std::string& shape,
                                       const std::string& splitting, const std::string& ratio,
                                       const std::string& broadening = "");

/// A doublet, or a single line.
struct ChemicalState {
  std::string name;
  Estimate position;  ///< Of the major line.
  Estimate area;      ///< Of both lines.
  Estimate fraction;  ///< Its share of the area that all lines have within the fitted range.
};

/// The samples have a column for each of the names.
struct ModelSamples {
  std::vector<std::string> names;
  ExchangeRun run;
};

class SPECSIFT_EXPORT ModelFit {
 public:
  /// The value and the error of an expression, such as "a.area / (a.area + b.area)". Besides what a
  /// tie may name, it knows each peak's "counts" and its "area_in_range".
  Estimate operator[](std::string_view expression) const;
  double covariance(std::string_view one, std::string_view other) const;

  /// The curves, the statistic, and the peaks in the model's order.
  const Fit& summary() const;
  /// The names of what the data leave open, or less certain than its whole range.
  const std::vector<std::string>& undetermined() const;

  /// One for each peak, in the model's order, but that "a_minor" counts as a part of "a".
  std::vector<ChemicalState> states() const;

  /// The model, with its free numbers started from this result.
  Model to_model() const;

  /// The posterior, by exchange Monte Carlo from this optimum. A parameter without a prior has a
  /// flat one, within its bounds and within 12 errors of the optimum. The model has its own
  /// background, and the fit has settled the noise, so those two options are not read.
  ModelSamples sample(ExchangeOptions options = {}, const Execution& execution = {}) const;

  struct State;
  explicit ModelFit(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  const State& state() const { return *state_; }

 private:
  std::shared_ptr<const State> state_;
};

}  // namespace specsift
