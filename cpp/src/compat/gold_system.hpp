#pragma once

#include <memory>

#include "compat/cells.hpp"
#include "deconvolve/iteration.hpp"

namespace specsift::compat {

/// The original's deconvolution: the response counts from its first cell, the data go on as zeros
/// beyond their edges, and so no kernel is shortened there. The fields have room for that.
class GoldSystem {
 public:
  /// `two_sided` leaves room before the data as well: for the twice-multiplied system, or a shift.
  GoldSystem(const Extents& extents, const Grid& response, bool two_sided, int threads);

  Convolution& blur() { return *blur_; }
  /// The response's sum, the place of its maximum, and that of its last value other than 0.
  double sum() const { return sum_; }
  const Cell& centre() const { return centre_; }
  const Cell& last() const { return last_; }

  Field field_of(std::span<const double> values) const;
  /// The values on the cells of the data, moved by `shift`.
  std::vector<double> values_of(const Field& field, const Cell& shift = {}) const;

  /// Hᵀ data, or with two `products` HᵀH Hᵀ data, on the cells of the data.
  Field right_side(std::span<const double> data, int products);
  Field flat_start() const;
  /// Gold's step, with the original's absolute limits.
  Step step_with_cut_offs(Field right_side, int products);

  /// Stores `factor` times the solution, moved to where the response has its maximum.
  void write_back(const Field& solution, double factor, std::span<double> result) const;

 private:
  Extents extents_;
  Indexer index_;
  Cell origin_{};
  Cell centre_{};
  Cell last_{};
  double sum_ = 0;
  std::unique_ptr<Convolution> blur_;
};

/// B4, K6: below this, in the data's own units, a channel counts as empty.
inline constexpr double cut_off = 1e-6;

/// Steps of Gold's once-multiplied iteration that keep a second vector, `kept`: only its cells that
/// `is_live(right side, solution)` picks are updated, and then it replaces the solution.
template <class Live>
Step step_by_way_of(Blur& blur, Field right_side, Field kept, Live is_live) {
  return [&blur, right_side = std::move(right_side), kept = std::move(kept), is_live,
          next = Field()](Field& solution) mutable {
    blur.normal(solution, next);
    multiply_divide(right_side, solution, next, next);
    for (std::size_t i = 0; i < solution.size(); ++i) {
      const double updated = next[i];
      const double old = kept[i];
      solution[i] = kept[i] = is_live(right_side[i], solution[i]) ? updated : old;
    }
  };
}

}  // namespace specsift::compat
