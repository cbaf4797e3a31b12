// The original's iteration and its errors, on the native projections and normal equations.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "compat/cells.hpp"
#include "compat/checks.hpp"
#include "compat/fit_model.hpp"
#include "fit/normal_equations.hpp"
#include "kernels/typed.hpp"
#include "specsift/classic_constants.h"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift::compat {
namespace {

using Vector = std::vector<double>;

struct Trial {
  Vector parameters;
  Vector model;
  double objective = 0;
};

// The three statistics, with the original's floors.
class Objective {
 public:
  Objective(Vector y, const FitSettings& settings, std::size_t rank)
      : y_(std::move(y)), statistic_(settings.statistic) {
    if (statistic_ == FIT1_OPTIM_MAX_LIKELIHOOD && rank == 1 && !settings.stiefel)
      least_weight_ = 1e-3;
    for (const double count : y_) per_count_.push_back(1 / (count != 0 ? count : 1));
  }

  const Vector& y() const { return y_; }
  /// F8: an empty channel counts as one count here, and not at all in the statistic.
  const Vector& per_count() const { return per_count_; }

  double operator()(std::span<const double> f) const {
    const std::size_t size = f.size();
    scratch_.resize(size);
    const auto dot = kernels().math.dot;
    if (statistic_ == FIT1_OPTIM_CHI_COUNTS) {
      for (std::size_t i = 0; i < size; ++i) {
        const double squared = square(y_[i] - f[i]);
        scratch_[i] = y_[i] != 0 ? squared : 0;
      }
      return dot(scratch_.data(), per_count_.data(), size);
    }
    double sum = 0;
    if (statistic_ == FIT1_OPTIM_CHI_FUNC_VALUES) {
      for (std::size_t i = 0; i < size; ++i)
        sum += square(y_[i] - f[i]) / std::max(f[i], least_mean);
      return sum;
    }
    for (std::size_t i = 0; i < size; ++i) {
      scratch_[i] = f[i] > least_mean ? f[i] : 1;
      sum += f[i] > least_mean ? f[i] : 0;
    }
    kernels().math.log(scratch_.data(), size);
    return sum - dot(y_.data(), scratch_.data(), size);
  }

  double inverse_weight(std::size_t i, double f) const {
    return statistic_ == FIT1_OPTIM_CHI_COUNTS ? per_count_[i] : 1 / std::max(f, least_weight_);
  }

  Misfit::Slopes slopes(std::span<const double> f) const {
    Misfit::Slopes slopes{.pull = Vector(f.size()), .curvature = per_count_};
    for (std::size_t i = 0; i < f.size() && statistic_ != FIT1_OPTIM_CHI_COUNTS; ++i) {
      slopes.curvature[i] = inverse_weight(i, f[i]);
    }
    for (std::size_t i = 0; i < f.size(); ++i)
      slopes.pull[i] = (y_[i] - f[i]) * slopes.curvature[i];
    for (std::size_t i = 0; i < f.size() && statistic_ == FIT1_OPTIM_CHI_FUNC_VALUES; ++i) {
      slopes.pull[i] *= (y_[i] + f[i]) * slopes.curvature[i];
      slopes.curvature[i] *= (4 * y_[i] - 2 * f[i]) * slopes.curvature[i];
    }
    return slopes;
  }

 private:
  static constexpr double least_mean = 1e-5;
  Vector y_;
  Vector per_count_;
  int statistic_;
  double least_weight_ = least_mean;
  mutable Vector scratch_;
};

class Iteration {
 public:
  Iteration(const FitModel& model, const Objective& objective, const FitStart& start,
            const FitSettings& settings)
      : model_(&model),
        objective_(&objective),
        fixed_(start.fixed),
        settings_(settings),
        power_(settings.stiefel ? 2 : settings.power),
        curvature_(fixed_.size()),
        current_(evaluate(start.values)) {
    require(std::isfinite(current_.objective), "the model is not finite at the initial values");
  }

  const Trial& current() const { return current_; }

  // A step uses up one iteration, and one more for each of its attempts.
  void run(const Execution& execution) {
    for (std::int64_t used = 0; used < settings_.iterations; ++used) {
      execution.report(static_cast<double>(used) / settings_.iterations);
      const Vector direction = settings_.stiefel ? stiefel_direction(execution) : awmi_direction();
      const Vector before = current_.parameters;
      used += take_step(direction, execution);
      if (current_.parameters == before) return;
    }
  }

  FitOutcome outcome(double freedom) const {
    const Vector& y = objective_->y();
    Vector misfits(y.size());
    for (std::size_t i = 0; i < y.size(); ++i) {
      misfits[i] = square((y[i] != 0 ? y[i] : 1) - current_.model[i]) * objective_->per_count()[i];
    }
    const double total = std::reduce(misfits.begin(), misfits.end());
    FitOutcome result{.values = current_.parameters,
                      .errors = {},
                      .sizes = {},
                      .size_errors = {},
                      .chi = total / freedom};
    // F3: the total χ² stands where χ² for each degree of freedom should, and no correlation
    // counts.
    const MatrixJacobian jacobian = model_->jacobian(current_.parameters);
    const std::size_t count = fixed_.size();
    result.errors =
        power_ == 2 ? Vector(count, total) : project(jacobian, misfits, count, power_ - 2);
    for (std::size_t k = 0; k < count; ++k) {
      const bool is_known = !fixed_[k] && curvature_[k] != 0;
      result.errors[k] = is_known ? std::sqrt(std::abs(result.errors[k] / curvature_[k])) : 0;
    }
    model_->add_sizes(result, project(jacobian, objective_->per_count(), count, power_));
    return result;
  }

 private:
  Trial evaluate(Vector parameters) const {
    Vector values = model_->evaluate(parameters);
    const double objective = (*objective_)(values);
    return {
        .parameters = std::move(parameters), .model = std::move(values), .objective = objective};
  }

  Trial trial(const Vector& direction, double share) const {
    Vector parameters = current_.parameters;
    for (std::size_t k = 0; k < parameters.size(); ++k) {
      if (!fixed_[k]) parameters[k] = model_->bounded(k, parameters[k] + share * direction[k]);
    }
    return evaluate(std::move(parameters));
  }

  Vector awmi_direction() {
    const MatrixJacobian jacobian = model_->jacobian(current_.parameters);
    const Misfit::Slopes slopes = objective_->slopes(current_.model);
    Vector direction = project(jacobian, slopes.pull, fixed_.size(), power_ - 1);
    curvature_ = project(jacobian, slopes.curvature, fixed_.size(), power_);
    if (settings_.taylor == FIT1_TAYLOR_ORDER_SECOND) add_second_order(jacobian, slopes, direction);
    for (std::size_t k = 0; k < direction.size(); ++k) {
      const double ratio = direction[k] / std::abs(curvature_[k]);
      direction[k] = std::abs(curvature_[k]) > 1e-6 && std::isfinite(ratio) ? ratio : 0;
    }
    return direction;
  }

  // In each cell, a derivative D grows by D″ |y − f|/(2 D ω), as long as it keeps its sign.
  void add_second_order(const MatrixJacobian& jacobian, const Misfit::Slopes& slopes,
                        Vector& pulls) {
    const MatrixJacobian bending = model_->second_derivatives(current_.parameters);
    for (std::size_t k = 0; k < fixed_.size(); ++k) {
      const Box box = fixed_[k] ? Box{} : extent_of(bending, k);
      if (box.x.count == 0) continue;
      const Vector first = expand(jacobian, k, box);
      const Vector second = expand(bending, k, box);
      for (std::size_t at = 0; at < first.size(); ++at) {
        const double d = first[at];
        if (std::abs(d) <= 1e-8) continue;
        const std::size_t i =
            (box.x.first + at / box.y.count) * jacobian.size.y + box.y.first + at % box.y.count;
        const double f = current_.model[i];
        const double changed = d + second[at] * std::abs(objective_->y()[i] - f) *
                                       objective_->inverse_weight(i, f) / (2 * d);
        if (!(changed * d > 0)) continue;
        const double weight = power_ == 2 ? 1 : whole_power(d, power_ - 2);
        pulls[k] += slopes.pull[i] * (changed - d) * weight;
        curvature_[k] += slopes.curvature[i] * (square(changed) - square(d)) * weight;
      }
    }
  }

  // The original's conjugate gradients were inexact; a direct solution has the same fixed point.
  Vector stiefel_direction(const Execution& execution) {
    const std::size_t count = fixed_.size();
    Linearization at{.jacobian = model_->jacobian(current_.parameters),
                     .slopes = objective_->slopes(current_.model),
                     .descent = {},
                     .prior_curvature = Vector(count),
                     .movable = {}};
    at.descent = project(at.jacobian, at.slopes.pull, count);
    curvature_ = project(at.jacobian, at.slopes.curvature, count, 2);
    for (double& weight : at.slopes.curvature) weight = std::abs(weight);
    for (std::size_t k = 0; k < count; ++k) {
      const double value = current_.parameters[k];
      const bool is_pressed =
          model_->bounded(k, std::nextafter(value, at.descent[k] < 0 ? -unlimited : unlimited)) ==
          value;
      at.movable.push_back(!fixed_[k] && !is_pressed);
    }
    return solve_within_limits(at, execution);
  }

  // The exact step throws the position of a weak peak far away, where the original's inexact one
  // did not. Such positions are damped until they stay near.
  Vector solve_within_limits(Linearization& at, const Execution& execution) {
    // Where peaks share a row their ridges are alike, and only this keeps the step finite.
    constexpr double damping = 1e-6;
    constexpr int most_solutions = 5;
    Vector step;
    bool overshoots = true;
    for (int solution = 0; solution < most_solutions && std::exchange(overshoots, false);
         ++solution) {
      equations_.assign(at, {}, quietly(execution));
      step = equations_.solve(damping);
      for (std::size_t k = 0; k < step.size(); ++k) {
        const double excess = std::abs(step[k]) / model_->largest_step(current_.parameters, k);
        if (excess <= 1) continue;
        at.prior_curvature[k] = 2 * excess * (at.prior_curvature[k] + std::abs(curvature_[k]));
        overshoots = true;
      }
    }
    return step;
  }

  // The best of the steps 0.1 α, 0.2 α … before the statistic stops falling.
  Trial scan(const Vector& direction, double alpha, const Execution& execution) const {
    constexpr int most_tenths = 1000;
    Trial best = trial(direction, alpha / 10);
    for (int tenths = 2; tenths <= most_tenths; ++tenths) {
      execution.report(0);
      Trial next = trial(direction, alpha * tenths / 10);
      if (!(next.objective < best.objective)) break;
      best = std::move(next);
    }
    return best;
  }

  // Returns the number of attempts.
  int take_step(const Vector& direction, const Execution& execution) {
    const bool halves = settings_.alpha_optim == FIT1_ALPHA_HALVING;
    double alpha = settings_.alpha;
    for (int attempt = 1; attempt <= FIT1_NUM_OF_REGUL_CYCLES; ++attempt) {
      Trial candidate = halves ? trial(direction, alpha) : scan(direction, alpha, execution);
      if (candidate.objective <= current_.objective) {
        current_ = std::move(candidate);
        return attempt;
      }
      const double shrinking = std::sqrt(std::abs(current_.objective / candidate.objective));
      alpha *= !halves ? 0.1 : shrinking > 0 && shrinking < 1 ? shrinking / 2 : 0.5;
    }
    return FIT1_NUM_OF_REGUL_CYCLES;
  }

  const FitModel* model_;
  const Objective* objective_;
  std::vector<bool> fixed_;
  FitSettings settings_;
  int power_;
  Vector curvature_;  // Of the last step.
  Trial current_;
  NormalEquations equations_;
};

}  // namespace

FitOutcome fit(const Grid& grid, const FitStart& start, const FitSettings& settings, Api api,
               const Execution& execution) {
  require_fit_settings(settings);
  require_limits(settings.region, grid.extents);
  const bool is_spectrum = grid.rank() == 1;
  const std::size_t own = is_spectrum ? +fit1::per_peak : +fit2::per_peak;
  const std::size_t common = is_spectrum ? +fit1::common : +fit2::common;
  const std::size_t count = start.values.size();
  require(count > common && (count - common) % own == 0 && start.fixed.size() == count,
          "the number of peaks must be positive");
  require(std::ranges::all_of(start.values, [](double v) { return std::isfinite(v); }),
          "the initial values must be finite");
  if (api == Api::manual) require_manual_start(start.values, settings.region);

  const auto [first, extents] = box_of(settings.region);
  Array data = cut_out(grid, first, extents);
  require_data(data.grid(), "the fitted region of source");
  const auto free = static_cast<std::size_t>(std::ranges::count(start.fixed, false));
  require(free > 0 || (api == Api::root && !is_spectrum), "all parameters are fixed");
  require(free < data.values.size(), "there are ", free, " free parameters, but only ",
          data.values.size(), " fitted channels");

  const auto model = is_spectrum ? spectrum_model(start, settings.region[0])
                                 : matrix_model(start, settings.region);
  const Objective objective(data.values, settings, grid.rank());
  Iteration iteration(*model, objective, start, settings);
  iteration.run(execution);
  FitOutcome outcome = iteration.outcome(static_cast<double>(data.values.size() - free));
  for (const Vector& results :
       {outcome.errors, outcome.sizes, outcome.size_errors, {outcome.chi}}) {
    require_no_overflow<double, double>(results);
  }
  data.values = iteration.current().model;
  paste(data, first, grid);
  return outcome;
}

}  // namespace specsift::compat
