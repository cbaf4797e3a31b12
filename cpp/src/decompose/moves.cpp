#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "decompose/starts.hpp"
#include "kernels/typed.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

constexpr std::size_t additions = 3;

struct Bump {
  Line line;
  double score;  // In standard deviations.
};

// Matches Gaussians to the residual.
class MatchedFilter {
 public:
  MatchedFilter(const Window& window, const Misfit::Slopes& residual, Companion companion)
      : x_(window.x), residual_(&residual), companion_(companion) {}

  Bump at(double position, double fwhm) {
    const auto [low, high] = std::minmax({position, position + companion_.offset});
    const std::size_t first = index_from(x_, low - 2.01 * fwhm);
    const std::size_t count = index_from(x_, high + 2.01 * fwhm) - first;
    const MathKernels& math = kernels().math;
    draw(position, fwhm, first, count, curve_);
    if (companion_.ratio > 0) {
      draw(position + companion_.offset, fwhm, first, count, second_);
      add_multiple(second_.data(), companion_.ratio, curve_.data(), count);
    }
    math.multiply(curve_.data(), residual_->curvature.data() + first, scratch_.data(), count);
    const double pull = math.dot(curve_.data(), residual_->pull.data() + first, count);
    const double weight = math.dot(curve_.data(), scratch_.data(), count);
    return {.line = {position, pull / weight, fwhm, {}},
            .score = weight > 0 ? pull / std::sqrt(weight) : 0};
  }

 private:
  void draw(double position, double fwhm, std::size_t first, std::size_t count,
            std::vector<double>& curve) {
    for (std::vector<double>* each : {&u_, &curve, &scratch_}) each->resize(count);
    kernels().lines.distances(x_.data() + first, count, position, 1 / fwhm, u_.data());
    kernels().lines.gaussian(u_.data(), count, curve.data(), scratch_.data());
  }

  std::span<const double> x_;
  const Misfit::Slopes* residual_;
  Companion companion_;
  std::vector<double> u_;
  std::vector<double> curve_;
  std::vector<double> second_;
  std::vector<double> scratch_;
};

// The filter is tried at each quarter of its FWHM, and the local maxima are kept.
void find_bumps(const Window& window, MatchedFilter& filter, double fwhm,
                std::vector<Bump>& bumps) {
  const auto strides = static_cast<std::size_t>(window.span() / (fwhm / 4) + 1.499);
  std::vector<Bump> row;
  for (std::size_t k = 0; k <= strides; ++k) {
    const double share = static_cast<double>(k) / static_cast<double>(strides);
    row.push_back(filter.at(std::lerp(window.x.front(), window.x.back(), share), fwhm));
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
          .own = own,
          .is_metal = a.is_metal || b.is_metal};
}

}  // namespace

std::vector<Line> best_additions(const Trial& trial, const Criterion& criterion,
                                 Companion companion) {
  const Window& window = criterion.window();
  // Counts where the model has none are the first thing to explain, but have no finite weight.
  std::vector<double> curve = trial.curve;
  for (double& value : curve) {
    if (window.counts) value = std::max(value, 1e-4 * window.range);
  }
  Misfit::Slopes residual;
  criterion.misfit().differentiate(curve, residual);
  MatchedFilter filter(window, residual, companion);
  std::vector<Bump> bumps;
  const double step = window.fine_step();
  for (int octave = 0; std::ldexp(3 * step, octave) <= 0.6 * window.span(); ++octave) {
    find_bumps(window, filter, std::ldexp(3 * step, octave), bumps);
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
  // Data that the background matches exactly leave nothing in the residual.
  if (chosen.empty() && trial.lines.peaks.empty()) {
    chosen.push_back({std::midpoint(window.x.front(), window.x.back()), 0, window.span() / 10, {}});
  }
  return chosen;
}

Lines with_split(const Lines& lines, std::size_t peak) {
  const auto half = [&](double side) {
    Line line = lines.peaks[peak];
    line.position += side * line.fwhm / 4;
    line.height *= 0.6;
    line.fwhm *= 0.8;
    return line;
  };
  Lines more = lines;
  more.peaks[peak] = half(-1);
  more.peaks.push_back(half(1));
  return more;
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
