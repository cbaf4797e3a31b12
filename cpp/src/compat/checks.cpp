#include <bit>
#include <utility>

#include "compat/checks.hpp"
#include "kernels/typed.hpp"
#include "specsift/transform.hpp"
#include "support/extents.hpp"

namespace specsift::compat {
namespace {

void require_not_negative(const char* name, double value) {
  require(value >= 0, "the initial ", name, " must not be negative, not ", value);
}

// With `truncates`, only the whole part of a position has to be within the region.
void require_peaks(std::span<const double> values, std::span<const Limits> region, bool truncates) {
  const auto inside = [&](std::size_t axis, double value) {
    const double place = truncates ? std::trunc(value) : value;
    require(place >= region[axis].min && place <= region[axis].max,
            "an initial position must be from ", axis_name(axis), "min to ", axis_name(axis),
            "max, not ", value);
  };
  for (; region.size() == 1 && !values.empty(); values = values.subspan(fit1::per_peak)) {
    require_not_negative("amplitude", values[fit1::amp]);
    inside(0, values[fit1::position]);
  }
  for (; !values.empty(); values = values.subspan(fit2::per_peak)) {
    for (const auto k : {fit2::amp, fit2::amp_x1, fit2::amp_y1})
      require_not_negative("amplitude", values[k]);
    for (const auto k : {fit2::x, fit2::x1}) inside(0, values[k]);
    for (const auto k : {fit2::y, fit2::y1}) inside(1, values[k]);
  }
}

}  // namespace

void require_positive(const char* name, double value) {
  require(value > 0, name, " must be positive, not ", value);
}

void require_enumerator(const char* name, int value, int last) {
  require(value >= 0 && value <= last, name, " must be one of its constants, from 0 to ", last,
          ", not ", value);
}

void require_data(const Grid& grid, const char* name) {
  require_cells(name, grid.values.size(), grid.extents);
  require_finite<double>(grid.values, name);
}

void require_limits(std::span<const Limits> region, const Extents& extents) {
  require(region.size() == extents.size(), "the region needs limits on each axis");
  for (std::size_t axis = 0; axis < extents.size(); ++axis) {
    const auto [min, max] = region[axis];
    const char name = axis_name(axis);
    require(min >= 0 && min <= max && std::cmp_less(max, extents[axis]), name, "min and ", name,
            "max must be in order and from 0 to ", extents[axis] - 1, ", not ", min, " and ", max);
  }
}

void require_transform(const Extents& extents, TransformType type) {
  require_enumerator("type", type.type, transform_kind_count - 1);
  for (const std::size_t length : extents) {
    require(std::has_single_bit(length), "the size must be a power of 2, not ", length);
    const int highest = std::countr_zero(length);
    require(!is_mixed(static_cast<TransformKind>(type.type)) ||
                (type.degree >= 1 && type.degree <= highest),
            "degree must be from 1 to ", highest, " for a size of ", length, ", not ", type.degree);
  }
}

void require_fit_settings(const FitSettings& settings) {
  require_positive("the number of iterations", settings.iterations);
  require(settings.alpha > 0 && settings.alpha <= 1, "alpha must be above 0 and at most 1, not ",
          settings.alpha);
  require_enumerator("the statistic type", settings.statistic, 2);
  require_enumerator("alpha_optim", settings.alpha_optim, 1);
  if (settings.stiefel) return;
  require(settings.power >= 2 && settings.power <= 12 && settings.power % 2 == 0,
          "power must be 2, 4, 6, 8, 10 or 12, not ", settings.power);
  require_enumerator("fit_taylor", settings.taylor, 1);
}

void require_manual_start(std::span<const double> values, std::span<const Limits> region) {
  const auto common = values.last(region.size() == 1 ? +fit1::common : +fit2::common);
  require_peaks(values.first(values.size() - common.size()), region, false);
  if (region.size() == 1) {
    require_not_negative("sigma", common[fit1::sigma]);
    for (const auto k : {fit1::t, fit1::s}) require_not_negative("t and s", common[k]);
    require_positive("the initial b", common[fit1::b]);
    return;
  }
  for (const auto k : {fit2::sigma_x, fit2::sigma_y})
    require_positive("the initial sigma", common[k]);
  require(std::abs(common[fit2::ro]) <= 1, "the initial ro must be from -1 to 1, not ",
          common[fit2::ro]);
  for (std::size_t k = fit2::txy; k <= fit2::sy; ++k) require_not_negative("t and s", common[k]);
  for (const auto k : {fit2::bx, fit2::by}) require_positive("the initial b", common[k]);
}

FitStart default_start(std::size_t peaks, std::size_t rank) {
  // A thousand times what the C functions take, and still little memory.
  constexpr std::size_t most_peaks = 1'000'000;
  require(peaks <= most_peaks, "numberPeaks must be at most ", most_peaks, ", not ", peaks);
  const std::size_t own = peaks * (rank == 1 ? +fit1::per_peak : +fit2::per_peak);
  FitStart start{.values = std::vector<double>(own), .fixed = std::vector<bool>(own + rank)};
  if (rank == 1) {
    start.values.insert(start.values.end(), {2, 0, 1, 0, 0, 0, 0});
  } else {
    start.values.insert(start.values.end(), {2, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1});
  }
  start.fixed.resize(start.values.size(), true);  // Of the common ones, only the widths are free.
  return start;
}

void require_root_settings(const FitSettings& settings) {
  for (std::size_t axis = 0; axis < settings.region.size(); ++axis) {
    const auto [min, max] = settings.region[axis];
    require(min >= 0 && min < max, axis_name(axis), "min must be from 0 to below ", axis_name(axis),
            "max, but they are ", min, " and ", max);
  }
  require_fit_settings(settings);
}

void require_root_peaks(std::span<const double> values, std::span<const Limits> region) {
  require_peaks(values, region, region.size() == 1);
}

}  // namespace specsift::compat
