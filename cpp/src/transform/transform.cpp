#include "specsift/transform.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <type_traits>
#include <utility>

#include "kernels/typed.hpp"
#include "support/extents.hpp"
#include "support/threads.hpp"
#include "transform/along_axis.hpp"

namespace specsift {
namespace {

void require_length(const Transform& how, std::size_t length, std::size_t axis) {
  const bool is_dyadic =
      is_mixed(how.kind) || how.kind == TransformKind::haar || how.kind == TransformKind::walsh;
  const std::size_t below = std::bit_floor(length);
  require(!is_dyadic || length == below, "kind='", name_of(how.kind),
          "' needs a power of two, but a has ", length, " channels on axis ", axis,
          "; the nearest allowed length is ", 2 * length < 3 * below ? below : 2 * below);
  if (!is_mixed(how.kind)) return;
  const int highest = std::countr_zero(length);
  require(how.degree >= 1 && how.degree <= highest, "degree must be from 1 to ", highest,
          " for the ", length, " channels on axis ", axis, ", not ", how.degree);
}

std::vector<std::size_t> checked_axes(const Transform& how, const Extents& extents) {
  std::vector<std::size_t> axes = how.axes;
  if (axes.empty()) {
    axes.resize(extents.size());
    std::iota(axes.begin(), axes.end(), 0);
  }
  require(!axes.empty(), "a must have at least one dimension");
  require(is_mixed(how.kind) || how.degree == 0, "degree has no use with kind='", name_of(how.kind),
          "'; leave it out");
  for (const std::size_t axis : axes) {
    require(axis < extents.size(), "axes names axis ", axis, ", but a has only ", extents.size());
    require(std::ranges::count(axes, axis) == 1, "axes names axis ", axis, " twice");
    require_length(how, extents[axis], axis);
  }
  return axes;
}

template <class T>
const T* as_reals(const T* values) {
  return values;
}

template <class T>
const T* as_reals(const std::complex<T>* values) {
  return reinterpret_cast<const T*>(values);
}

template <class T>
void change_coefficients(std::span<T> coefficients, const Extents& extents, const Transform& how,
                         const ZoneChange& change) {
  const std::vector<std::size_t> axes = checked_axes(how, extents);
  require(change.zone.size() == axes.size(), "zone needs a range for each of the ", axes.size(),
          " transformed axes, not ", change.zone.size());
  std::vector<bool> inside{true};
  for (std::size_t axis = 0; axis < extents.size(); ++axis) {
    const std::size_t length = extents[axis];
    const auto listed = static_cast<std::size_t>(std::ranges::find(axes, axis) - axes.begin());
    const bool is_folded = how.kind == TransformKind::fourier;
    const std::size_t count = is_folded ? length / 2 + 1 : length;
    const IndexRange range = listed < axes.size() ? change.zone[listed] : IndexRange{0, count};
    require(range.begin < range.end && range.end <= count, "zone must hold some of the ", count,
            " coefficients on axis ", axis, ", not ", range.begin, " to ", range.end);
    std::vector<bool> next;
    next.reserve(inside.size() * length);
    for (const bool so_far : inside) {
      for (std::size_t k = 0; k < length; ++k) {
        const std::size_t index = is_folded ? std::min(k, length - k) : k;
        next.push_back(so_far && index >= range.begin && index < range.end);
      }
    }
    inside = std::move(next);
  }
  for (std::size_t at = 0; at < inside.size(); ++at) {
    if (inside[at]) coefficients[at] = coefficients[at] * change.factor + change.offset;
  }
}

template <class Coefficient, class T>
void change_zone_in(std::span<const T> a, std::span<T> result, const Extents& extents,
                    const Transform& how, const ZoneChange& change, const Execution& execution) {
  std::vector<Coefficient> values(a.begin(), a.end());
  transform<Coefficient>(values, values, extents, how, Direction::forward,
                         part_of(execution, 0, 2));
  change_coefficients<Coefficient>(values, extents, how, change);
  transform<Coefficient>(values, values, extents, how, Direction::inverse,
                         part_of(execution, 1, 2));
  require_no_overflow<T, double>(
      {as_reals(values.data()), values.size() * sizeof(Coefficient) / sizeof(double)});
  std::ranges::transform(values, result.begin(),
                         [](Coefficient value) { return static_cast<T>(std::real(value)); });
}

}  // namespace

template <class T>
void transform(std::span<const T> a, std::span<T> result, const Extents& extents,
               const Transform& how, Direction direction, const Execution& execution) {
  using Real = decltype(std::real(T{}));
  constexpr bool has_parts = !std::is_same_v<T, Real>;
  require_cells("a", a.size(), extents);
  require_cells("the output", result.size(), extents);
  require(has_parts || !is_complex(how.kind), "kind='", name_of(how.kind),
          "' needs complex arrays");
  const std::vector<std::size_t> axes = checked_axes(how, extents);
  const Real* from = as_reals(a.data());
  require_finite<Real>({from, a.size() * (has_parts ? 2 : 1)}, "a");

  auto* to = reinterpret_cast<Real*>(result.data());
  for (std::size_t k = 0; k < axes.size(); ++k, from = to) {
    const Execution part = part_of(execution, k, axes.size());
    TransformPlan plan(direction, part);
    add_transform(plan, how.kind, extents[axes[k]], how.degree);
    run_along_axis(from, to, extents, axes[k], has_parts, plan, part);
  }
}

template <class T>
void change_zone(std::span<const T> a, std::span<T> result, const Extents& extents,
                 const Transform& how, const ZoneChange& change, const Execution& execution) {
  require_cells("the output", result.size(), extents);
  if (is_complex(how.kind)) {
    change_zone_in<Complex>(a, result, extents, how, change, execution);
  } else {
    change_zone_in<double>(a, result, extents, how, change, execution);
  }
}

template void transform(std::span<const float>, std::span<float>, const Extents&, const Transform&,
                        Direction, const Execution&);
template void transform(std::span<const double>, std::span<double>, const Extents&,
                        const Transform&, Direction, const Execution&);
template void transform(std::span<const std::complex<float>>, std::span<std::complex<float>>,
                        const Extents&, const Transform&, Direction, const Execution&);
template void transform(std::span<const Complex>, std::span<Complex>, const Extents&,
                        const Transform&, Direction, const Execution&);
template void change_zone(std::span<const float>, std::span<float>, const Extents&,
                          const Transform&, const ZoneChange&, const Execution&);
template void change_zone(std::span<const double>, std::span<double>, const Extents&,
                          const Transform&, const ZoneChange&, const Execution&);

}  // namespace specsift
