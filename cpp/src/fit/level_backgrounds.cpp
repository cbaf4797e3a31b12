// Backgrounds that a few levels define. Levels, unlike coefficients, have the units of y whatever
// those of x, and a bound of zero on them keeps a line of counts positive.
#include <algorithm>
#include <cmath>

#include "fit/background_curve.hpp"
#include "kernels/running_area.hpp"
#include "kernels/typed.hpp"
#include "support/errors.hpp"
#include "support/lagrange.hpp"

namespace specsift {
namespace {

class Polynomial : public BackgroundCurve {
 public:
  Polynomial(std::span<const double> x, std::size_t first_level, std::size_t levels)
      : channels_(x.size()), basis_(levels) {
    std::vector<double> nodes(levels, x.front());
    for (std::size_t k = 1; k < levels; ++k) {
      nodes[k] =
          std::lerp(x.front(), x.back(), static_cast<double>(k) / static_cast<double>(levels - 1));
    }
    for (std::size_t k = 0; k < levels; ++k) {
      basis_[k].parameter = first_level + k;
      basis_[k].values.resize(channels_);
      std::ranges::transform(x, basis_[k].values.begin(),
                             [&](double at) { return lagrange(nodes, k, at).value; });
    }
  }

  std::vector<double> evaluate(std::span<const double> parameters,
                               std::span<const double> /*peaks*/) const override {
    std::vector<double> values(channels_);
    for (const Run& run : basis_) {
      add_multiple(run.values.data(), parameters[run.parameter], values.data(), channels_);
    }
    return values;
  }

  Jacobian jacobian(std::span<const double> /*parameters*/, std::span<const double> /*peaks*/,
                    const Jacobian& /*peak_jacobian*/) const override {
    return basis_;
  }

 private:
  std::size_t channels_;
  Jacobian basis_;
};

// Goes from one level to the other in proportion to the area that the peaks have gathered; a third
// level is the part of that rise which is a straight line instead. Every peak moves the step at
// every channel, so its cost is quadratic in their number.
class Shirley : public BackgroundCurve {
 public:
  Shirley(std::span<const double> x, std::size_t first_level, bool sloped)
      : axis_(x), low_(first_level), sloped_(sloped) {}

  std::vector<double> evaluate(std::span<const double> parameters,
                               std::span<const double> peaks) const override {
    std::vector<double> values = step(peaks).share;
    const double low = parameters[low_];
    const double size = step_size(parameters);
    for (double& value : values) value = low + size * value;
    if (sloped_)
      add_multiple(axis_.ramp().data(), parameters[low_ + 2], values.data(), values.size());
    return values;
  }

  Jacobian jacobian(std::span<const double> parameters, std::span<const double> peaks,
                    const Jacobian& peak_jacobian) const override {
    const auto [share, area] = step(peaks);
    Jacobian runs{{.parameter = low_, .values = share}, {.parameter = low_ + 1, .values = share}};
    for (double& value : runs[0].values) value = 1 - value;
    if (sloped_) {
      runs.push_back({.parameter = low_ + 2, .values = axis_.ramp()});
      add_multiple(share.data(), -1.0, runs.back().values.data(), share.size());
    }
    if (area <= 0) return runs;

    const double rise_per_area = step_size(parameters) / area;
    for (const Run& run : peak_jacobian) {
      if (run.values.empty()) continue;
      std::vector<double> gathered(share.size());
      add_multiple(run.values.data(), rise_per_area, gathered.data() + run.first,
                   run.values.size());
      const double total = axis_.integrate(gathered, gathered);
      add_multiple(share.data(), -total, gathered.data(), share.size());
      runs.push_back({.parameter = run.parameter, .values = std::move(gathered)});
    }
    return runs;
  }

 private:
  struct Step {
    std::vector<double> share;
    double area;
  };

  double step_size(std::span<const double> parameters) const {
    return parameters[low_ + 1] - parameters[low_] - (sloped_ ? parameters[low_ + 2] : 0);
  }

  // Without peaks the step is undefined, and a straight line stands in.
  Step step(std::span<const double> peaks) const {
    std::vector<double> share(peaks.size());
    const double area = axis_.integrate(peaks, share);
    if (area <= 0) return {.share = axis_.ramp(), .area = area};
    for (double& value : share) value /= area;
    return {.share = std::move(share), .area = area};
  }

  RunningArea axis_;
  std::size_t low_;
  bool sloped_;
};

}  // namespace

std::unique_ptr<BackgroundCurve> make_level_background(const BackgroundModel& model,
                                                       std::span<const double> x,
                                                       std::vector<Unknown>& unknowns) {
  const std::size_t first = unknowns.size();
  for (const Parameter& level : model.levels) {
    require(std::isfinite(level.value) && level.lower <= level.upper,
            "a level must be finite, with its bounds in order");
    unknowns.push_back({level, "level" + subscript(unknowns.size() - first)});
  }
  if (model.kind == BackgroundKind::polynomial) {
    return std::make_unique<Polynomial>(x, first, model.levels.size());
  }
  require(model.levels.size() == 2 || model.levels.size() == 3,
          "a Shirley background has 2 levels, or 3 with a slope, not ", model.levels.size());
  return std::make_unique<Shirley>(x, first, model.levels.size() == 3);
}

}  // namespace specsift
