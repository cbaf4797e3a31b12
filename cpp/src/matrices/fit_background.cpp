// The continuum and the ridges under peaks that are known, and the noise that they leave.
#include <algorithm>
#include <cmath>
#include <limits>

#include "data/matrix_cells.hpp"
#include "matrices/draft.hpp"
#include "support/threads.hpp"

namespace specsift::matrices {
namespace {

// Calls visit(cell, the background that the continua expect there).
template <class Visit>
void for_all_cells(const Draft& draft, const Visit& visit) {
  const MatrixSize size = draft.cells.size;
  parallel_for(size.x, 8.0 * static_cast<double>(size.y), draft.execution,
               [&](std::size_t begin, std::size_t end) {
                 const double* along_y = draft.continua[1].data();
                 for (std::size_t i = begin; i < end; ++i) {
                   const double along_x = draft.continua[0][i];
                   for (std::size_t j = 0; j < size.y; ++j)
                     visit(i * size.y + j, along_x * along_y[j]);
                 }
               });
}

void raise_variances_under_peaks(const Draft& draft, double doubt, std::span<double> variances) {
  Painter painter;
  std::vector<double> skirt;
  for (const Peak& peak : draft.peaks) {
    PeakShape wider = draft.shape_of(peak);
    for (LineProfile& line : wider.lines) line = {.place = line.place, .fwhm = 2 * line.fwhm};
    wider.height *= doubt * tuning::skirt;
    wider.correlation = 0;
    const Box box = draft.box_of(wider);
    painter.draw(wider, box, 1, skirt);
    draft.for_cells(box, [&](std::size_t local, std::size_t cell) {
      variances[cell] += square(wider.height * skirt[local]);
    });
    draft.for_cells(peak.box, [&](std::size_t local, std::size_t cell) {
      variances[cell] += square(doubt * peak.drawn[local]);
    });
  }
  for (const Peak& peak : draft.peaks) {
    if (peak.height == 0) continue;
    draft.for_cells(peak.box, [&](std::size_t local, std::size_t cell) {
      variances[cell] /=
          std::max(1 - tuning::hiding * peak.drawn[local] / peak.height, tuning::least_under_peak);
    });
  }
}

}  // namespace

void fit_background(Draft& draft, int turns, double doubt) {
  const Cells& cells = draft.cells;
  const std::span<double> weights = draft.scratch[0];
  const std::span<double> residuals = draft.scratch[1];
  const std::span<double> background = draft.background;
  const std::span<const double> signal = draft.signal;
  const std::span<const double> z = cells.z;
  const std::span<const double> whole = cells.whole();
  for_all_cells(draft, [&](std::size_t cell, double typical) {
    weights[cell] = cells.variance(
        cell, std::max(background[cell], tuning::least_mean * typical) + std::abs(signal[cell]));
  });
  raise_variances_under_peaks(draft, doubt, weights);
  for_all_cells(draft, [&](std::size_t cell, double) {
    const bool is_masked = std::isnan(z[cell]);
    weights[cell] = (is_masked ? tuning::masked_weight : 1) / weights[cell];
    background[cell] = residuals[cell] = whole[cell] - (is_masked ? 0 : signal[cell]);
  });
  fit_ridges(draft.ridges[0], draft.ridges[1], residuals, weights, turns, true, draft.execution);
  const bool is_positive = cells.are_counts();
  for_all_cells(draft, [&](std::size_t cell, double typical) {
    background[cell] = std::max(background[cell] - residuals[cell],
                                is_positive ? tuning::least_background * typical : -unlimited);
  });
}

// Along a curve the errors under one peak go together, and those of different curves do not.
void measure_background_share(const Draft& draft, Peak& peak, std::span<const double> shape,
                              std::span<const double> weights) {
  const Box& box = peak.box;
  const Pair<std::size_t> middle{draft.cells.nearest(0, peak.place[0]),
                                 draft.cells.nearest(1, peak.place[1])};
  std::vector<double> columns(box.y.count);
  double information = 0;
  double added = 0;
  for (std::size_t i = 0; i < box.x.count; ++i) {
    double row = 0;
    for (std::size_t j = 0, local = i * box.y.count; j < box.y.count; ++j, ++local) {
      const double influence = shape[local] * weights[local];
      row += influence;
      columns[j] += influence;
      information += influence * shape[local];
    }
    added += square(row) * draft.ridges[1].variance(box.x.first + i, middle[1]);
  }
  for (std::size_t j = 0; j < box.y.count; ++j) {
    added += square(columns[j]) * draft.ridges[0].variance(box.y.first + j, middle[0]);
  }
  // On the diagonal of a symmetric matrix, a peak's cells hold each of its counts twice.
  const double apart = (peak.place[0] - peak.place[1]) / draft.shape_of(peak).lines[0].fwhm;
  const double twice = draft.cells.is_symmetric ? 1 + std::exp2(-4 * square(apart)) : 1;
  peak.background_share = twice * (1 + (information > 0 ? added / information : 0)) - 1;
}

void learn_noise(Draft& draft) {
  Cells& cells = draft.cells;
  const std::vector<double> pulls = noise_sample(cells.size, [&](std::size_t cell) {
    const double model = draft.model(cell);
    const bool is_sparse =
        cells.are_counts() && model < tuning::fewest_counts * cells.noise.dispersion;
    return is_sparse ? std::numeric_limits<double>::quiet_NaN()
                     : (cells.z[cell] - model) / std::sqrt(cells.variance(cell, model));
  });
  const std::size_t known =
      std::ranges::count_if(pulls, [](double pull) { return !std::isnan(pull); });
  if (known < std::max(tuning::fewest_cells, pulls.size() / 4)) return;
  // Misfits only add to the residuals' scatter, so a small one needs no closer look.
  double scatter = 0;
  for (const double pull : pulls)
    scatter += std::isnan(pull) ? 0 : square(pull) / static_cast<double>(known);
  if (!cells.noise.estimated && scatter <= tuning::plain_excess) return;
  const double excess = estimate_noise(pulls, NoiseKind::gaussian, cells.size.y).dispersion;
  if (!cells.noise.estimated && excess <= tuning::plain_excess) return;
  cells.noise.kind = cells.are_counts() ? NoiseKind::scaled_poisson : NoiseKind::gaussian;
  cells.noise.dispersion *= std::max(excess, 0.01);
  cells.noise.estimated = true;
}

}  // namespace specsift::matrices
