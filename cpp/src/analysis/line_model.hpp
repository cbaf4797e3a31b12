#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "analysis/draft.hpp"
#include "fit/spectrum_model.hpp"

namespace specsift::analysis {

/// How much of what the lines have in common a fit may change.
enum class Common : std::uint8_t { held, free };

/// Lines as the fitter sees them: a shape from the table plus the correction, with priors that draw
/// each line towards the others. Whoever fits them adds the background.
class LineModel final : public SpectrumModel {
 public:
  /// `x` is the draft's axis, or a part of it.
  LineModel(const Draft& draft, std::span<const double> x, std::span<const Line> lines,
            Common common);

  /// They tie each line's own traits to the common ones.
  const std::vector<Penalty>& penalties() const { return penalties_; }
  /// For each unknown, whether it belongs to the correction.
  std::vector<bool> correction_unknowns() const;
  std::size_t unknown_of(std::size_t line, trait::Index slot) const {
    return map.free_unknown(peaks.peaks()[line].traits[slot]);
  }
  std::size_t common_unknown(trait::Index slot) const { return map.free_unknown(common_[slot]); }

  /// The bumps, and the tails that the data do not demand, stay as they are during a descent.
  /// Only the errors allow for them, so their derivatives are taken from this call on.
  void include_minor_sizes() { has_minor_sizes_ = true; }
  std::vector<bool> minor_unknowns() const;

  void read(const MappedValues& at, std::span<Line> lines) const;
  void read(const MappedValues& at, CommonShape& shape) const;

  void sum_peaks(const MappedValues& at, std::span<double> sum) override;
  Dependent area(const MappedValues& at, std::size_t peak) override;
  Dependent counts(const MappedValues& at, std::size_t peak) override;

 private:
  struct Corrected {
    std::array<Quantity, 2> tails;
    Channels channels;
    Channels studied;  // Where an unseen tail would show.
  };

  void add_common(const CommonShape& shape, Common common, bool may_have_tails);
  void add_line(const Draft& draft, const Line& line);
  Quantity own_trait(const Draft& draft, const Line& line, const TraitRow& row);
  void differentiate_peaks(const MappedValues& at, Jacobian& jacobian) override;
  void differentiate_correction(const MappedValues& at, std::size_t line, Jacobian& jacobian);
  void update_table(const MappedValues& at);
  // Adds a linear functional of a line's correction, given its value for each curve of size 1.
  void add_correction(Dependent& sum, const MappedValues& at, std::size_t line,
                      const Correction& by_curve) const;

  std::array<Quantity, trait::count> common_{};
  std::array<Quantity, correction_size> sizes_{};
  Quantity one_{};
  std::array<bool, correction_size> is_minor_{};
  bool has_minor_sizes_ = false;
  std::vector<Corrected> corrected_;
  std::vector<Penalty> penalties_;
  CorrectionTable table_;
  std::array<std::vector<double>, 5> curves_;
  std::vector<TablePlace> places_;
};

}  // namespace specsift::analysis
