// The columns of a table whose rows are estimates and a significance.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "specsift/parameter.hpp"
#include "support/errors.hpp"

namespace specsift::analysis {

template <class Row>
using NamedEstimate = std::pair<const char*, Estimate Row::*>;

template <class Row>
std::vector<std::string> names_of_columns(std::span<const NamedEstimate<Row>> estimates) {
  std::vector<std::string> names;
  for (const auto& [name, member] : estimates) {
    names.emplace_back(name);
    names.push_back(names.back() + "_err");
  }
  names.emplace_back("significance");
  return names;
}

template <class Row>
std::vector<double> column_of(std::span<const Row> rows,
                              std::span<const NamedEstimate<Row>> estimates,
                              std::string_view name) {
  const std::vector<std::string> names = names_of_columns(estimates);
  require_among(name, names, "column");
  const auto place = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  std::vector<double> values(rows.size());
  std::ranges::transform(rows, values.begin(), [&](const Row& row) {
    if (place == 2 * estimates.size()) return row.significance;
    const Estimate& estimate = row.*estimates[place / 2].second;
    return place % 2 == 0 ? estimate.value : estimate.error;
  });
  return values;
}

}  // namespace specsift::analysis
