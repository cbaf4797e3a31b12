#include "maps/linear_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "kernels/typed.hpp"
#include "maps/recorder.hpp"
#include "solve/newton.hpp"

namespace specsift {
namespace {

constexpr std::size_t most_lanes = 16;

constexpr std::size_t triangle(std::size_t size) { return size * (size + 1) / 2; }

template <class T>
std::vector<T> in_whole_blocks(std::span<const double> values, T filler) {
  std::vector<T> result(values.begin(), values.end());
  result.resize(round_up(values.size(), design_block), filler);
  return result;
}

}  // namespace

template <class T>
Design<T>::Design(const Plan& plan, Instance& instance)
    : first_channel(std::ranges::min(plan.layout.channels)),
      column_of_unknown(plan.unknowns.size()),
      softening_(in_whole_blocks<T>(plan.softening, 1)),
      allowance_(static_cast<T>(plan.allowance())) {
  const ChannelLayout& layout = plan.layout;
  places.assign(std::ranges::max(layout.channels) + 1 - first_channel, -1);
  std::vector<double> weight(layout.x.size());
  for (std::size_t i = 0; i < weight.size(); ++i) {
    if (layout.masked[i] != 0) continue;
    places[layout.channels[i] - first_channel] = static_cast<std::int32_t>(i);
    weight[i] = 1 / (plan.dispersion * (plan.pattern.empty() ? 1 : plan.pattern[i]));
  }
  weight_ = in_whole_blocks<T>(weight, 0);

  std::vector<double> origin = instance.map.starts();
  for (const std::size_t unknown : plan.varying) origin[unknown] = 0;
  const MappedValues at = instance.map.evaluate(origin);
  std::vector<double> offset;
  instance.evaluate(at, offset);
  offset_ = in_whole_blocks<T>(offset, 0);

  Derivatives derivatives;
  instance.differentiate(at, derivatives);
  auto& runs = std::get<Jacobian>(derivatives);
  for (const std::size_t unknown : plan.varying) {
    Run& run = runs[unknown];
    cover(run, 0, offset_.size());
    double largest = 0;
    for (const double value : run.values) largest = std::max(largest, std::abs(value));
    column_of_unknown[unknown] = units.size();
    units.push_back(largest > 0 ? 1 / largest : 1);
  }
  cut_into_strips(runs, plan);
}

template <class T>
void Design<T>::cut_into_strips(const Jacobian& runs, const Plan& plan) {
  // A wing below this is lost in the rounding of its peak.
  constexpr double negligible_share = std::numeric_limits<T>::epsilon() / 16;
  first_strip_.push_back(0);
  for (std::size_t first = 0; first < offset_.size(); first += design_block) {
    for (std::size_t column = 0; column < units.size(); ++column) {
      std::array<T, design_block> strip{};
      for (std::size_t c = 0; c < design_block; ++c) {
        const double value = runs[plan.varying[column]].values[first + c] * units[column];
        if (std::abs(value) > negligible_share) strip[c] = static_cast<T>(value);
      }
      if (strip == decltype(strip){}) continue;
      column_of_.push_back(column);
      strips_.insert(strips_.end(), strip.begin(), strip.end());
    }
    first_strip_.push_back(column_of_.size());
  }
}

template <class T>
BlockDesign<T> Design<T>::view() const {
  return {.columns = units.size(),
          .blocks = first_strip_.size() - 1,
          .first_strip = first_strip_.data(),
          .column_of = column_of_.data(),
          .strips = strips_.data(),
          .offset = offset_.data(),
          .weight = weight_.data(),
          .softening = softening_.empty() ? nullptr : softening_.data(),
          .allowance = allowance_};
}

template <class T>
LinearFit<T>::LinearFit(const Plan& plan, const Design<T>& design)
    : plan_(&plan),
      design_(&design),
      kernels_(&batch_kernels<T>()),
      blocks_(design.view()),
      y_(blocks_.blocks * design_block * lanes()) {
  for (auto* each : {&theta_, &step_, &descent_}) each->resize(blocks_.columns * lanes());
  for (auto* each : {&information_, &fresh_information_, &covariance_})
    each->resize(triangle(blocks_.columns) * lanes());
  for (auto* each :
       {&lowest_, &highest_, &gaps_, &squares_, &means_, &worst_, &promised_, &share_}) {
    each->resize(lanes());
  }
  linearize(true, true);
  first_information_ = information_;
}

template <class T>
void LinearFit<T>::fit(const Piece& piece, std::size_t first, std::size_t count) {
  std::array<const void*, most_lanes> spectra{};
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    const std::size_t start =
        (first + std::min(lane, count - 1)) * plan_->layout.length + design_->first_channel;
    spectra[lane] = std::visit([&](auto all) -> const void* { return &all[start]; }, piece.spectra);
  }
  kernels_->interleave(
      static_cast<Element>(piece.spectra.index()), spectra.data(), design_->places.data(),
      design_->places.size(), y_.data(),
      {.lowest = lowest_.data(), .highest = highest_.data(), .gaps = gaps_.data()});
  descend(std::ranges::max(gaps_) > 0);
}

template <class T>
void LinearFit<T>::fit(std::span<const Pixel> pixels) {
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    const std::vector<double>& y = pixels[std::min(lane, pixels.size() - 1)].y;
    for (std::size_t i = 0; i < y.size(); ++i) y_[i * lanes() + lane] = static_cast<T>(y[i]);
  }
  descend(true);
}

template <class T>
void LinearFit<T>::descend(bool has_gaps) {
  constexpr int most_steps = 30;
  std::ranges::fill(theta_, 0);
  last_promised_.assign(lanes(), std::numeric_limits<T>::infinity());
  linearize(has_gaps, true);
  for (int step = 0; step < most_steps && (advance() || step == 0); ++step) {
    linearize(has_gaps, false);
  }
  kernels_->invert(covariance_.data(), blocks_.columns);
}

template <class T>
void LinearFit<T>::linearize(bool has_gaps, bool is_first) {
  // The information is half of the work, and a step within the errors hardly changes it.
  constexpr T small_step = 0.25;
  const auto is_stale = [&](T promised) {
    return is_first || (plan_->counts && !(promised < small_step));
  };
  const bool is_known = is_first ? !has_gaps : std::ranges::none_of(promised_, is_stale);
  if (is_known && is_first) information_ = first_information_;
  kernels_->accumulate(blocks_, y_.data(), has_gaps, is_first ? nullptr : theta_.data(),
                       {.descent = descent_.data(),
                        .information = is_known ? nullptr : fresh_information_.data(),
                        .scatter = {squares_.data(), means_.data(), worst_.data()}});
  for (std::size_t lane = 0; lane < lanes() && !is_known; ++lane) {
    if (!is_stale(promised_[lane])) continue;
    for (std::size_t k = lane; k < information_.size(); k += lanes())
      information_[k] = fresh_information_[k];
  }
  kernels_->solve(information_.data(), descent_.data(), blocks_.columns,
                  static_cast<T>(least_damping), covariance_.data(), step_.data(),
                  promised_.data());
}

// A lane that has arrived stays where it is, so that it comes to the same last step every time.
template <class T>
bool LinearFit<T>::advance() {
  bool moves = false;
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    const bool is_first = std::isinf(last_promised_[lane]);
    // Among few counts, full steps can swing to and fro.
    const bool swings = promised_[lane] > last_promised_[lane] / 2;
    share_[lane] = promised_[lane] > tolerance || is_first ? (swings ? 0.5 : 1) : 0;
    last_promised_[lane] = promised_[lane];
    moves = moves || share_[lane] > 0;
  }
  for (std::size_t k = 0; k < theta_.size(); k += lanes()) {
    for (std::size_t lane = 0; lane < lanes(); ++lane) {
      theta_[k + lane] += share_[lane] * step_[k + lane];
    }
  }
  return moves;
}

template <class T>
double LinearFit<T>::entry(const AlignedVector<T>& matrix, std::size_t lane, std::size_t a,
                           std::size_t b) const {
  return matrix[(triangle(std::max(a, b)) + std::min(a, b)) * lanes() + lane];
}

template <class T>
double LinearFit<T>::inflation(std::size_t lane, std::size_t column) const {
  return entry(covariance_, lane, column, column) * entry(information_, lane, column, column);
}

// Rounding then changes a value by less than a hundredth of its error, and an error by 0.1 %.
template <class T>
bool LinearFit<T>::is_precise(std::size_t lane, double misfit_ratio) const {
  constexpr double precision = std::numeric_limits<T>::epsilon();
  if (!Interval{1e-15, 1e15}.holds(plan_->dispersion)) return false;  // Weights may underflow.
  double signal = 0;
  for (std::size_t k = 0; k < blocks_.columns; ++k) {
    const double information = entry(information_, lane, k, k);
    const double variance = entry(covariance_, lane, k, k);
    const bool is_sound = information * variance < 1e-4 / precision && variance > 1e-30;
    if (!is_sound) return false;
    signal += square(theta_[k * lanes() + lane]) * information;
  }
  return std::isfinite(misfit_ratio) &&
         signal * square(precision) < 1e-5 * (plan_->is_rescaled ? misfit_ratio : 1);
}

template <class T>
Scatter<double> LinearFit<T>::scatter(std::size_t lane) const {
  return {.squares = squares_[lane], .means = means_[lane], .worst = worst_[lane]};
}

template <class T>
void LinearFit<T>::take_parameters(std::size_t lane, std::span<double> parameters) const {
  for (std::size_t k = 0; k < blocks_.columns; ++k) {
    const double coefficient = double{theta_[k * lanes() + lane]} + step_[k * lanes() + lane];
    parameters[plan_->varying[k]] = design_->units[k] * coefficient;
  }
}

template <class T>
double LinearFit<T>::variance(std::size_t lane, std::span<const Term> gradient) const {
  double sum = 0;
  for (const Term& one : gradient) {
    const std::size_t a = design_->column_of_unknown[one.parameter];
    if (!is_determined(inflation(lane, a))) return std::numeric_limits<double>::quiet_NaN();
    for (const Term& other : gradient) {
      const std::size_t b = design_->column_of_unknown[other.parameter];
      sum += one.factor * design_->units[a] * other.factor * design_->units[b] *
             entry(covariance_, lane, a, b);
    }
  }
  return std::max(sum, 0.0);
}

template class Design<float>;
template class Design<double>;
template class LinearFit<float>;
template class LinearFit<double>;

}  // namespace specsift
