#pragma once

#include "decompose/family.hpp"
#include "decompose/state_models.hpp"

namespace specsift {

/// The family of chemical states. Its variants differ in how many states are metals, and in which
/// couplings are free.
class StateFitter final : public Family {
 public:
  StateFitter(const Criterion& criterion, const StateOptions::State& options, EnergyAxis axis);

  Lines bare() const override { return models_.bare(); }
  std::size_t parameter_count(std::size_t peaks) const override;
  Trial fit(const Lines& start, Precision precision, Fitter& workspace,
            const Execution& execution) const override;

  std::vector<Lines> with_one_more(const Trial& trial) const override;
  std::vector<Lines> variations(const Lines& lines) const override;
  std::size_t variant_of(const Lines& lines) const override;

  /// With errors and curves, and its BIC.
  std::pair<ModelFit, double> report(const Trial& trial, const Observations& observations,
                                     const Execution& execution) const;

 private:
  double bic(double misfit, const Instance& instance, const Lines& lines) const;
  Line as_metal(Line line) const;
  Line as_compound(Line line) const;
  void vary_metals(const Lines& lines, std::vector<Lines>& starts) const;
  void vary_couplings(const Lines& lines, std::vector<Lines>& starts) const;

  void vary_background(const Lines& lines, std::vector<Lines>& starts) const;

  const StateOptions::State* options_;
  StateModels models_;
  double side_;          // 1 if the binding energy rises with x, and else −1.
  double shape_misfit_;  // What an error of the line shape alone may cause.
};

}  // namespace specsift
