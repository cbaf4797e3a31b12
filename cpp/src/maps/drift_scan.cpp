#include "maps/drift_scan.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace specsift {
namespace {

constexpr std::size_t most_lines = 12;
constexpr int steps_each_way = 20;  // Of half a FWHM each.
constexpr double most_gain_change = 0.2;
// In standard deviations. Without it a weak spectrum would drift to wherever its noise is highest.
constexpr double least_improvement = 3;

}  // namespace

DriftScan::DriftScan(Instance& instance) {
  const Model::State& model = *instance.model;
  if (model.peaks.empty() || model.names.find(model.peaks[0].name + ".drifted") == nullptr) return;
  const Number& drifted = model.numbers[model.peaks[0].traits[trait::position]];
  for (const std::size_t input : drifted.inputs) {
    if (model.name_of(input) == "gain") gain_ = instance.unknown_of(input);
    if (model.name_of(input) == "offset") offset_ = instance.unknown_of(input);
  }

  const std::span<const double> x = instance.peaks.axis().x();
  const MappedValues at = instance.checked_start();
  double gain_step = most_gain_change;
  double offset_step = unlimited;
  for (const MappedPeak& peak : instance.peaks.peaks()) {
    const Traits traits = peak.traits_at(at);
    const double fwhm = traits[trait::fwhm];
    lines_.push_back({traits[trait::position], fwhm, traits[trait::height] * std::sqrt(fwhm)});
    gain_step = std::min(gain_step, fwhm / 2 / std::abs(traits[trait::position]));
    offset_step = std::min(offset_step, fwhm / 2);
  }
  std::ranges::stable_sort(lines_, std::greater{},
                           [](const Line& line) { return std::abs(line.size); });
  lines_.resize(std::min(lines_.size(), most_lines));

  const int gains =
      gain_ ? static_cast<int>(std::min<double>(steps_each_way, most_gain_change / gain_step)) : 0;
  const int offsets = offset_ ? steps_each_way : 0;
  add({.gain = 1, .offset = 0}, x);
  for (int g = -gains; g <= gains; ++g) {
    for (int o = -offsets; o <= offsets; ++o) add({1 + g * gain_step, o * offset_step}, x);
  }
  const auto bound = [&](std::size_t index, double reach) {
    Unknown& unknown = instance.map.unknowns()[index];
    unknown.lower = unknown.value - reach;
    unknown.upper = unknown.value + reach;
  };
  if (gain_) bound(*gain_, (gains + 2) * gain_step);
  if (offset_) bound(*offset_, (offsets + 2) * offset_step);
}

void DriftScan::add(Candidate candidate, std::span<const double> x) {
  candidates_.push_back(candidate);
  for (const Line& line : lines_) {
    const double centre = candidate.gain * line.position + candidate.offset;
    Window& window = windows_.emplace_back();
    std::ranges::transform(std::array{-1.8, -0.6, 0.6, 1.8}, window.begin(),
                           [&](double u) { return index_from(x, centre + u * line.fwhm); });
  }
}

void DriftScan::start(std::span<const double> y, bool counts, double variance,
                      std::span<Unknown> unknowns) {
  if (candidates_.empty()) return;
  sums_.resize(y.size() + 1);
  std::partial_sum(y.begin(), y.end(), sums_.begin() + 1);
  // In standard deviations. A line counts by its root, so that no one of them decides alone.
  const auto score = [&](std::size_t candidate) {
    double sum = 0;
    double norm = 0;
    for (std::size_t j = 0; j < lines_.size(); ++j) {
      const auto [outer, first, end, beyond] = windows_[candidate * lines_.size() + j];
      const double sign = std::copysign(1.0, lines_[j].size);
      norm += std::abs(lines_[j].size);
      if (outer == first || first == end || end == beyond) continue;
      const auto mean = [&](std::uint32_t from, std::uint32_t to) {
        return sign * (sums_[to] - sums_[from]) / (to - from);
      };
      // One side may hold a neighbour.
      const double net = mean(first, end) - std::min(mean(outer, first), mean(end, beyond));
      const double channels = end - first;
      const double level = counts ? std::max(sign * mean(outer, beyond), variance / channels) : 1;
      sum += net * std::sqrt(std::abs(lines_[j].size) * channels / (2 * variance * level));
    }
    return norm > 0 ? sum / std::sqrt(norm) : 0;
  };
  std::size_t best = 0;
  double highest = score(0) + least_improvement;
  for (std::size_t k = 1; k < candidates_.size(); ++k) {
    const double own = score(k);
    if (own > highest) best = k;
    highest = std::max(highest, own);
  }
  if (gain_) unknowns[*gain_].value = candidates_[best].gain;
  if (offset_) unknowns[*offset_].value = candidates_[best].offset;
}

}  // namespace specsift
