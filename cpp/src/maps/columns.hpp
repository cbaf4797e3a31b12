// What is stored for each spectrum, and under which names the user finds it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/instance.hpp"

namespace specsift {

/// A map is a stored column times a factor, so that a line's height, area and counts often share
/// one. Without a column it was held, and the factor is its value.
struct MapName {
  std::string name;
  std::optional<std::size_t> column;
  double factor;
};

struct Column {
  enum class Source : std::uint8_t { number, peak_counts, background_counts };

  Dependent evaluate(Instance& instance, const MappedValues& at) const;

  Source source;
  std::size_t index;  ///< Of the number or the peak.
  bool is_intensity;
  /// If it is linear in the unknowns: its value where all that vary are 0, and its gradient.
  std::optional<Dependent> linear = {};
};

struct Columns {
  Columns() = default;
  /// `is_intensity` has a mark for each unknown. With `is_scaled`, a held intensity needs a column.
  Columns(Instance& instance, const std::vector<bool>& is_intensity, bool is_scaled);

  std::vector<Column> columns;
  std::vector<MapName> names;
};

/// Where the results of `count` spectra go. Values and errors have a row for each column.
struct MapArrays {
  std::size_t count;
  double* values;
  float* errors;
  float* reduced_chi2;
  std::uint8_t* flags;
};

}  // namespace specsift
