#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "decompose/starts.hpp"
#include "kernels/kernels.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

constexpr std::size_t additions = 3;

struct Bump {
  Line line;
  double score;  // In standard deviations.
};

// A Gaussian matched to the residual at each quarter of its FWHM; the local maxima are kept.
void find_bumps(const Window& window, const Misfit::Slopes& residual, double fwhm,
                std::vector<Bump>& bumps) {
  const auto strides = static_cast<std::size_t>(window.span() / (fwhm / 4) + 1.499);
  std::vector<Bump> row;
  std::vector<double> u;
  std::vector<double> gaussian;
  std::vector<double> weighted;
  const LineKernels& lines = kernels().lines;
  for (std::size_t k = 0; k <= strides; ++k) {
    const double position = std::lerp(window.x.front(), window.x.back(),
                                      static_cast<double>(k) / static_cast<double>(strides));
    const std::size_t first = index_from(window.x, position - 2.01 * fwhm);
    const std::size_t count = index_from(window.x, position + 2.01 * fwhm) - first;
    for (std::vector<double>* curve : {&u, &gaussian, &weighted}) curve->resize(count);
    lines.distances(window.x.data() + first, count, position, 1 / fwhm, u.data());
    lines.gaussian(u.data(), count, gaussian.data(), weighted.data());
    kernels().math.multiply(gaussian.data(), residual.curvature.data() + first, weighted.data(),
                            count);
    const double pull = kernels().math.dot(gaussian.data(), residual.pull.data() + first, count);
    const double weight = kernels().math.dot(gaussian.data(), weighted.data(), count);
    row.push_back({.line = {position, pull / weight, fwhm, {}},
                   .score = weight > 0 ? pull / std::sqrt(weight) : 0});
  }
  for (std::size_t k = 0; k <= strides; ++k) {
    const double before = k > 0 ? row[k - 1].score : 0;
    const double after = k < strides ? row[k + 1].score : 0;
    if (row[k].score > 0 && row[k].score >= std::max(before, after)) bumps.push_back(row[k]);
  }
}

bool are_alike(const Line& a, const Line& b) {
  const auto [narrow, wide] = std::minmax(a.fwhm, b.fwhm);
  return std::abs(a.position - b.position) < 0.51 * wide && wide < 4.5 * narrow;
}

std::vector<Line> best_additions(const Trial& trial, const Window& window, const Misfit& misfit) {
  // Counts where the model has none are the first thing to explain, but have no finite weight.
  std::vector<double> curve = trial.curve;
  for (double& value : curve) {
    if (window.counts) value = std::max(value, 1e-4 * window.range);
  }
  Misfit::Slopes residual;
  misfit.differentiate(curve, residual);
  std::vector<Bump> bumps;
  const double step = window.fine_step();
  for (int octave = 0; std::ldexp(3 * step, octave) <= 0.6 * window.span(); ++octave) {
    find_bumps(window, residual, std::ldexp(3 * step, octave), bumps);
  }
  std::ranges::sort(bumps, std::greater{}, &Bump::score);
  std::vector<Line> chosen;
  for (const Bump& bump : bumps) {
    if (chosen.size() == additions) break;
    if (std::ranges::none_of(chosen,
                             [&](const Line& line) { return are_alike(line, bump.line); })) {
      chosen.push_back(bump.line);
    }
  }
  return chosen;
}

// Keeps the pair's area, centre and variance.
Line merged(const Line& a, const Line& b) {
  const double area = a.height * a.fwhm + b.height * b.fwhm;
  const double q = b.height * b.fwhm / area;
  const double fwhm = std::sqrt(std::lerp(square(a.fwhm), square(b.fwhm), q) +
                                q * (1 - q) * square(fwhm_per_sigma * (b.position - a.position)));
  Traits own;
  for (std::size_t k = 0; k < own.size(); ++k) own[k] = std::lerp(a.own[k], b.own[k], q);
  return {.position = std::lerp(a.position, b.position, q),
          .height = area / fwhm,
          .fwhm = fwhm,
          .own = own};
}

}  // namespace

std::vector<Lines> with_one_more(const Trial& trial, const Window& window,
                                 const LineFitter& fitter) {
  std::vector<Lines> starts;
  const Traits own = starting_traits(fitter.shape());
  for (Line line : best_additions(trial, window, fitter.misfit())) {
    line.own = own;
    starts.emplace_back(trial.lines).peaks.push_back(line);
  }
  for (std::size_t j = 0; j < trial.lines.peaks.size(); ++j) {
    const Line& whole = trial.lines.peaks[j];
    const auto half = [&](double side) {
      return Line{.position = whole.position + side * whole.fwhm / 4,
                  .height = 0.6 * whole.height,
                  .fwhm = 0.8 * whole.fwhm,
                  .own = whole.own};
    };
    std::vector<Line>& peaks = starts.emplace_back(trial.lines).peaks;
    peaks[j] = half(-1);
    peaks.push_back(half(1));
  }
  // Data that the model matches exactly leave nothing in the residual.
  if (starts.empty()) {
    const double centre = std::midpoint(window.x.front(), window.x.back());
    starts.emplace_back(trial.lines).peaks.push_back({centre, 0, window.span() / 10, own});
  }
  return starts;
}

std::vector<Lines> with_one_fewer(const Lines& lines) {
  std::vector<Lines> starts;
  for (std::ptrdiff_t j = 0; j < std::ssize(lines.peaks); ++j) {
    Lines fewer = lines;
    fewer.peaks.erase(fewer.peaks.begin() + j);
    starts.push_back(fewer);
    if (j == 0) continue;
    const Line& left = lines.peaks[j - 1];
    const Line& right = lines.peaks[j];
    if (right.position - left.position >= left.fwhm + right.fwhm) continue;
    fewer.peaks[j - 1] = merged(left, right);
    starts.push_back(fewer);
  }
  return starts;
}

}  // namespace specsift
