#include "shapes/profile.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/typed.hpp"
#include "support/quadrature.hpp"

namespace specsift {
namespace {

// So many sets of five points a FWHM give a Gaussian to 1e-9 of its height, a Lorentzian to 1e-6.
constexpr double panels_per_fwhm = 2;
constexpr double most_panels = 32;

std::span<const double> distances(std::span<const double> x, const Traits& traits,
                                  ProfileBlock& u) {
  const std::size_t count = std::min(x.size(), profile_block);
  kernels().lines.distances(x.data(), count, traits[trait::position], 1 / traits[trait::fwhm],
                            u.data());
  return {u.data(), count};
}

}  // namespace

Axis::Axis(std::span<const double> x, bool integrate) : x_(x) {
  if (!integrate || x.size() < 2) return;
  widths_ = channel_widths(x);
  widest_ = std::ranges::max(widths_);
}

void Profile::draw(const ShapeRow& shape, const Traits& traits, double reach, const Axis& axis) {
  traits_[trait::height] = traits[trait::height];
  if (&shape == shape_ && traits == traits_ && reach == reach_) return;
  const Interval support = shape.support(traits, reach);
  const auto channel = [&](double u, double margin) {
    return index_from(axis.x(), traits[trait::position] + u * traits[trait::fwhm] + margin);
  };
  const std::size_t first = channel(support.low, -axis.widest() / 2);
  draw_on(shape, traits, reach, axis, first, channel(support.high, axis.widest() / 2) - first);
}

void Profile::draw_on(const ShapeRow& shape, const Traits& traits, double reach, const Axis& axis,
                      std::size_t first, std::size_t count) {
  shape_ = &shape;
  traits_ = traits;
  reach_ = reach;
  first_ = first;
  reserve(shape, count);
  if (!axis.widths().empty()) {
    draw_means(shape, axis);
    return;
  }
  ProfileBlock u;
  for (std::size_t at = 0; at < count; at += profile_block) {
    draw_block(shape, distances(axis.x().subspan(first + at, count - at), traits, u), at);
  }
}

void Profile::reserve(const ShapeRow& shape, std::size_t count) {
  std::size_t slots = trait::fwhm + 1;
  for (const TraitRow& row : shape.traits) {
    if (!row.is_constant()) slots = std::max<std::size_t>(slots, row.slot + 1);
  }
  count_ = count;
  stride_ = whole_lines<double>(count);
  if (curves_.size() < slots * stride_) curves_ = Scratch<double>(slots * (stride_ + stride_ / 4));
}

void Profile::draw_block(const ShapeRow& shape, std::span<const double> u, std::size_t at) {
  const auto start_of = [&](trait::Index slot) { return curves_.data() + slot * stride_ + at; };
  UnitCurves curves{
      .value = start_of(trait::height), .slope = start_of(trait::position), .by_trait = {}};
  for (const TraitRow& row : shape.traits) {
    if (!row.is_constant()) curves.by_trait[row.slot] = start_of(row.slot);
  }
  shape.profile(traits_, reach_, u, curves);
  kernels().math.multiply(curves.slope, u.data(), start_of(trait::fwhm), u.size());
}

void Profile::draw_means(const ShapeRow& shape, const Axis& axis) {
  const double per_fwhm = 1 / traits_[trait::fwhm];
  const double panels =
      std::clamp(std::ceil(panels_per_fwhm * axis.widest() * per_fwhm), 1.0, most_panels);
  Profile node;
  node.traits_ = traits_;
  node.reach_ = reach_;
  node.reserve(shape, std::min(count_, profile_block));
  std::ranges::fill(curves_, 0);
  ProfileBlock u;
  for (std::size_t at = 0; at < count_; at += profile_block) {
    for (int panel = 0; panel < panels; ++panel) {
      for (const auto& [place, weight] : gauss_legendre) {
        const auto shifted = distances(axis.x().subspan(first_ + at, count_ - at), traits_, u);
        const double shift = ((panel + place) / panels - 0.5) * per_fwhm;
        for (std::size_t i = 0; i < shifted.size(); ++i) {
          u[i] += shift * axis.widths()[first_ + at + i];
        }
        node.draw_block(shape, shifted, 0);
        for (const TraitRow& row : varying_traits(shape)) {
          add_multiple(node.curve(row.slot).data(), weight / panels,
                       curves_.data() + row.slot * stride_ + at, shifted.size());
        }
      }
    }
  }
}

void draw_values(const ShapeRow& shape, const Traits& traits, const Axis& axis, Profile& workspace,
                 std::span<double> values) {
  if (shape.values != nullptr && axis.widths().empty()) {
    ProfileBlock u;
    for (std::size_t at = 0; at < values.size(); at += profile_block) {
      shape.values(traits, distances(axis.x().subspan(at), traits, u), values.data() + at);
    }
    return;
  }
  workspace.draw(shape, traits, unlimited, axis);
  const TraitRow* step = step_of(shape);
  const auto start =
      std::fill_n(values.begin(), workspace.first(), step != nullptr ? traits[step->slot] : 0);
  std::fill(std::ranges::copy(workspace.unit(), start).out, values.end(), 0);
}

}  // namespace specsift
