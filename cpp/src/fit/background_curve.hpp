// The backgrounds that are fitted together with the peaks.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "data/losses.hpp"
#include "fit/parameter_map.hpp"
#include "solve/jacobian.hpp"

namespace specsift {

/// Threads may share one. `peaks` is the sum of the peaks, if the background follows them.
class BackgroundCurve {
 public:
  BackgroundCurve() = default;
  BackgroundCurve(const BackgroundCurve&) = delete;
  BackgroundCurve& operator=(const BackgroundCurve&) = delete;
  virtual ~BackgroundCurve() = default;

  virtual bool follows_peaks() const { return false; }
  virtual void evaluate(const MappedValues& at, std::span<const double> peaks,
                        std::span<double> values) const = 0;
  /// Adds its derivatives to `sum`, which may be `of_peaks` itself.
  virtual void differentiate(const MappedValues& at, std::span<const double> peaks,
                             const Jacobian& of_peaks, Jacobian& sum) const = 0;
};

/// Known curves, each times a coefficient.
std::unique_ptr<BackgroundCurve> basis_background(std::vector<std::vector<double>> curves,
                                                  std::vector<Quantity> coefficients);

/// The polynomial that has these levels at evenly spaced points from one end to the other. Levels,
/// unlike coefficients, have the units of y whatever those of x, and a bound of zero on them keeps
/// a line of counts positive.
std::unique_ptr<BackgroundCurve> polynomial_background(std::span<const double> x, Interval ends,
                                                       std::vector<Quantity> levels);

/// It goes from the first level to the second in proportion to the area that the peaks have
/// gathered. A third is the part of that rise which is a straight line instead.
std::unique_ptr<BackgroundCurve> shirley_background(std::span<const double> x,
                                                    std::vector<Quantity> levels);

/// Another background, plus `factor` times the losses of the peaks and of the electrons that they
/// have lost.
std::unique_ptr<BackgroundCurve> tougaard_background(Losses losses,
                                                     std::unique_ptr<BackgroundCurve> base,
                                                     Quantity factor);

/// level × exp(−decay × (x − origin))
std::unique_ptr<BackgroundCurve> exponential_background(std::span<const double> x, double origin,
                                                        Quantity level, Quantity decay);

}  // namespace specsift
