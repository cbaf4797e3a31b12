#include "analysis/table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "data/channels.hpp"
#include "fit/flags.hpp"
#include "solve/bspline.hpp"

namespace specsift::analysis {
namespace {

bool is_wide(const Draft& draft, const Line& line, double fwhm_error) {
  const double excess = std::log(line.fwhm() / draft.widths.fwhm(line.position()));
  const double spread = std::hypot(draft.widths.spread(line.position()), fwhm_error / line.fwhm());
  return excess >
         std::max(std::log(draft.holds_response ? 1 : tuning::wide), tuning::wide_sigmas * spread);
}

bool is_blended(const Draft& draft, std::size_t index) {
  const Line& line = draft.lines[index];
  for (const Line& other : draft.neighbours(index)) {
    if (&other != &line && other.height() * line.height() > 0 &&
        distance_between(line, other) < unresolved_distance)
      return true;
  }
  return false;
}

std::string flags_of(const Draft& draft, std::size_t index, const FittedPeak& peak,
                     std::span<const double> residuals) {
  const Line& line = draft.lines[index];
  const Measurement& data = draft.data();
  const Channels core = draft.around(line, 1);
  bool is_cut = line.position() - line.fwhm() < data.x.front() ||
                line.position() + line.fwhm() > data.x.back();
  for (std::size_t i = core.first; i < core.end; ++i) {
    is_cut = is_cut || (data.used[i] == 0 && draft.frame.fault(i) != Fault::spike);
  }
  const Channels near = draft.around(line, misfit_reach);
  double chi2 = 0;
  double channels = 0;
  for (const double residual : residuals.subspan(near.first, near.size())) {
    chi2 += std::isnan(residual) ? 0 : square(residual);
    channels += std::isnan(residual) ? 0 : 1;
  }
  const std::array<std::pair<const char*, bool>, 6> doubts{
      {{"edge", is_cut},
       {"bound", peak.on_bound},
       {"unresolved", is_blended(draft, index) || std::isnan(peak.traits[trait::height].error)},
       {"poor_fit", is_poor(chi2, std::max(channels, 1.0))},
       {"wide", is_wide(draft, line, peak.traits[trait::fwhm].error)},
       {"weak", line.support() < tuning::firm_significance}}};
  return joined_flags(doubts);
}

// Where the sum of these lines goes furthest in the direction of `line`, near it, and how far.
std::pair<double, double> extremum(const Draft& draft, const Line& line,
                                   std::span<const Line> lines) {
  const double reach = tuning::apex_reach * line.fwhm();
  const std::vector<double> grid = even_knots(line.position() - reach, line.position() + reach, 41);
  std::vector<double> sum(grid.size());
  for (const Line& each : lines) {
    const std::vector<double> curve = unit_curve(
        draft.shape.base, each.traits, with_tails_scaled(draft.shape.correction, each.tails), grid);
    for (std::size_t k = 0; k < grid.size(); ++k)
      sum[k] += each.height() / line.height() * curve[k];
  }
  const std::size_t top = std::max_element(sum.begin() + 1, sum.end() - 1) - sum.begin();
  // A shoulder has no extremum of its own.
  if (sum[top] < std::max(sum.front(), sum.back())) return {line.position(), line.height()};
  const double shift = vertex_shift(sum[top - 1], sum[top], sum[top + 1]);
  return {grid[top] + shift * (grid[1] - grid[0]), line.height() * sum[top]};
}

// The maximum of the data above the background, if it is near the line's centre. On a flat top the
// highest channel is a matter of chance, so this is the centroid of all that could be the highest.
std::optional<double> summit_of(const Draft& draft, const Line& line) {
  const Channels near = draft.around(line, tuning::summit_reach);
  if (near.size() < 3) return {};
  const std::vector<double>& x = draft.data().x;
  std::vector<double> net(near.size());
  for (std::size_t k = 0; k < net.size(); ++k)
    net[k] = draft.data().y[near.first + k] - draft.background[near.first + k];
  const std::size_t top = std::ranges::max_element(net) - net.begin();
  if (top == 0 || top + 1 == net.size()) return {};
  const double level =
      std::min({net[top] - tuning::summit_sigmas * std::sqrt(draft.variance(near.first + top)),
                net[top - 1], net[top + 1]});
  double sum = 0;
  double moment = 0;
  for (std::size_t k = 0; k < net.size(); ++k) {
    const double cap = std::max(net[k] - level, 0.0);
    sum += cap;
    moment += cap * x[near.first + k];
  }
  return moment / sum;
}

// By custom a lopsided band is placed at its maximum, and so is a lobe of a derivative.
void move_to_apex(const Draft& draft, std::size_t index, Analysis::Row& row) {
  const Line& line = draft.lines[index];
  const auto touches = [&](const Line& other) {
    return other.height() * line.height() < 0 && distance_between(line, other) < tuning::touching;
  };
  if (std::ranges::any_of(draft.neighbours(index), touches)) {
    std::tie(row.position.value, row.height.value) = extremum(draft, line, draft.neighbours(index));
    return;
  }
  if (!draft.shape.is_natural()) return;
  const bool misfits = row.flags.find("poor_fit") != std::string::npos;
  if (const auto summit = misfits ? summit_of(draft, line) : std::nullopt) {
    row.position = {.value = *summit,
                    .error = std::hypot(row.position.error, (*summit - line.position()) / 2)};
  } else if (draft.shape.correction != Correction{}) {
    row.position.value = extremum(draft, line, {&line, 1}).first;
  }
}

// The part of an area's relative error that the curvature of the fit does not show.
double unfitted_share(const Draft& draft, const Line& line) {
  // The prior may hold a line narrower than it is, or than a blend is, and so cut its area.
  const double held = std::max(line.log_fwhm.value - std::log(line.fwhm()), 0.0);
  const double by_width =
      tuning::area_per_width *
      std::sqrt(std::max(square(held) - square(tuning::held_sigmas * line.log_fwhm.error), 0.0));

  // Long tails may have taken up edges of a background that is high enough to have such.
  const std::size_t top = draft.channel_of(line.position());
  const Correction sizes = with_tails_scaled(draft.shape.correction, line.tails);
  double shelf = 0;
  for (std::size_t k = 0; k < first_bump; ++k) {
    if (tuning::tail_lengths[k % tails_per_side] > tuning::shelf_length) shelf += sizes[k];
  }
  const double level = std::abs(draft.background[top]);
  const double by_shelf = shelf == 0 ? 0
                                     : tuning::shelf_doubt * shelf * level /
                                           (level + tuning::shelf_level * shelf * line.height());

  // The wings of its neighbours may hide further bands, and are no surer than those.
  const double others = draft.model[top] - draft.background[top] - line.height();
  const double by_wings =
      draft.shape.is_natural() ? tuning::wing_doubt * std::max(others, 0.0) / line.height() : 0;
  return std::hypot(by_width, by_shelf, by_wings);
}

Analysis::Row row_of_line(const Draft& draft, std::size_t index, const FittedPeak& peak,
                          std::span<const double> residuals) {
  Analysis::Row row{.position = peak.traits[trait::position],
                    .fwhm = peak.traits[trait::fwhm],
                    .height = peak.traits[trait::height],
                    .area = peak.area,
                    .counts = peak.counts,
                    .mixing = peak.traits[trait::mixing],
                    .significance = draft.lines[index].support(),
                    .flags = flags_of(draft, index, peak, residuals)};
  if (draft.shape.has_wings() && !draft.shape.has_mixing()) {
    row.mixing.value = row.mixing.error = std::numeric_limits<double>::quiet_NaN();
  }
  const double share = unfitted_share(draft, draft.lines[index]);
  for (Estimate* size : {&row.area, &row.counts})
    size->error = std::hypot(size->error, share * size->value);
  move_to_apex(draft, index, row);
  const Measurement& data = draft.data();
  const auto scale = [](Estimate& estimate, double unit) {
    estimate = {.value = unit * estimate.value, .error = std::abs(unit) * estimate.error};
  };
  scale(row.position, data.step);
  row.position.value += data.origin;
  scale(row.fwhm, std::abs(data.step));
  scale(row.height, data.unit);
  scale(row.area, std::abs(data.step) * data.unit);
  scale(row.counts, data.unit);
  return row;
}

}  // namespace

std::vector<double> residuals_of(const Draft& draft) {
  const Measurement& data = draft.data();
  std::vector<double> residuals = data.counts ? deviance_residuals(data.y, draft.model, 1) : data.y;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    const double own = data.counts ? residuals[i] : data.y[i] - draft.model[i];
    residuals[i] = data.used[i] != 0 ? own / std::sqrt(data.pattern[i])
                                     : std::numeric_limits<double>::quiet_NaN();
  }
  return residuals;
}

void tabulate(const Draft& draft, std::span<const double> residuals, double least_significance,
              Analysis::State& result) {
  const Measurement& data = draft.data();
  std::vector<std::pair<Analysis::Row, std::size_t>> rows;
  for (std::size_t j = 0; j < draft.lines.size(); ++j) {
    if (draft.lines[j].support() < least_significance) continue;
    rows.emplace_back(row_of_line(draft, j, result.fit.peaks[j], residuals), j);
  }
  std::ranges::stable_sort(rows, {}, [](const auto& row) { return row.first.position.value; });
  for (const auto& [row, index] : rows) {
    const Line& line = draft.lines[index];
    const Correction correction = with_tails_scaled(draft.shape.correction, line.tails);
    Traits traits = data.step < 0 ? mirrored(line.traits, draft.shape.base) : line.traits;
    traits[trait::position] = data.caller_x(line.position());
    traits[trait::height] *= data.unit;
    traits[trait::fwhm] *= std::abs(data.step);
    result.rows.push_back(row);
    result.peaks.push_back(index);
    result.traits.push_back(traits);
    result.corrections.push_back(data.step < 0 ? mirrored(correction) : correction);
  }
}

}  // namespace specsift::analysis
