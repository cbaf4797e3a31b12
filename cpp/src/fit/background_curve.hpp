#pragma once

#include <memory>
#include <span>
#include <vector>

#include "fit/problem.hpp"

namespace specsift {

/// The fitted part of a model's background. `peaks` is the sum of the peaks, which a Shirley
/// step follows.
class BackgroundCurve {
 public:
  BackgroundCurve() = default;
  BackgroundCurve(const BackgroundCurve&) = delete;
  BackgroundCurve& operator=(const BackgroundCurve&) = delete;
  virtual ~BackgroundCurve() = default;

  virtual std::vector<double> evaluate(std::span<const double> parameters,
                                       std::span<const double> peaks) const = 0;
  virtual Jacobian jacobian(std::span<const double> parameters, std::span<const double> peaks,
                            const Jacobian& peak_jacobian) const = 0;
};

/// A polynomial or a Shirley step. Appends its levels to `unknowns`.
std::unique_ptr<BackgroundCurve> make_level_background(const BackgroundModel& model,
                                                       std::span<const double> x,
                                                       std::vector<Unknown>& unknowns);

}  // namespace specsift
