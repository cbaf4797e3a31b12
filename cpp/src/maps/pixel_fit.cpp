#include "maps/pixel_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "data/channels.hpp"
#include "kernels/kernels.hpp"

namespace specsift {
namespace {

// In χ². The step that promises less is still taken, and leaves about a hundredth of an error.
constexpr double pixel_tolerance = 0.01;

const Execution alone{.threads = 1, .progress = {}};

double total_of(std::span<const double> values) {
  return std::reduce(values.begin(), values.end());
}

double total_at_start(Instance& instance) {
  std::vector<double> curve;
  instance.evaluate(instance.checked_start(), curve);
  return total_of(curve);
}

}  // namespace

PixelFit::PixelFit(const Plan& plan, Instance& instance)
    : plan_(&plan),
      instance_(&instance),
      scan_(instance),
      starts_(instance.map.starts()),
      start_total_(total_at_start(instance)),
      is_shape_(plan.is_intensity),
      data_({.x = plan.layout.x,
             .y = std::vector<double>(plan.layout.x.size()),
             .statistic = plan.counts ? Statistic::likelihood : Statistic::gaussian,
             .dispersion = plan.dispersion,
             .pattern = plan.pattern}),
      problem_{.function = &instance, .misfit = nullptr},
      is_open_(starts_.size()) {
  is_shape_.flip();
}

void PixelFit::fit(Pixel& pixel, const Piece& piece, Recorder& recorder) {
  constexpr int most_repairs = 5;
  bool looks_early = true;
  for (int repairs = 0; pixel.used > plan_->varying.size(); ++repairs) {
    take_data(pixel, piece);
    start();
    if (!std::isfinite(fitter_.current().objective)) break;
    // The intensities go first. A spike must be found before a weak peak can settle on it.
    problem_.held = is_shape_;
    fitter_.descend({.max_iterations = 1}, alone);
    problem_.held.clear();
    if (looks_early && repairs < 2 && finds_fault(pixel)) continue;
    const Descent descent = descend(pixel.used);
    const NormalEquations& equations = fitter_.whole_curvature(alone);
    if (std::exchange(looks_early, false) && repairs > 0 && revises_faults(pixel, piece)) continue;
    if (repairs < most_repairs && finds_fault(pixel)) continue;
    record(pixel, equations, descent.converged, recorder);
    return;
  }
  recorder.record_nothing(pixel);
}

// Beside a peak that had yet to move, a part of its line may have passed for a spike.
bool PixelFit::revises_faults(Pixel& pixel, const Piece& piece) const {
  const std::size_t used = pixel.used;
  pixel.read(piece, pixel.index, plan_->layout, plan_->counts);
  pixel.drop_saturation();
  plan_->inspect(pixel, fitter_.current().model, scatter());
  return pixel.used != used;
}

void PixelFit::take_data(const Pixel& pixel, const Piece& piece) {
  const bool was_whole = data_.used_count == data_.size();
  data_.y = pixel.y;
  data_.used_count = pixel.used;
  if (pixel.used < data_.size() || !was_whole) {
    std::ranges::transform(pixel.y, data_.used.begin(), [](double y) { return !std::isnan(y); });
    bridge_gaps(data_.x, data_.used, data_.y);
  }
  if (!pixel.sigma.empty()) {
    data_.pattern.resize(data_.size());
    std::ranges::transform(pixel.sigma, data_.pattern.begin(),
                           [&](double sigma) { return square(sigma) / data_.dispersion; });
  }
  problem_.misfit = &misfit_.emplace(data_);
  misfit_->soften(plan_->softening);
  if (!plan_->model.background_row->is_static()) return;
  const std::size_t first = pixel.index * plan_->layout.length;
  instance_->take_background(
      data_, {piece.values(first, plan_->layout.below), piece.values(first, plan_->layout.above)});
}

void PixelFit::start() {
  const double ratio = total_of(data_.y) / start_total_;
  const double brightness = ratio > 0 && std::isfinite(ratio) ? ratio : 1;
  const std::span<Unknown> unknowns = instance_->map.unknowns();
  for (const std::size_t k : plan_->varying) {
    unknowns[k].value = starts_[k] * (plan_->is_intensity[k] ? brightness : 1);
  }
  scan_.start(data_.y, plan_->counts, plan_->dispersion, unknowns);
  problem_.prior_weight = 1;
  fitter_.start(problem_);
}

Scatter<double> PixelFit::scatter() const {
  return kernels().lines.scatter(fitter_.current().model.data(), data_.y.data(),
                                 fitter_.linearization().slopes.curvature.data(),
                                 plan_->allowance(), data_.size());
}

bool PixelFit::finds_fault(Pixel& pixel) const {
  const Scatter<double> found = scatter();
  return plan_->is_suspect(found, pixel.used) &&
         plan_->inspect(pixel, fitter_.current().model, found);
}

// Noise of unknown size is this spectrum's own. The tolerance and the priors are relative to that.
Descent PixelFit::descend(std::size_t used) {
  constexpr int most_steps = 100;
  constexpr int most_rounds = 4;
  Descent descent;
  for (int round = 0; round < most_rounds; ++round) {
    const double assumed = problem_.prior_weight;
    descent = fitter_.descend(
        {.max_iterations = most_steps, .tolerance = pixel_tolerance * assumed}, alone);
    if (!plan_->is_rescaled) break;
    const double found = std::max(plan_->misfit_ratio(scatter(), used), 1e-24);
    if (found > assumed / 2 && (!plan_->has_priors || std::abs(found / assumed - 1) < 0.01)) break;
    problem_.prior_weight = found;
    fitter_.restart();
  }
  return descent;
}

void PixelFit::record(const Pixel& pixel, const NormalEquations& equations, bool converged,
                      Recorder& recorder) {
  const std::vector<double>& parameters = fitter_.current().parameters;
  std::uint8_t flags = pixel.flags | (converged ? pixel_flag::none : pixel_flag::failed);
  for (const std::size_t k : plan_->varying) {
    is_open_[k] = !is_determined(equations.inflation(k));
    if (problem_.unknowns()[k].is_on_bound(parameters[k])) flags |= pixel_flag::bound;
  }
  const auto variance = [&](std::span<const Term> gradient) {
    const auto is_open = [&](const Term& term) {
      return term.factor != 0 && is_open_[term.parameter];
    };
    if (std::ranges::any_of(gradient, is_open)) return std::numeric_limits<double>::quiet_NaN();
    return gradient.empty() ? 0 : std::max(equations.variance(gradient), 0.0);
  };
  recorder.record({.index = pixel.index,
                   .parameters = parameters,
                   .misfit_ratio = plan_->misfit_ratio(scatter(), pixel.used),
                   .flags = flags},
                  variance);
}

}  // namespace specsift
