#pragma once

#include <cstddef>
#include <vector>

#include "decompose/family.hpp"
#include "fit/estimates.hpp"

namespace specsift {

/// The family of single lines of one shape.
class LineFitter final : public Family {
 public:
  LineFitter(const Criterion& criterion, const LineModel& model);

  Lines bare() const override;
  std::size_t parameter_count(std::size_t peaks) const override;
  Trial fit(const Lines& start, Precision precision, Fitter& workspace,
            const Execution& execution) const override;
  /// A peak added at each of the best places in the residual, and each peak split in two.
  std::vector<Lines> with_one_more(const Trial& trial) const override;

  /// With errors and curves. `gradients` are those of a `ReportedFit`.
  RankedFit report(const Trial& trial, Fitter& workspace, std::vector<Entry>& gradients,
                   const Execution& execution) const;
  const ShapeRow& shape() const { return row_of(model_.shape); }

 private:
  PeakModel peak_model(const Lines& lines) const;
  void set_levels(std::span<Parameter> levels, const Lines& lines) const;

  LineModel model_;
  Interval widths_;
  std::size_t own_traits_ = 0;  // How many of the shape's own are fitted.
};

}  // namespace specsift
