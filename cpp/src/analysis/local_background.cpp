#include "analysis/local_background.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "solve/penalised_spline.hpp"

namespace specsift::analysis {

Interval stretch_under(std::span<const Line> lines) {
  Interval under{.low = unlimited, .high = -unlimited};
  for (const Line& line : lines) {
    under.low = std::min(under.low, line.position() - tuning::rival_reach * line.fwhm());
    under.high = std::max(under.high, line.position() + tuning::rival_reach * line.fwhm());
  }
  return under;
}

std::pair<double, double> levels_beside(const Draft& draft, const Line& line, double fwhms) {
  const double reach = fwhms * line.fwhm();
  return {draft.background[draft.channel_of(line.position() - reach)],
          draft.background[draft.channel_of(line.position() + reach)]};
}

void set_stiffness(Draft& draft, Interval stretch, double value, double step) {
  Polyline& curve = draft.stiffness;
  const std::array places{stretch.low - step, stretch.low, stretch.high, stretch.high + step};
  const std::array values{curve(places.front()), value, value, curve(places.back())};
  const auto first = static_cast<std::ptrdiff_t>(index_from(curve.x, places.front()));
  const auto end = std::ranges::upper_bound(curve.x, places.back()) - curve.x.begin();
  curve.x.insert(curve.x.erase(curve.x.begin() + first, curve.x.begin() + end), places.begin(),
                 places.end());
  curve.y.insert(curve.y.erase(curve.y.begin() + first, curve.y.begin() + end), values.begin(),
                 values.end());
}

LocalBackground::LocalBackground(const Draft& draft, Interval under, double fwhm,
                                 std::span<const double> doubt)
    : draft_(&draft),
      channels_(channels_in(draft.data().x, under.low - tuning::rival_margin * fwhm,
                            under.high + tuning::rival_margin * fwhm)),
      x_(std::span(draft.data().x).subspan(channels_.first, channels_.size())),
      under_(under),
      fwhm_(fwhm) {
  for (std::size_t i = channels_.first; i < channels_.end; ++i) {
    weights_.push_back((draft.data().used[i] != 0 ? 1 : tuning::masked_weight) /
                       (draft.variance(i) + doubt[i]));
  }
}

LocalBackground::Verdict LocalBackground::judge(std::span<const double> added) const {
  const Draft& draft = *draft_;
  const Measurement& data = draft.data();
  std::vector<double> weights(x_.size());
  std::vector<double> values(x_.size());
  for (std::size_t k = 0; k < x_.size(); ++k) {
    const std::size_t i = channels_.first + k;
    const double level = draft.background[i] + (added.empty() ? 0 : added[k]);
    const double gain = data.counts ? std::max(level, tuning::least_level) : 1;
    weights[k] = weights_[k] * square(gain);
    values[k] = (data.counts ? std::log(gain) : level) + (data.y[i] - draft.model[i]) / gain;
  }
  const double total = std::reduce(weights.begin(), weights.end());
  const double mean =
      std::inner_product(weights.begin(), weights.end(), values.begin(), 0.0) / total;
  double squares = 0;
  for (std::size_t k = 0; k < x_.size(); ++k) squares += weights[k] * square(values[k] - mean);

  const double span = x_.back() - x_.front();
  const auto intervals = static_cast<std::size_t>(
      std::clamp(span / (tuning::rival_knots * fwhm_), 1.0, static_cast<double>(x_.size()) / 2));
  PenalisedSpline spline(x_, even_knots(x_.front(), x_.back(), intervals + 1));
  spline.set_data(weights, values);
  std::vector<double> profile(intervals);
  std::vector<std::size_t> inner;
  const double stiffest = std::log(total / span * whole_power(tuning::rival_smoothing * fwhm_, 4));
  for (std::size_t k = 0; k < intervals; ++k) {
    const double middle = std::midpoint(spline.knots()[k], spline.knots()[k + 1]);
    profile[k] = std::exp(std::min(draft.stiffness(middle), stiffest));
    if (under_.holds(middle)) inner.push_back(k);
  }
  const double outer =
      std::min(std::midpoint(draft.stiffness(x_.front()), draft.stiffness(x_.back())), stiffest);
  Verdict best{.cost = unlimited, .stiffness = outer};
  for (int notch = 0; notch < tuning::rival_notches; ++notch) {
    const double stiffness = stiffest - notch * tuning::rival_notch;
    for (const std::size_t k : inner) profile[k] = std::exp(stiffness);
    spline.set_profile(profile);
    const double cost = squares - 2 * spline.log_evidence() +
                        tuning::suppleness_price * std::max(outer - stiffness, 0.0);
    if (cost > best.cost + tuning::rival_giving_up) break;
    if (cost < best.cost) best = {.cost = cost, .stiffness = stiffness};
  }
  return best;
}

std::optional<EdgeFit> LocalBackground::edge_in_place_of(std::span<const double> signal) const {
  const Draft& draft = *draft_;
  std::vector<double> values(x_.size());
  double chi2 = 0;
  for (std::size_t k = 0; k < x_.size(); ++k) {
    const std::size_t i = channels_.first + k;
    const double residual = draft.data().y[i] - draft.model[i];
    values[k] = draft.background[i] + signal[k] + residual;
    chi2 += weights_[k] * square(residual);
  }
  const Interval widths{
      .low = std::max(tuning::edge_widths.low * fwhm_, 2 * draft.frame.pitch[channels_.first]),
      .high = tuning::edge_widths.high * fwhm_};
  EdgeFit edge = fit_edge(x_, values, weights_, under_, widths);
  if (!(edge.chi2 < chi2 + tuning::edge_benefit)) return {};
  return edge;
}

}  // namespace specsift::analysis
