#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "fit/problem.hpp"
#include "fit/shapes.hpp"

namespace specsift {

/// The peaks of a model as a function of the fit's parameters, which they may own or share.
class PeakSum {
 public:
  /// Appends its parameters to `unknowns`.
  PeakSum(const PeakModel& model, std::span<const double> x, std::vector<Unknown>& unknowns);

  std::size_t size() const { return sources_.size(); }
  Shape shape() const { return shape_; }

  std::vector<double> evaluate(std::span<const double> parameters) const;
  /// Adds the peaks, without their steps, to `sum` unless that is empty.
  Jacobian jacobian(std::span<const double> parameters, std::span<double> sum = {}) const;
  /// For positions and widths, those of a Gaussian.
  Jacobian second_derivatives(std::span<const double> parameters) const;

  Traits traits(std::span<const double> parameters, std::size_t peak) const;
  /// Turns derivatives with respect to a peak's traits into those for the parameters.
  std::vector<Term> chain(std::span<const double> parameters, std::size_t peak,
                          const Traits& gradient) const;

  struct Counts {
    double value;
    Traits gradient;
  };
  /// The sum over the channels, without the step and with wings of full length.
  /// `profile` is working space.
  Counts counts(std::span<const double> parameters, std::size_t peak, Profile& profile) const;

 private:
  struct Channels {
    std::size_t first;
    std::size_t count;
  };
  struct CurveWidth {
    double fwhm;
    std::vector<Term> gradient;
  };

  void add_width_curve(const PeakModel& model, std::vector<Unknown>& unknowns);
  CurveWidth curve_width(std::span<const double> parameters, std::size_t peak) const;
  // Calls `use` with each parameter on which a trait depends, and its derivative.
  template <class Use>
  void for_links(std::span<const double> parameters, std::size_t peak, trait::Index index,
                 const Use& use) const;
  Channels draw(Profile& profile, Shape shape, const Traits& traits, double reach) const;
  Jacobian empty_runs() const;
  void accumulate(Jacobian& runs, const Term& link, Channels channels,
                  std::span<const double> values) const;

  Shape shape_;
  std::span<const double> x_;
  std::vector<std::array<std::size_t, trait::count>> sources_;  // The parameter behind each trait.
  std::vector<double> reaches_;
  std::vector<bool> is_shared_;
  std::vector<bool> is_fixed_;
  std::vector<double> curve_nodes_;  // Where the curve's widths are parameters; empty without one.
  std::size_t first_curve_width_ = 0;
};

}  // namespace specsift
