#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "fit/problem.hpp"

namespace specsift {

/// The directions in which the parameters move. Most move one parameter. A run with a plateau is
/// not local, but its difference from the previous run with the same plateau is, so those move two.
///
/// They are numbered in the order in which their derivatives end, in a matrix along x.
class Directions {
 public:
  struct Column {
    std::size_t direction;
    const Run* run;
  };

  void assign(const Linearization& linearization);

  std::size_t count() const { return count_; }
  /// For a spectrum, in the order of their first channels.
  const std::vector<Column>& columns() const { return columns_; }
  /// The directions that move a parameter.
  std::span<const Term> moving(std::size_t parameter) const {
    const auto& terms = terms_[parameter];
    return {terms.begin(), std::ranges::find(terms, 0.0, &Term::factor)};
  }

 private:
  void take_differences(std::vector<const Run*> runs);

  std::size_t count_ = 0;
  std::vector<std::array<Term, 2>> terms_;  // A factor of 0 marks an empty place.
  std::vector<Column> columns_;
  std::vector<Run> differences_;
  std::vector<const Run*> subtracted_;  // For each difference; may be null.
};

}  // namespace specsift
