// Backgrounds that a few levels define. Levels, unlike coefficients, have the units of y whatever
// those of x, and a bound of zero on them keeps a line of counts positive.
#include <cmath>

#include "fit/background_curve.hpp"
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
      for (const double at : x) basis_[k].values.push_back(lagrange(nodes, k, at).value);
    }
  }

  std::vector<double> evaluate(std::span<const double> parameters,
                               std::span<const double> /*peaks*/) const override {
    std::vector<double> values(channels_);
    for (const Run& run : basis_) {
      const double level = parameters[run.parameter];
      for (std::size_t i = 0; i < channels_; ++i) values[i] += level * run.values[i];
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

// Goes from one level to the other in proportion to the area that the peaks have gathered.
// Every peak moves it at every channel, so its cost is quadratic in their number.
class Shirley : public BackgroundCurve {
 public:
  Shirley(std::span<const double> x, std::size_t first_level) : x_(x), low_(first_level) {}

  std::vector<double> evaluate(std::span<const double> parameters,
                               std::span<const double> peaks) const override {
    std::vector<double> values = step(peaks).share;
    for (double& value : values) value = std::lerp(parameters[low_], parameters[low_ + 1], value);
    return values;
  }

  Jacobian jacobian(std::span<const double> parameters, std::span<const double> peaks,
                    const Jacobian& peak_jacobian) const override {
    const auto [share, area] = step(peaks);
    Jacobian runs{{.parameter = low_, .values = share}, {.parameter = low_ + 1, .values = share}};
    for (double& value : runs[0].values) value = 1 - value;
    if (area <= 0) return runs;

    const double rise_per_area = (parameters[low_ + 1] - parameters[low_]) / area;
    for (const Run& run : peak_jacobian) {
      if (run.values.empty()) continue;
      std::vector<double> derivative(x_.size());
      std::ranges::copy(run.values, derivative.data() + run.first);
      std::vector<double> gathered = running_area(derivative);
      const double total = gathered.back();
      for (std::size_t i = 0; i < x_.size(); ++i) {
        gathered[i] = rise_per_area * (gathered[i] - share[i] * total);
      }
      runs.push_back({.parameter = run.parameter, .values = std::move(gathered)});
    }
    return runs;
  }

 private:
  struct Step {
    std::vector<double> share;
    double area;
  };

  std::vector<double> running_area(std::span<const double> values) const {
    std::vector<double> area(x_.size());
    for (std::size_t i = 1; i < x_.size(); ++i) {
      area[i] = area[i - 1] + (values[i] + values[i - 1]) * (x_[i] - x_[i - 1]) / 2;
    }
    return area;
  }

  // Without peaks the step is undefined, and a straight line stands in.
  Step step(std::span<const double> peaks) const {
    std::vector<double> share = running_area(peaks);
    const double area = share.back();
    for (std::size_t i = 0; i < x_.size(); ++i) {
      share[i] = area > 0 ? share[i] / area : (x_[i] - x_.front()) / (x_.back() - x_.front());
    }
    return {.share = std::move(share), .area = area};
  }

  std::span<const double> x_;
  std::size_t low_;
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
  require(model.levels.size() == 2, "a Shirley background has 2 levels, not ", model.levels.size());
  return std::make_unique<Shirley>(x, first);
}

}  // namespace specsift
