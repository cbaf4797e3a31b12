#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "kernels/kernels.hpp"

namespace specsift {

/// Integrals by the trapezoid rule from the first of the ascending `x` to each.
class RunningArea {
 public:
  explicit RunningArea(std::span<const double> x)
      : before_(x.size()), after_(x.size()), ramp_(x.size()) {
    for (std::size_t i = 1; i < x.size(); ++i) {
      before_[i] = after_[i - 1] = (x[i] - x[i - 1]) / 2;
      ramp_[i] = (x[i] - x.front()) / (x.back() - x.front());
    }
  }

  /// Returns the whole integral. `areas` may be `values`.
  double integrate(std::span<const double> values, std::span<double> areas) const {
    kernels().lines.running_area(values.data(), before_.data(), after_.data(), areas.data(),
                                 values.size());
    return areas.back();
  }

  /// The straight line from 0 to 1.
  const std::vector<double>& ramp() const { return ramp_; }

 private:
  std::vector<double> before_;  // Half the steps to each channel's neighbours.
  std::vector<double> after_;
  std::vector<double> ramp_;
};

}  // namespace specsift
