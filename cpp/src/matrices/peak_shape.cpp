#include "matrices/peak_shape.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "kernels/kernels.hpp"
#include "shapes/table.hpp"

namespace specsift::matrices {
namespace {

constexpr double four_ln2 = 4 * std::numbers::ln2;
// Which curve of the x side and which of the y side make each layer.
constexpr std::array<Pair<std::size_t>, layer::count> layer_curves{
    {{0, 0}, {1, 0}, {0, 1}, {2, 0}, {0, 2}, {3, 0}, {0, 3}, {4, 0}, {0, 4}, {1, 1}}};

}  // namespace

double LineProfile::area() const { return gaussian_area + tail_area(tail, tail_slope) / v_per_u; }

ChannelRange LineProfile::support(double level, std::size_t channels) const {
  const double core = std::sqrt(std::max(-std::log(level), 4.0) / four_ln2);
  const double low =
      tail > level ? std::max(core, std::log(tail / level) * tail_slope / v_per_u) : core;
  const auto last = static_cast<double>(channels - 1);
  const auto first =
      static_cast<std::size_t>(std::clamp(std::floor(place - low * fwhm), 0.0, last));
  const auto end =
      static_cast<std::size_t>(std::clamp(std::ceil(place + core * fwhm), 0.0, last)) + 1;
  return {.first = first, .count = end - first};
}

double PeakShape::unit_volume() const {
  const double squeeze = std::sqrt(1 - square(correlation)) - 1;
  return lines[0].fwhm * lines[1].fwhm *
         (lines[0].area() * lines[1].area() + squeeze * square(gaussian_area));
}

std::array<double, layer::count> PeakShape::volume_slopes() const {
  std::array<double, layer::count> slopes{unit_volume()};
  const double scale = height * lines[0].fwhm * lines[1].fwhm;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const LineProfile& line = lines[axis];
    slopes[layer::fwhm_x + axis] = height * slopes[layer::height];
    slopes[layer::tail_x + axis] =
        scale * lines[1 - axis].area() * tail_area(1, line.tail_slope) / v_per_u;
    slopes[layer::slope_x + axis] =
        slopes[layer::tail_x + axis] * line.tail * (1 + 0.5 / square(line.tail_slope));
  }
  slopes[layer::correlation] =
      -scale * square(gaussian_area) * correlation / std::sqrt(1 - square(correlation));
  return slopes;
}

void Painter::draw_side(const LineProfile& line, ChannelRange range, bool with_tail, Side& side) {
  side.u.resize(range.count);
  for (std::vector<double>& curve : side.curves) curve.resize(range.count);
  auto& [value, by_place, by_width, by_tail, by_slope] = side.curves;
  for (std::size_t i = 0; i < range.count; ++i) {
    side.u[i] = (static_cast<double>(range.first + i) - line.place) / line.fwhm;
  }
  Traits traits{};
  traits[trait::tail] = line.tail;
  traits[trait::tail_slope] = line.tail_slope;
  const ShapeRow& row = row_of(with_tail || line.tail > 0 ? Shape::tailed : Shape::gaussian);
  for (std::size_t at = 0; at < range.count; at += profile_block) {
    UnitCurves curves{.value = &value[at], .slope = &by_place[at], .by_trait = {}};

    curves.by_trait[trait::tail] = &by_tail[at];
    curves.by_trait[trait::tail_slope] = &by_slope[at];
    row.profile(traits, unlimited, {&side.u[at], std::min(profile_block, range.count - at)},
                curves);
  }
  for (std::size_t i = 0; i < range.count; ++i) {
    by_width[i] = -by_place[i] * side.u[i];
    by_place[i] /= -line.fwhm;
    by_slope[i] *= line.tail_slope;
  }
}

std::span<const double> Painter::profile(const LineProfile& line, ChannelRange range) {
  draw_side(line, range, false, sides_[0]);
  return sides_[0].curves[0];
}

void Painter::draw(const PeakShape& peak, const Box& box, std::size_t layers,
                   std::vector<double>& values) {
  draw_side(peak.lines[0], box.x, layers > layer::tail_x, sides_[0]);
  draw_side(peak.lines[1], box.y, layers > layer::tail_x, sides_[1]);
  values.resize(layers * box.x.count * box.y.count);
  double* row = values.data();
  for (std::size_t k = 0; k < layers; ++k) {
    const double* along_y = sides_[1].curves[layer_curves[k][1]].data();
    const double sigmas = peak.lines[0].fwhm * peak.lines[1].fwhm / square(fwhm_per_sigma);
    const double size =
        k == layer::height ? 1 : peak.height * (k == layer::correlation ? sigmas : 1);
    for (const double along_x : sides_[0].curves[layer_curves[k][0]]) {
      const double factor = size * along_x;
      for (std::size_t j = 0; j < box.y.count; ++j) row[j] = factor * along_y[j];
      row += box.y.count;
    }
  }
  if (peak.correlation != 0) add_correlation(peak, layers, values);
}

// Replaces the product of the two Gaussians by exp[−(u² − 2ρuv + v²)/2(1 − ρ²)], in standard
// deviations.
void Painter::add_correlation(const PeakShape& peak, std::size_t layers,
                              std::vector<double>& values) {
  const double rho = peak.correlation;
  const double narrowing = 1 / (1 - square(rho));
  const std::size_t cells = values.size() / layers;
  const auto for_cells = [&](const auto& visit) {
    std::size_t cell = 0;
    for (const double u : sides_[0].u) {
      for (const double v : sides_[1].u) visit(cell++, fwhm_per_sigma * u, fwhm_per_sigma * v);
    }
  };
  auto& [plain, leaning] = cores_;
  plain.resize(cells);
  leaning.resize(cells);
  // Far out, the floor keeps later products clear of denormal numbers, which are slow.
  constexpr double least_exponent = -100;
  for_cells([&](std::size_t cell, double u, double v) {
    plain[cell] = std::max(-(u * u + v * v) / 2, least_exponent);
    leaning[cell] = std::max(-narrowing * (u * u + v * (v - 2 * rho * u)) / 2, least_exponent);
  });
  for (std::vector<double>& core : cores_) kernels().math.exp(core.data(), cells);
  const Pair<double> per_sigma{fwhm_per_sigma / peak.lines[0].fwhm,
                               fwhm_per_sigma / peak.lines[1].fwhm};
  for_cells([&](std::size_t cell, double u, double v) {
    values[cell] += leaning[cell] - plain[cell];
    if (layers == 1) return;
    const double a = (u - rho * v) * narrowing;
    const double b = (v - rho * u) * narrowing;
    const double by_u = peak.height * (leaning[cell] * a - plain[cell] * u);
    const double by_v = peak.height * (leaning[cell] * b - plain[cell] * v);
    values[layer::x * cells + cell] += by_u * per_sigma[0];
    values[layer::y * cells + cell] += by_v * per_sigma[1];
    if (layers <= layer::fwhm_x) return;
    values[layer::fwhm_x * cells + cell] += by_u * u;
    values[layer::fwhm_y * cells + cell] += by_v * v;
    if (layers == layer::count)
      values[layer::correlation * cells + cell] = peak.height * leaning[cell] * a * b;
  });
}

std::array<double, CommonShape::per_axis> CommonShape::factors(std::size_t axis,
                                                               double place) const {
  const double s = 2 * place / static_cast<double>(widths[axis].size() - 1) - 1;
  return {1, s, s * s - 0.5, 1, s, 1, s};
}

LineProfile CommonShape::line(std::size_t axis, double place) const {
  std::array<double, per_axis> terms = factors(axis, place);
  for (std::size_t k = 0; k < per_axis; ++k) terms[k] *= coefficients[axis * per_axis + k];
  const std::vector<double>& first = widths[axis];
  const auto size = static_cast<double>(first.size());
  const double inside = std::clamp(place, 0.0, size - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(inside), first.size() - 2);
  const double fwhm =
      std::lerp(first[below], first[below + 1], inside - static_cast<double>(below)) *
      std::exp(terms[width] + terms[width_trend] + terms[width_bend]);
  return {.place = place,
          .fwhm = std::clamp(fwhm, tuning::least_fwhm, size),
          .tail = std::max(terms[tail] + terms[tail_trend], 0.0),
          .tail_slope = std::clamp(
              tuning::first_tail_slope * std::exp(terms[slope] + terms[slope_trend]), 0.7, 10.0)};
}

MatrixWidths CommonShape::all_widths() const {
  Pair<std::vector<double>> result = widths;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    for (std::size_t i = 0; i < result[axis].size(); ++i)
      result[axis][i] = line(axis, static_cast<double>(i)).fwhm;
  }
  return {.x = std::move(result[0]), .y = std::move(result[1])};
}

void CommonShape::free_tails(std::size_t axis, double start, double start_slope) {
  const std::size_t first = axis * per_axis;
  coefficients[first + tail] = expected[first + tail] = start;
  coefficients[first + slope] = expected[first + slope] =
      std::log(start_slope / tuning::first_tail_slope);
  std::fill(&is_free[first + tail], &is_free[first + per_axis], true);
}

}  // namespace specsift::matrices
