// Which peaks the data support, and which they ask for.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <tuple>

#include "fit/flags.hpp"
#include "matrices/draft.hpp"

namespace specsift::matrices {
namespace {

// Calls visit(own, other, distance) for each pair within `reach`, both ways round.
template <class Visit>
void for_neighbours(const Draft& draft, std::span<const Peak> peaks, double reach,
                    const Visit& visit) {
  for (const auto& [pair, distance] : close_pairs(draft, peaks, reach)) {
    visit(pair[0], pair[1], distance);
    visit(pair[1], pair[0], distance);
  }
}

// Of a close group of weak peaks only the weakest goes, for the others gain by that. So do the
// peaks that merely share out, or patch, another.
std::vector<bool> unsupported_peaks(const Draft& draft) {
  const std::vector<Peak>& peaks = draft.peaks;
  std::vector<bool> is_weak(peaks.size());
  for (std::size_t k = 0; k < peaks.size(); ++k)
    is_weak[k] = !(peaks[k].significance() >= draft.threshold_of(peaks[k]));
  std::vector<bool> is_spared(peaks.size());
  std::vector<bool> goes(peaks.size());
  for_neighbours(draft, peaks, 3, [&](std::size_t a, std::size_t b, double distance) {
    const Peak& own = peaks[a];
    const Peak& other = peaks[b];
    const auto rank = [&](std::size_t k) { return std::pair(peaks[k].significance(), k); };
    if (distance < 1.5 && is_weak[b] && rank(b) < rank(a) && own.height > 0) is_spared[a] = true;
    const bool is_crowded = own.has_own_widths == other.has_own_widths &&
                            distance < tuning::closest && own.height < other.height;
    const bool is_satellite =
        !own.is_distinct &&
        own.height * whole_power(std::max(distance, 1.0), 3) < tuning::satellite * other.height;
    if (is_crowded || is_satellite) goes[a] = true;
  });
  for (std::size_t k = 0; k < peaks.size(); ++k) goes[k] = goes[k] || (is_weak[k] && !is_spared[k]);
  return goes;
}

struct Bump {
  Peak peak;
  double significance;
};

// Among the residuals of a crowded spot, the search can take a plain peak for another one's lobe.
void add_high_cells(const Draft& draft, std::span<const double> pulls,
                    std::vector<FoundPeak2d>& seen) {
  const std::size_t columns = draft.cells.size.y;
  for (std::size_t cell = columns; cell + columns < pulls.size(); ++cell) {
    if (pulls[cell] < draft.threshold ||
        pulls[cell] < std::max({pulls[cell - 1], pulls[cell + 1], pulls[cell - columns],
                                pulls[cell + columns]}))
      continue;
    const std::size_t row = cell / columns;

    seen.push_back({.x = static_cast<double>(row),
                    .y = static_cast<double>(cell % columns),
                    .fwhm_x = 0,
                    .fwhm_y = 0,
                    .height = pulls[cell],
                    .significance = pulls[cell]});
  }
}

// The cells within a quarter of a FWHM.
Box core_of(const Draft& draft, Pair<double> place) {
  const auto range = [&](std::size_t axis) {
    const double reach = draft.shape.line(axis, place[axis]).fwhm / 4;
    const std::size_t first = draft.cells.nearest(axis, place[axis] - reach);
    return ChannelRange{.first = first,
                        .count = draft.cells.nearest(axis, place[axis] + reach) + 1 - first};
  };
  return {.x = range(0), .y = range(1)};
}

void add_bumps_in_residuals(Draft& draft, std::vector<Bump>& bumps) {
  const Cells& cells = draft.cells;

  const std::span<double> pulls = draft.scratch[0];
  for (std::size_t cell = 0; cell < pulls.size(); ++cell) {
    // With this mean for the variance, counts are nearly normal down to none at all.
    const double model = draft.model(cell);
    const double pull =
        (cells.z[cell] - model) / std::sqrt(cells.variance(cell, (cells.z[cell] + 2 * model) / 3));
    pulls[cell] = std::isnan(pull) ? 0 : pull;
  }
  MaskedSamples<double> samples = cells.samples();
  samples.samples = {.z = pulls, .size = cells.size, .pattern = {}};
  const SearchOptions options{.significance = tuning::search_share * draft.threshold};
  std::vector<FoundPeak2d> seen =
      find_unmasked_peaks(samples, draft.shape.all_widths(), options, draft.execution);
  add_high_cells(draft, pulls, seen);
  for (const FoundPeak2d& found : seen) {
    const std::size_t cell = cells.nearest({found.x, found.y});
    // The filter also answers beside a hollow, so the bump's own cells must bear it out.
    const Box core = core_of(draft, {found.x, found.y});
    double sum = 0;
    draft.for_cells(core, [&](std::size_t, std::size_t near) { sum += pulls[near]; });
    const double own = 2 * sum / std::sqrt(static_cast<double>(core.x.count * core.y.count));
    if (own < options.significance) continue;
    const double height = found.height * std::sqrt(cells.safe_variance(cell, draft.model(cell)));
    bumps.push_back(
        {{.place = {found.x, found.y}, .height = height}, std::min(found.significance, own)});
  }
}

void add_bumps_at_crossings(const Draft& draft, std::vector<Bump>& bumps) {
  Painter painter;
  for (const double x : draft.lines[0]) {
    draft.execution.report(0);
    for (const double y : draft.lines[1]) {
      if (draft.cells.is_symmetric && y < x) continue;
      const auto [height, error] = residual_height(draft, {x, y}, painter);
      if (!(height > tuning::crossing_share * draft.crossing_threshold * error)) continue;
      bumps.push_back({{.place = {x, y}, .height = height, .is_distinct = true}, height / error});
    }
  }
}

// The clearest bump of each neighbourhood, unless it has been tried.
std::vector<Peak> fresh_peaks(const Draft& draft, std::span<const Bump> bumps) {
  std::vector<Peak> all;
  for (const Bump& bump : bumps) all.push_back(bump.peak);
  for (const Pair<double>& place : draft.tried) all.push_back({.place = place});
  const std::size_t first_present = all.size();
  for (const Peak& peak : draft.peaks) all.push_back({.place = peak.place});
  std::vector<bool> is_stale(all.size());
  std::vector<bool> is_fresh(all.size(), true);
  for_neighbours(draft, all, tuning::closest, [&](std::size_t own, std::size_t other, double) {
    if (own >= bumps.size() || other < bumps.size()) return;
    const bool is_plain = bumps[own].significance > tuning::second_try * draft.threshold;
    if (other < first_present) is_fresh[own] = false;
    if (other < first_present ? !is_plain : all[own].is_distinct) is_stale[own] = true;
  });
  all.resize(bumps.size());
  std::vector<bool> is_outranked(all.size());
  for_neighbours(draft, all, 2.5, [&](std::size_t own, std::size_t other, double distance) {
    const auto rank = [&](std::size_t k) {
      return std::tuple(static_cast<bool>(is_fresh[k]), all[k].is_distinct, bumps[k].significance,
                        k);
    };
    const bool are_two_crossings = all[own].is_distinct && distance > 1;
    if (!is_stale[other] && !are_two_crossings && rank(other) > rank(own)) is_outranked[own] = true;
  });
  std::vector<Peak> fresh;
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (!is_stale[k] && !is_outranked[k]) fresh.push_back(all[k]);
  }
  return fresh;
}

}  // namespace

Estimate residual_height(const Draft& draft, Pair<double> place, Painter& painter) {
  const PeakShape shape = draft.shape_of({.place = place});
  const Box box = draft.box_of(shape);
  std::vector<double> unit;
  std::vector<double> weights;
  std::vector<double> pulls;
  painter.draw(shape, box, 1, unit);
  draft.weigh(box, weights, pulls);
  double information = 0;
  for (std::size_t k = 0; k < unit.size(); ++k) information += weights[k] * square(unit[k]);
  const double pull = std::inner_product(unit.begin(), unit.end(), pulls.begin(), 0.0);
  if (information == 0) return {.value = 0, .error = unlimited};
  return {.value = pull / information, .error = 1 / std::sqrt(information)};
}

void drop_unsupported_peaks(Draft& draft) {
  for (std::size_t count = draft.peaks.size() + 1; draft.peaks.size() < count;) {
    count = draft.peaks.size();
    const std::vector<bool> goes = unsupported_peaks(draft);
    if (std::ranges::count(goes, true) == 0) break;
    for_neighbours(draft, draft.peaks, 3, [&](std::size_t own, std::size_t other, double) {
      if (goes[other]) draft.peaks[own].needs_fit = true;
    });
    std::vector<Peak> kept;
    for (std::size_t k = 0; k < count; ++k) {
      if (goes[k]) {
        draft.erase(draft.peaks[k]);
        draft.tried.push_back(draft.peaks[k].place);
      } else {
        kept.push_back(std::move(draft.peaks[k]));
      }
    }
    draft.peaks = std::move(kept);
    fit_peaks(draft, tuning::rough_tolerance);
  }
}

std::size_t add_demanded_peaks(Draft& draft) {
  std::vector<Bump> bumps;
  add_bumps_in_residuals(draft, bumps);
  add_bumps_at_crossings(draft, bumps);
  if (draft.cells.is_symmetric) {
    std::erase_if(bumps,
                  [](const Bump& bump) { return bump.peak.place[0] > bump.peak.place[1] + 1; });
  }
  const std::vector<Peak> fresh = fresh_peaks(draft, bumps);
  Painter painter;
  for (const Peak& peak : fresh) {
    draft.redraw(draft.peaks.emplace_back(peak), painter);
    draft.tried.push_back(peak.place);
  }
  if (draft.cells.is_symmetric) mirror_peaks(draft);
  return fresh.size();
}

void free_misfits(Draft& draft) {
  for (Peak& peak : draft.peaks) {
    const auto [chi2, cells] = draft.local_misfit(peak);
    if (is_poor(chi2, cells)) peak.has_own_widths = peak.needs_fit = true;
  }
}

void mirror_peaks(Draft& draft) {
  std::vector<Peak> mirrored;
  Painter painter;
  for (Peak& peak : draft.peaks) {
    auto& [x, y] = peak.place;
    const double beyond = (y - x) * std::numbers::sqrt2 / draft.shape_of(peak).lines[0].fwhm;
    if (beyond < -tuning::on_diagonal) {
      draft.erase(peak);
      continue;
    }
    Peak image = peak;
    if (beyond > tuning::on_diagonal) {
      std::swap(image.place[0], image.place[1]);
      std::swap(image.stretch[0], image.stretch[1]);
      constexpr std::array<std::size_t, 5> swapped{layer::height, layer::y, layer::x, layer::fwhm_y,
                                                   layer::fwhm_x};
      for (std::size_t a = 0; a < swapped.size(); ++a) {
        for (std::size_t b = 0; b < swapped.size(); ++b)
          image.covariance[a][b] = peak.covariance[swapped[a]][swapped[b]];
      }
      image.box = {};
      mirrored.push_back(std::move(peak));
    } else {
      image.place.fill((x + y) / 2);
    }
    draft.redraw(mirrored.emplace_back(std::move(image)), painter);
  }
  draft.peaks = std::move(mirrored);
}

}  // namespace specsift::matrices
