// The peak shapes, with their derivatives and areas.
#pragma once

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "specsift/fit.hpp"

namespace specsift {

using Traits = std::array<double, trait::count>;

/// The traits that a shape reads.
std::span<const trait::Index> traits_of(Shape shape);

struct Interval {
  double low;
  double high;
};

/// Outside this interval the peak is zero, or on its low side the constant level of its step.
Interval support(Shape shape, const Traits& traits, double reach);

/// A peak on some channels. The derivative with respect to the height is the peak of unit height.
class Profile {
 public:
  void evaluate(Shape shape, const Traits& traits, double reach, std::span<const double> x);

  std::span<const double> unit() const { return derivatives_[trait::height]; }
  std::span<const double> derivative(trait::Index index) const { return derivatives_[index]; }
  std::array<std::vector<double>, trait::count> derivatives() && { return std::move(derivatives_); }

 private:
  void add_gaussian();
  void add_tail(const Traits& traits, trait::Index size, trait::Index slope, double side);
  void add_step(double size);
  void set_by_kernel(Shape shape, const Traits& traits, double reach, std::span<const double> x);
  void set_voigt(double mixing, double reach);

  std::vector<double> u_;      // (x − position)/FWHM
  std::vector<double> slope_;  // ∂unit/∂u
  std::vector<double> gaussian_;
  std::array<std::vector<double>, 5> faddeeva_;  // Its argument, value and derivative.
  std::array<std::vector<double>, trait::count> derivatives_;
};

/// The integral of a tail, in units of the height times σ√2.
double tail_area(double size, double slope);

/// The integral over x, without the step.
double area(Shape shape, const Traits& traits);
Traits area_gradient(Shape shape, const Traits& traits);

}  // namespace specsift
