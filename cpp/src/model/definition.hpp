// A model with its names resolved and its ties in order, before it meets any data.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "model/backgrounds.hpp"
#include "model/expression.hpp"
#include "shapes/table.hpp"
#include "specsift/model.hpp"

namespace specsift {

struct Model::Parameter::State {
  std::optional<double> value = {};
  Interval bounds{.low = -unlimited, .high = unlimited};
  bool fixed = false;
  std::optional<Prior> prior = {};
  std::optional<std::string> tie = {};
};

struct Model::Peak::State {
  Parameters traits;
  std::string shape;
};

struct Model::Background::State {
  std::string name;  ///< "none" for a held curve and for a basis.
  std::vector<double> held = {};
  std::vector<std::vector<double>> deviations = {};
  std::vector<std::vector<double>> basis = {};
};

/// Anything that a tie can name.
struct Number {
  /// Its bounds include those of its prior.
  Model::Parameter::State given;
  std::optional<Expression> expression = {};
  /// Of a peak's height and area, the one that follows from the other has its peak's number here.
  std::optional<std::size_t> follows_in = {};
  std::vector<std::size_t> inputs = {};
  /// It is a constant that the user has not given, and that a model of a result need not state.
  bool is_implied = false;
  /// It belongs to a static background, and a fit takes it from the data.
  bool is_measured = false;

  bool is_unknown() const { return !expression && !follows_in; }
  /// Whether a fit may move it.
  bool is_free() const { return is_unknown() && !given.fixed && !is_measured; }
};

/// In ties it is 1 on an axis of binding energy, and −1 on one of kinetic energy.
inline constexpr std::string_view loss_side_name = "loss_side";

struct NamedPeak {
  std::string name;
  std::string shape_text;
  const ShapeRow* shape;
  std::array<std::size_t, trait::count> traits;  ///< Among the numbers, by slot.
  std::size_t area;
  std::size_t size;  ///< The height or the area, whichever does not follow from the other.
};

struct Model::State {
  State(Peaks given_peaks, Parameters given_parameters, Background given_background);

  const std::string& name_of(std::size_t number) const { return names.list()[number]; }
  /// The number itself, or the one of which it is only another name.
  std::size_t root_of(std::size_t number) const;

  Peaks described_peaks;
  Parameters described_parameters;
  Background background;
  bool integrate = false;
  EnergyAxis axis = EnergyAxis::binding;
  bool depends_on_axis = false;

  Names names;
  std::vector<Number> numbers;  ///< Each peak's, up to its area; the user's own; the background's.
  std::vector<NamedPeak> peaks;
  const BackgroundRow* background_row;
  /// In the order of the row, or one for each curve of a basis.
  std::vector<std::size_t> background_numbers;
  /// The numbers that depend on others, each after those that it needs.
  std::vector<std::size_t> dependents;
};

}  // namespace specsift
