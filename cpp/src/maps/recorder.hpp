// Writes the result of one spectrum into the maps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>

#include "maps/plan.hpp"

namespace specsift {

/// `inflation` is the factor by which the other parameters raise a variance, or 0 without any data.
/// Beyond 10⁸, they can stand in for this one but for rounding.
inline bool is_determined(double inflation) { return inflation > 0 && inflation < 1e8; }

struct PixelOutcome {
  std::size_t index;
  std::span<const double> parameters;  ///< For each unknown.
  double misfit_ratio;
  std::uint8_t flags;
};

class Recorder {
 public:
  /// All must outlive it.
  Recorder(const Plan& plan, Instance& instance, const Piece& piece, const MapArrays& arrays)
      : plan_(&plan), instance_(&instance), scale_(piece.scale), arrays_(&arrays) {}

  /// `variance` takes a gradient, and gives NaN if the data leave a part of it open.
  template <class Variance>
  void record(const PixelOutcome& outcome, const Variance& variance) {
    const double error_scale =
        plan_->is_rescaled ? std::sqrt(std::max(outcome.misfit_ratio, 1e-24)) : 1;
    const std::vector<Column>& columns = plan_->results.columns;
    std::uint8_t flags = outcome.flags;
    bool is_mapped = false;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      Estimate estimate;
      if (const std::optional<Dependent>& form = columns[k].linear) {
        estimate = {form->value, std::sqrt(variance(form->gradient))};
        for (const Term& term : form->gradient) {
          estimate.value += term.factor * outcome.parameters[term.parameter];
        }
      } else {
        if (!std::exchange(is_mapped, true)) instance_->map.evaluate(outcome.parameters, at_);
        const Dependent own = columns[k].evaluate(*instance_, at_);
        estimate = {own.value, std::sqrt(variance(own.gradient))};
      }
      if (std::isnan(estimate.error)) flags |= pixel_flag::undetermined;
      put(outcome.index, k, {estimate.value, error_scale * estimate.error});
    }
    finish(outcome.index, plan_->chi2_factor * outcome.misfit_ratio, flags);
  }

  /// For a spectrum that was not fitted. No counts at all are a measurement, though, and their
  /// intensities of 0 belong in the mean over a region.
  void record_nothing(const Pixel& pixel) {
    const bool is_empty = (pixel.flags & pixel_flag::empty) != 0;
    const bool is_zero = plan_->counts && is_empty && std::ranges::count(pixel.y, 0) > 0;
    const std::vector<Column>& columns = plan_->results.columns;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      put(pixel.index, k, {is_zero && columns[k].is_intensity ? 0 : nan, nan});
    }
    finish(pixel.index, nan, pixel.flags | (is_empty ? pixel_flag::none : pixel_flag::failed));
  }

 private:
  static constexpr double nan = std::numeric_limits<double>::quiet_NaN();

  double divisor(std::size_t spectrum) const {
    if (scale_.empty()) return 1;
    return scale_[spectrum] > 0 && std::isfinite(scale_[spectrum]) ? scale_[spectrum] : nan;
  }

  void put(std::size_t spectrum, std::size_t column, Estimate estimate) const {
    const double by = plan_->results.columns[column].is_intensity ? divisor(spectrum) : 1;
    arrays_->values[column * arrays_->count + spectrum] = estimate.value / by;
    arrays_->errors[column * arrays_->count + spectrum] = static_cast<float>(estimate.error / by);
  }

  void finish(std::size_t spectrum, double reduced_chi2, std::uint8_t flags) const {
    arrays_->reduced_chi2[spectrum] = static_cast<float>(reduced_chi2);
    arrays_->flags[spectrum] =
        flags | (std::isnan(divisor(spectrum)) ? pixel_flag::missing : pixel_flag::none);
  }

  const Plan* plan_;
  Instance* instance_;
  std::span<const double> scale_;
  const MapArrays* arrays_;
  MappedValues at_;
};

}  // namespace specsift
