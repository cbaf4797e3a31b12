#include "decompose/patches.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// The simplest first.
std::vector<LineModel> richer_models(const LineModel& model) {
  std::vector<LineModel> models{model};
  if (model.background == Baseline::shirley) {
    models.emplace_back(model).background = Baseline::sloped_shirley;
  }
  // A mixing that the user has fixed means something else for the other shape.
  const bool has_twin = model.shape == Shape::voigt || model.shape == Shape::pseudo_voigt;
  const std::size_t count = model.fixed_mixing || !has_twin ? 0 : models.size();
  for (std::size_t k = 0; k < count; ++k) {
    LineModel other = models[k];
    other.shape = model.shape == Shape::voigt ? Shape::pseudo_voigt : Shape::voigt;
    models.push_back(other);
  }
  models.erase(models.begin());
  return models;
}

// A peak keeps its place when a patch goes, but may take over its area.
double unlikeness(const Line& peak, const Line& other) {
  return square(3 * (peak.position - other.position) / peak.fwhm) +
         square(std::log(peak.fwhm / other.fwhm)) +
         square(std::log(peak.height / other.height)) / 2;
}

// The indices of `peaks` that are left when each of `needed` has taken the one most like it.
std::vector<std::size_t> left_over(std::span<const Line> peaks, std::vector<Line> needed) {
  std::vector<std::size_t> left(peaks.size());
  std::iota(left.begin(), left.end(), 0);
  std::ranges::sort(needed, std::greater{}, &Line::height);
  for (const Line& line : needed) {
    left.erase(std::ranges::min_element(left, {},
                                        [&](std::size_t j) { return unlikeness(line, peaks[j]); }));
  }
  return left;
}

}  // namespace

Patches find_patches(const Criterion& criterion, const LineModel& tried,
                     std::span<const Trial> trials, std::size_t best, const Execution& execution) {
  // A peak that improves the misfit by this factor is no correction to the others.
  constexpr double most_misfit_ratio = 30;
  Patches patches{.peaks = {}, .richer_model = tried};
  std::size_t needed = best;
  Fitter workspace;
  for (const LineModel& model : richer_models(tried)) {
    const LineFitter fitter(criterion, model);
    for (std::size_t size = needed; size-- > 1;) {
      if (trials[size].curve.empty()) continue;
      if (trials[size].misfit > most_misfit_ratio * trials[best].misfit) break;
      const Trial rival = fitter.fit(trials[size].lines, enough_to_rank, workspace, execution);
      if (rival.bic > trials[best].bic) break;
      needed = size;
      patches = {.peaks = left_over(trials[best].lines.peaks, rival.lines.peaks),
                 .richer_model = model};
    }
  }
  return patches;
}

}  // namespace specsift
