// The fit of a model that is linear in all that varies, to a batch of spectra at once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/batches.hpp"
#include "maps/plan.hpp"
#include "support/aligned.hpp"

namespace specsift {

/// The curve of each intensity, in the form that the vector loops take. T is float or double.
template <class T>
class Design {
 public:
  /// `instance` is at the plan's starts.
  Design(const Plan& plan, Instance& instance);

  BlockDesign<T> view() const;
  /// For each channel of the stack from `first_channel` on, its place among the fitted ones, or −1.
  std::vector<std::int32_t> places;
  std::size_t first_channel;
  /// For each column, the unknown's value for a coefficient of 1. A column's largest entry is 1.
  std::vector<double> units;
  /// For each unknown, its column.
  std::vector<std::size_t> column_of_unknown;

 private:
  void cut_into_strips(const Jacobian& runs, const Plan& plan);

  std::vector<std::uint32_t> first_strip_;
  std::vector<std::uint32_t> column_of_;
  std::vector<T> strips_;
  std::vector<T> offset_;
  std::vector<T> weight_;
  std::vector<T> softening_;
  T allowance_;
};

/// Fisher scoring, which for Gaussian noise ends after one step. A spectrum's result does not
/// depend on its lane, or on the others in the batch.
template <class T>
class LinearFit {
 public:
  /// Both must outlive it.
  LinearFit(const Plan& plan, const Design<T>& design);

  std::size_t lanes() const { return kernels_->lanes; }
  /// Fits up to lanes() spectra as they stand in the stack,
  void fit(const Piece& piece, std::size_t first, std::size_t count);
  /// or as they were read and inspected.
  void fit(std::span<const Pixel> pixels);

  // The rest tell of the spectrum in one lane.

  Interval range(std::size_t lane) const { return {lowest_[lane], highest_[lane]}; }
  std::size_t gaps(std::size_t lane) const { return static_cast<std::size_t>(gaps_[lane]); }
  bool has_converged(std::size_t lane) const { return promised_[lane] <= tolerance; }
  /// Whether rounding is far below the errors. `misfit_ratio` is as the plan gives it.
  bool is_precise(std::size_t lane, double misfit_ratio) const;
  Scatter<double> scatter(std::size_t lane) const;
  /// Sets those that vary.
  void take_parameters(std::size_t lane, std::span<double> parameters) const;
  /// NaN if the data leave a part of the gradient open.
  double variance(std::size_t lane, std::span<const Term> gradient) const;

 private:
  // In χ². The step that promises less is still taken, and leaves a few hundredths of an error.
  static constexpr double tolerance = 0.01;

  void descend(bool has_gaps);
  void linearize(bool has_gaps, bool is_first);
  bool advance();
  double entry(const AlignedVector<T>& matrix, std::size_t lane, std::size_t a,
               std::size_t b) const;
  double inflation(std::size_t lane, std::size_t column) const;

  const Plan* plan_;
  const Design<T>* design_;
  const BatchKernels<T>* kernels_;
  BlockDesign<T> blocks_;
  // Each of these has its numbers side by side for all lanes.
  AlignedVector<T> y_;
  AlignedVector<T> theta_;
  AlignedVector<T> step_;
  AlignedVector<T> descent_;
  AlignedVector<T> information_;
  AlignedVector<T> fresh_information_;
  AlignedVector<T> first_information_;  // At θ = 0, without gaps.
  AlignedVector<T> covariance_;         // Until the end, the Cholesky factor.
  std::vector<T> lowest_, highest_, gaps_;
  std::vector<T> squares_, means_, worst_;
  std::vector<T> promised_, last_promised_, share_;
};

}  // namespace specsift
