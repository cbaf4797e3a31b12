#pragma once

#include "decompose/lines.hpp"
#include "decompose/state_options.hpp"
#include "model/instance.hpp"

namespace specsift {

/// Writes chemical states as a `Model`, and reads them back from its fit. The options and the
/// window must outlive it.
class StateModels {
 public:
  StateModels(const StateOptions::State& options, EnergyAxis axis, const Window& window);

  /// It starts from the lines, with their mean for whatever they share.
  Model model_of(Lines lines) const;
  /// The lines of such a model, by ascending position.
  Lines lines_at(const Instance& instance, const MappedValues& at) const;
  Lines bare() const;

  const ShapeRow& shape_of(const Line& line) const;

 private:
  Interval widths_of(std::span<const Line> states) const;
  Model::Peak major_line(std::span<const Line> states, std::size_t state, bool own_widths) const;
  Model::Parameter mixing_of(std::span<const Line> states, std::size_t state,
                             bool own_widths) const;
  void add_couplings(const Lines& lines, Model::Parameters& parameters) const;
  void add_background(const Lines& lines, Model::Parameters& parameters) const;

  const StateOptions::State* options_;
  EnergyAxis axis_;
  const Window* window_;
  Interval widths_;
};

}  // namespace specsift
