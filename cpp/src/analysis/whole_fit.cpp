#include "analysis/whole_fit.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/doubt.hpp"
#include "analysis/spline.hpp"
#include "fit/stiffness.hpp"
#include "kernels/typed.hpp"
#include "solve/local_stiffness.hpp"

namespace specsift::analysis {
namespace {

Measurement doubted_data(const Draft& draft) {
  std::vector<double> doubt(draft.data().size());
  const double most = draft.round == 0                         ? unlimited
                      : draft.round <= tuning::learning_rounds ? tuning::most_learning_error
                                                               : tuning::most_fitted_error;
  for (const Line& line : draft.lines) {
    add_doubt(draft, line, std::min(draft.shrinkage * line.shape_error, most), 0, doubt);
  }
  return with_doubt(draft, {0, draft.data().size()}, doubt);
}

}  // namespace

WholeFit::WholeFit(Draft& draft, const BackgroundModel* background)
    : draft_(&draft),
      doubted_(doubted_data(draft)),
      misfit_(doubted_),
      model_(draft, doubted_.x, draft.lines, Common::free),
      problem_{.function = &model_, .misfit = &misfit_} {
  if (background != nullptr) {
    model_.set_background(*background);
  } else {
    SplineLayout layout = lay_out_background(draft, doubted_);
    model_.set_background(layout.model);
    knots_ = std::move(layout.model.knots);
    // Fluorescence is so smooth that its curvature, too, carries on under the bands.
    is_third_order_ = draft.shape.is_natural();
    problem_.penalties = is_third_order_ ? model_.spline()->bend_change_penalties()
                                         : model_.spline()->curvature_penalties();
    bending_count_ = problem_.penalties.size();
    for (std::size_t k = 0; k < bending_count_; ++k) {
      information_.push_back(information_at(draft, knots_[k]));
      problem_.penalties[k].weight = weight_of(k, layout.model.stiffness[k]);
    }
    stepped_ = std::move(layout.stepped);
  }
  problem_.penalties.insert(problem_.penalties.end(), model_.penalties().begin(),
                            model_.penalties().end());
  problem_.held = model_.minor_unknowns();
  fitter_.start(problem_);
}

// A penalty on the third derivative that smooths over the same length.
double WholeFit::weight_of(std::size_t knot, double stiffness) const {
  return is_third_order_ ? stiffness * std::sqrt(stiffness / information_[knot]) : stiffness;
}

double WholeFit::stiffness_of(std::size_t knot, double weight) const {
  return is_third_order_ ? square(std::cbrt(weight)) * std::cbrt(information_[knot]) : weight;
}

void WholeFit::take_curvature() {
  problem_.held = model_.correction_unknowns();
  curvature_ = &fitter_.curvature(draft_->execution);
  problem_.held = model_.minor_unknowns();
}

std::vector<double> WholeFit::adapted_weights() const {
  const auto penalties = std::span(problem_.penalties).first(bending_count_);
  const Roughness found = roughness(penalties, fitter_, *curvature_);
  std::vector<double> weights = sharp_stiffness(
      found.freedom, found.bending,
      draft_->shape.is_natural() ? tuning::natural_window : tuning::stiffness_window);
  for (std::size_t k = 0; k < penalties.size(); ++k) {
    const double least = std::max(tuning::least_stiffness * found.balanced[k],
                                  weight_of(k, least_stiffness_at(*draft_, knots_[k])));
    weights[k] = std::max(std::min(weights[k], tuning::most_stiffness * found.balanced[k]), least);
  }
  return weights;
}

void WholeFit::settle(Precision precision) {
  const bool is_rough = precision == Precision::rough;
  const auto lines = static_cast<double>(draft_->lines.size());
  const double tolerance =
      is_rough ? 1 + tuning::line_tolerance * lines : tuning::final_tolerance * (lines + 1);
  SolverOptions options{
      .max_iterations = is_rough ? tuning::most_iterations : tuning::final_iterations,
      .tolerance = tolerance};
  descent_ = fitter_.descend(options, draft_->execution);
  // Nothing can be learnt from a fit that is still far from its optimum.
  if (!descent_.converged) {
    const Descent rescue = fitter_.descend({.max_iterations = tuning::rescue_iterations,
                                            .tolerance = tuning::rescue_tolerance * tolerance},
                                           draft_->execution);
    descent_.converged = rescue.converged;
  }
  if (is_rough && draft_->round > 0 && draft_->round < tuning::adapting_rounds) {
    take_curvature();
    const std::vector<double> weights = adapted_weights();
    for (std::size_t k = 0; k < weights.size(); ++k) problem_.penalties[k].weight = weights[k];
    fitter_.restart();
    options.max_iterations = 1;
    fitter_.descend(options, draft_->execution);
  }
  take_curvature();

  const Candidate& optimum = fitter_.current();
  model_.read(optimum.values, draft_->lines);
  model_.read(optimum.values, draft_->shape);
  draft_->model = optimum.model;
  if (draft_->round > 0) draft_->width_slack = 0;
  read_background();
  for (std::size_t j = 0; j < draft_->lines.size(); ++j) read_line(j);

  std::vector<double> change(doubted_.size());
  const std::vector<double> step = curvature_->multiply(linearization().descent);
  for (const Run& run : jacobian()) {
    add_multiple(run.values.data(), step[run.parameter], change.data() + run.first,
                 run.values.size());
  }
  pulls_ = linearization().slopes.pull;
  for (std::size_t i = 0; i < pulls_.size(); ++i) pulls_[i] -= weights()[i] * change[i];
}

double WholeFit::variance(std::size_t unknown) const {
  const Term own{.parameter = unknown, .factor = 1};
  return curvature_->variance({&own, 1});
}

// Takes a prior of this mean and precision out of the result.
Reading WholeFit::reading(std::size_t unknown, double expected, double precision) const {
  const double value = fitter_.current().parameters[unknown];
  const double own = 1 / variance(unknown) - precision;
  if (!std::isfinite(own) || own < tuning::least_own_share * precision || own <= 0)
    return {.value = value};
  return {.value = value + (value - expected) * precision / own, .error = 1 / std::sqrt(own)};
}

void WholeFit::read_background() {
  Draft& draft = *draft_;
  const MappedValues& at = fitter_.current().values;
  draft.background = model_.background_values(at);
  if (knots_.empty()) return;
  if (doubted_.counts) {
    for (double& value : draft.background)
      value = std::clamp(value, tuning::least_level, tuning::largest_value);
  }
  const std::vector<double> weights = adapted_weights();
  draft.band = {.x = knots_, .y = knots_};
  if (draft.round > 0) draft.stiffness = draft.band;
  for (std::size_t k = 0; k < knots_.size(); ++k) {
    const std::size_t own = std::min(k, weights.size() - 1);
    if (draft.round > 0) draft.stiffness.y[k] = std::log(stiffness_of(own, weights[own]));
    draft.band.y[k] = std::sqrt(curvature_->variance(model_.spline()->value_at(k)));
  }
  for (Line& line : draft.lines) {
    line.step = {};
    line.step_size = 0;
  }
  for (std::size_t e = 0; e < stepped_.size(); ++e) {
    Line& line = draft.lines[stepped_[e]];
    const std::size_t unknown = model_.spline()->edges()[e].size_unknown;
    line.step_size = fitter_.current().parameters[unknown];
    if (!(line.height() > 0)) continue;
    const Reading size = reading(unknown, problem_.unknowns()[unknown].expected,
                                 linearization().prior_curvature[unknown]);
    const double fitted = step_of_size(draft, line, line.step_size);
    const double slope = (step_of_size(draft, line, line.step_size + 1e-3) - fitted) / 1e-3;
    if (problem_.unknowns()[unknown].is_on_bound(line.step_size)) {
      // It wants more, unless a tail that is still to be learnt presses on it.
      if (draft.round > 1)
        line.step = {.value = tuning::pressed_step * fitted,
                     .error = std::abs(fitted) / tuning::pressed_step};
      continue;
    }
    line.step = {.value = fitted + slope * (size.value - line.step_size),
                 .error = slope * size.error};
  }
}

void WholeFit::read_line(std::size_t index) {
  Line& line = draft_->lines[index];
  const std::size_t width = model_.unknown_of(index, trait::fwhm);
  const double offset = std::log(line.fwhm() / problem_.unknowns()[width].expected);
  const Reading fwhm =
      reading(width, line.fwhm() * (1 - offset), linearization().prior_curvature[width]);
  line.log_fwhm = {.value = std::log(line.fwhm()) + fwhm.value / line.fwhm() - 1,
                   .error = fwhm.error / line.fwhm()};

  // The height's variance once the line's own position and width are known.
  const std::array unknowns{model_.unknown_of(index, trait::position), width,
                            model_.unknown_of(index, trait::height)};
  std::array<std::array<double, 3>, 3> c{};
  for (std::size_t a = 0; a < 3; ++a) c[a][a] = variance(unknowns[a]);
  for (std::size_t a = 1; a < 3; ++a) {
    for (std::size_t b = 0; b < a && c[a][a] > 0; ++b) {
      if (!(c[b][b] > 0)) continue;
      const std::array<Term, 2> sum{
          {{unknowns[a], 1 / std::sqrt(c[a][a])}, {unknowns[b], 1 / std::sqrt(c[b][b])}}};
      c[a][b] = (curvature_->variance(sum) / 2 - 1) * std::sqrt(c[a][a] * c[b][b]);
    }
  }
  for (std::size_t k = 0; k < 2; ++k) {
    for (std::size_t a = k + 1; a < 3 && c[k][k] > 0; ++a) {
      for (std::size_t b = k + 1; b <= a; ++b) c[a][b] -= c[a][k] * c[b][k] / c[k][k];
    }
  }
  line.significance = c[2][2] > 0 ? std::abs(line.height()) / std::sqrt(c[2][2]) : 0;
  if (doubted_.counts && line.significance < tuning::plain_significance) {
    line.significance = std::min(line.significance * poisson_factor(line, jacobian()[unknowns[2]]),
                                 tuning::plain_significance);
  }
  // Noise has more chances where it may choose the width too.
  if (draft_->widths.is_vague(line.position())) {
    line.significance = std::sqrt(std::max(square(line.significance) - tuning::vague_choice, 0.0));
  }
}

// Among few counts, the root of a line's likelihood ratio is this many times its height over its
// error.
double WholeFit::poisson_factor(const Line& line, const Run& run) const {
  double at_face_value = 0;
  double ratio = 0;
  for (std::size_t i = run.first; i < run.end(); ++i) {
    const double own = line.height() * run.values[i - run.first];
    const double mean = draft_->model[i];
    if (weights()[i] == 0 || own < 1e-3 * line.height()) continue;
    at_face_value += weights()[i] * square(own);
    ratio +=
        2 * weights()[i] * mean *
        (mean * std::log(mean / std::max(mean - own, tuning::least_mean * std::min(mean, 1.0))) -
         own);
  }
  return ratio > at_face_value && at_face_value > 0 ? std::sqrt(ratio / at_face_value) : 1;
}

std::vector<Reading> WholeFit::own_readings(trait::Index slot) const {
  std::vector<Reading> readings;
  for (std::size_t j = 0; j < draft_->lines.size(); ++j) {
    const std::size_t unknown = model_.unknown_of(j, slot);
    if (unknown == model_.common_unknown(slot)) continue;
    readings.push_back(
        reading(unknown, draft_->shape.traits[slot], 1 / square(draft_->shape.spreads[slot])));
  }
  return readings;
}

Reading WholeFit::common_reading(trait::Index slot) const {
  return {.value = draft_->shape.traits[slot],
          .error = std::sqrt(variance(model_.common_unknown(slot)))};
}

ReportedFit WholeFit::report(std::span<const std::vector<double>> deviations) {
  model_.include_minor_sizes();
  // The stiffness is only an estimate, and under the lines nothing has tested it.
  const double share =
      draft_->shape.is_natural() ? tuning::natural_band_stiffness : tuning::band_stiffness;
  for (Penalty& penalty : std::span(problem_.penalties).first(bending_count_))
    penalty.weight *= share;
  return specsift::report(model_, fitter_, descent_, false, deviations, draft_->execution);
}

}  // namespace specsift::analysis
