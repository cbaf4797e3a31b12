#include "fit/background_curve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/running_area.hpp"
#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/lagrange.hpp"

namespace specsift {
namespace {

class BasisBackground : public BackgroundCurve {
 public:
  BasisBackground(std::vector<std::vector<double>> curves, std::vector<Quantity> coefficients)
      : curves_(std::move(curves)), coefficients_(std::move(coefficients)) {}

  void evaluate(const MappedValues& at, std::span<const double> /*peaks*/,
                std::span<double> values) const override {
    if (curves_.empty()) std::ranges::fill(values, 0);
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      const double* curve = curves_[k].data();
      const double coefficient = at[coefficients_[k]];
      row_kernels<double>().weighted_sum(&curve, &coefficient, 1, k > 0 ? values.data() : nullptr,
                                         values.data(), values.size());
    }
  }

  void differentiate(const MappedValues& at, std::span<const double> /*peaks*/,
                     const Jacobian& /*of_peaks*/, Jacobian& sum) const override {
    for (std::size_t k = 0; k < curves_.size(); ++k) {
      add_derivative(sum, at.gradient(coefficients_[k]), 1, 0, curves_[k]);
    }
  }

 private:
  std::vector<std::vector<double>> curves_;
  std::vector<Quantity> coefficients_;
};

// Every peak moves the step at every channel, so its cost is quadratic in their number. Without
// peaks the step is undefined, and a straight line stands in.
class Shirley : public BackgroundCurve {
 public:
  Shirley(std::span<const double> x, std::vector<Quantity> levels)
      : axis_(x), ones_(x.size(), 1), levels_(std::move(levels)) {}

  bool follows_peaks() const override { return true; }

  void evaluate(const MappedValues& at, std::span<const double> peaks,
                std::span<double> values) const override {
    const double area = axis_.integrate(peaks, values);
    const double step = area > 0 ? step_size(at) : 0;
    const std::array<const double*, 3> rows{values.data(), ones_.data(), axis_.ramp().data()};
    const std::array weights{area > 0 ? step / area : 0, at[levels_[0]], rise(at) - step};
    row_kernels<double>().weighted_sum(rows.data(), weights.data(), 3, nullptr, values.data(),
                                       values.size());
  }

  void differentiate(const MappedValues& at, std::span<const double> peaks,
                     const Jacobian& of_peaks, Jacobian& sum) const override {
    std::vector<double> share(peaks.size());
    const double area = axis_.integrate(peaks, share);
    for (double& value : share) value /= area;
    if (!(area > 0)) share = axis_.ramp();

    std::vector<double> gathered(share.size());
    for (const Run& run : of_peaks) {
      if (run.values.empty() || !(area > 0)) continue;
      std::span<const double> whole = run.values;
      if (whole.size() < gathered.size()) {
        std::ranges::fill(gathered, 0);
        std::ranges::copy(run.values, gathered.data() + run.first);
        whole = gathered;
      }
      const double total = axis_.integrate(whole, gathered);
      Run& target = sum[run.parameter];
      cover(target, 0, share.size());
      const std::array<const double*, 2> rows{gathered.data(), share.data()};
      const std::array weights{step_size(at) / area, -total * step_size(at) / area};
      row_kernels<double>().weighted_sum(rows.data(), weights.data(), 2, target.values.data(),
                                         target.values.data(), share.size());
    }

    add_derivative(sum, at.gradient(levels_[0]), 1, 0, ones_);
    add_derivative(sum, at.gradient(levels_[0]), -1, 0, share);
    add_derivative(sum, at.gradient(levels_[1]), 1, 0, share);
    if (levels_.size() < 3) return;
    add_derivative(sum, at.gradient(levels_[2]), 1, 0, axis_.ramp());
    add_derivative(sum, at.gradient(levels_[2]), -1, 0, share);
  }

 private:
  double rise(const MappedValues& at) const { return at[levels_[1]] - at[levels_[0]]; }
  double step_size(const MappedValues& at) const {
    return rise(at) - (levels_.size() == 3 ? at[levels_[2]] : 0);
  }

  RunningArea axis_;
  std::vector<double> ones_;
  std::vector<Quantity> levels_;
};

class Exponential : public BackgroundCurve {
 public:
  Exponential(std::span<const double> x, double origin, Quantity level, Quantity decay)
      : distance_(x.begin(), x.end()), level_(level), decay_(decay) {
    for (double& value : distance_) value -= origin;
  }

  void evaluate(const MappedValues& at, std::span<const double> /*peaks*/,
                std::span<double> values) const override {
    draw_unit(at, values);
    for (double& value : values) value *= at[level_];
  }

  void differentiate(const MappedValues& at, std::span<const double> /*peaks*/,
                     const Jacobian& /*of_peaks*/, Jacobian& sum) const override {
    std::vector<double> curve(distance_.size());
    draw_unit(at, curve);
    add_derivative(sum, at.gradient(level_), 1, 0, curve);
    kernels().math.multiply(curve.data(), distance_.data(), curve.data(), curve.size());
    add_derivative(sum, at.gradient(decay_), -at[level_], 0, curve);
  }

 private:
  void draw_unit(const MappedValues& at, std::span<double> values) const {
    const double decay = at[decay_];
    std::ranges::transform(distance_, values.begin(), [&](double d) { return -decay * d; });
    kernels().math.exp(values.data(), values.size());
  }

  std::vector<double> distance_;
  Quantity level_;
  Quantity decay_;
};

}  // namespace

std::unique_ptr<BackgroundCurve> basis_background(std::vector<std::vector<double>> curves,
                                                  std::vector<Quantity> coefficients) {
  return std::make_unique<BasisBackground>(std::move(curves), std::move(coefficients));
}

std::unique_ptr<BackgroundCurve> polynomial_background(std::span<const double> x, Interval ends,
                                                       std::vector<Quantity> levels) {
  std::vector<double> nodes(levels.size(), ends.low);
  for (std::size_t k = 1; k < nodes.size(); ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(nodes.size() - 1);
    nodes[k] = std::lerp(ends.low, ends.high, share);
  }
  std::vector<std::vector<double>> curves(nodes.size());
  for (std::vector<double>& curve : curves) curve.assign(x.size(), 1);
  for (std::size_t k = 0; k < nodes.size() && nodes.size() > 1; ++k) {
    std::ranges::transform(x, curves[k].begin(),
                           [&](double at) { return lagrange(nodes, k, at).value; });
  }
  return basis_background(std::move(curves), std::move(levels));
}

std::unique_ptr<BackgroundCurve> shirley_background(std::span<const double> x,
                                                    std::vector<Quantity> levels) {
  require(levels.size() == 2 || levels.size() == 3,
          "a Shirley background has 2 levels, or 3 with a slope, not ", levels.size());
  return std::make_unique<Shirley>(x, std::move(levels));
}

std::unique_ptr<BackgroundCurve> exponential_background(std::span<const double> x, double origin,
                                                        Quantity level, Quantity decay) {
  return std::make_unique<Exponential>(x, origin, level, decay);
}

}  // namespace specsift
