#include "decompose/energy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "kernels/typed.hpp"
#include "support/incomplete_gamma.hpp"

namespace specsift {
namespace {

using std::numbers::pi;

// The part of U that does not depend on the model.
double normalisation(const Observations& observations, const Window& window, bool unknown_sigma) {
  double sum = 0;
  for (std::size_t i = 0; i < observations.y.size(); ++i) {
    if (std::isnan(observations.y[i])) continue;
    const double unit =
        observations.dispersion * (observations.pattern.empty() ? 1 : observations.pattern[i]);
    if (!window.counts) {
      sum += std::log((unknown_sigma ? pi : 2 * pi) * unit) / 2;
      continue;
    }
    const double counts = observations.y[i] / unit;
    if (counts > 0) sum += log_gamma(counts + 1) + counts * (1 - std::log(counts));
  }
  if (!unknown_sigma) return sum;
  return sum + std::numbers::ln2 - log_gamma(static_cast<double>(window.used) / 2);
}

const double* traits_in(const State& state, std::size_t peak) {
  return state.parameters.data() + line_traits * peak;
}

bool has_moved(const State& state, const State& spare, std::size_t peak) {
  const double* before = traits_in(state, peak);
  const double* after = traits_in(spare, peak);
  return before[trait::position] != after[trait::position] ||
         before[trait::fwhm] != after[trait::fwhm];
}

// The heights of a peak's Gaussian and of its Lorentzian.
std::array<double, 2> heights(const State& state, std::size_t peak) {
  const double* traits = traits_in(state, peak);
  const double lorentzian = traits[trait::height] * traits[trait::mixing];
  return {traits[trait::height] - lorentzian, lorentzian};
}

}  // namespace

Energy::Energy(const Observations& observations, const Window& window,
               const ExchangeOptions& options, std::size_t peaks)
    : x_(window.x),
      axis_(x_),
      ones_(x_.size(), 1),
      misfit_(observations),
      background_(options.background),
      peaks_(peaks),
      unknown_sigma_(options.unknown_sigma),
      half_channels_(static_cast<double>(window.used) / 2),
      constant_(normalisation(observations, window, unknown_sigma_)) {}

State Energy::make_state() const {
  const AlignedVector<double> curve(x_.size());
  return {.parameters = std::vector<double>(line_traits * peaks_ + level_count(background_)),
          .parts = std::vector<LineParts>(peaks_, {.gaussian = curve, .lorentzian = curve}),
          .signal = curve,
          .area = curve};
}

void Energy::shape(const State& state, std::size_t peak, LineParts& parts) const {
  const double* traits = traits_in(state, peak);
  kernels().lines.line_parts(x_.data(), x_.size(), traits[trait::position], traits[trait::fwhm],
                             parts.gaussian.data(), parts.lorentzian.data());
}

void Energy::integrate(State& state) const {
  if (background_ == Baseline::shirley || background_ == Baseline::sloped_shirley) {
    axis_.integrate(state.signal, state.area);
  }
}

void Energy::resum(State& state) const {
  std::ranges::fill(state.signal, 0);
  for (std::size_t j = 0; j < peaks_; ++j) {
    const std::array<const double*, 2> rows{state.parts[j].gaussian.data(),
                                            state.parts[j].lorentzian.data()};
    row_kernels<double>().weighted_sum(rows.data(), heights(state, j).data(), 2,
                                       state.signal.data(), state.signal.data(), x_.size());
  }
  integrate(state);
}

void Energy::draw(std::span<const double> parameters, const State& curves,
                  std::span<double> model) const {
  std::array<double, 3> levels{};
  std::ranges::copy(parameters.subspan(line_traits * peaks_), levels.begin());
  // Without an area, as for a linear background, all of the rise is a straight line.
  const double rise = levels[1] - levels[0];
  const double area = curves.area.back();
  const double step = area > 0 ? rise - levels[2] : 0;
  const std::array<const double*, 4> rows{curves.signal.data(), ones_.data(), curves.area.data(),
                                          axis_.ramp().data()};
  const std::array weights{1.0, levels[0], area > 0 ? step / area : 0, rise - step};
  row_kernels<double>().weighted_sum(rows.data(), weights.data(), 4, nullptr, model.data(),
                                     x_.size());
}

void Energy::score(State& state, const State& curves, std::span<double> model) const {
  if (background_ != Baseline::none) draw(state.parameters, curves, model);
  state.misfit = background_ == Baseline::none ? misfit_(curves.signal) : misfit_(model);
  // A model that matches the data to rounding must not be infinitely likely.
  constexpr double least_misfit = 1e-12;
  state.energy =
      constant_ +
      (unknown_sigma_ ? half_channels_ * std::log(state.misfit + least_misfit) : state.misfit / 2);
}

void Energy::evaluate(State& state, std::span<double> model) const {
  for (std::size_t j = 0; j < peaks_; ++j) shape(state, j, state.parts[j]);
  resum(state);
  score(state, state, model);
}

void Energy::propose(const State& state, std::size_t peak, State& spare,
                     std::span<double> model) const {
  if (peak == peaks_) {
    score(spare, state, model);
    return;
  }
  const bool moved = has_moved(state, spare, peak);
  if (moved) shape(spare, peak, spare.parts[peak]);
  const LineParts& before = state.parts[peak];
  const LineParts& after = moved ? spare.parts[peak] : before;
  const auto removed = heights(state, peak);
  const auto added = heights(spare, peak);
  const std::array<const double*, 4> rows{before.gaussian.data(), before.lorentzian.data(),
                                          after.gaussian.data(), after.lorentzian.data()};
  const std::array weights{-removed[0], -removed[1], added[0], added[1]};
  // A lone peak needs no difference, whose rounding would swamp it once it has left the window.
  const std::size_t skipped = peaks_ == 1 ? 2 : 0;
  row_kernels<double>().weighted_sum(
      &rows[skipped], &weights[skipped], static_cast<int>(4 - skipped),
      peaks_ == 1 ? nullptr : state.signal.data(), spare.signal.data(), x_.size());
  integrate(spare);
  score(spare, spare, model);
}

void Energy::accept(State& state, std::size_t peak, State& spare) const {
  if (peak < peaks_) {
    if (has_moved(state, spare, peak)) std::swap(state.parts[peak], spare.parts[peak]);
    state.signal.swap(spare.signal);
    state.area.swap(spare.area);
  }
  state.parameters.swap(spare.parameters);
  state.misfit = spare.misfit;
  state.energy = spare.energy;
}

void Energy::sort_peaks(State& state) const {
  for (std::size_t sorted = 1; sorted < peaks_; ++sorted) {
    for (std::size_t j = sorted; j > 0 && *traits_in(state, j) < *traits_in(state, j - 1); --j) {
      double* traits = state.parameters.data() + line_traits * j;
      std::swap_ranges(traits - line_traits, traits, traits);
      std::swap(state.parts[j - 1], state.parts[j]);
    }
  }
}

}  // namespace specsift
