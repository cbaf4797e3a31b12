#pragma once

#include <cstddef>
#include <vector>

#include "decompose/family.hpp"

namespace specsift {

/// Keeps the best fit of each number of peaks and each variant, and lets the leading ones improve
/// their neighbours.
class Search {
 public:
  /// It fits every number of peaks up to `explore_to`, however hopeless.
  Search(const Family& family, int max_peaks, int explore_to, const Execution& execution);

  void try_starts(const std::vector<Lines>& starts);
  void move_until_settled();
  /// Polishes the near rivals, and returns the best trial by number of peaks. One that was never
  /// reached has no curve.
  std::vector<Trial> finish();

  std::size_t most_peaks() const { return entries_.size() - 1; }
  /// The number of peaks with the lowest BIC.
  std::size_t winner() const;

 private:
  struct Entry {
    Trial trial;
    std::size_t variant;
    // The moves that are due.
    bool vary = false;
    bool grow = false;
    bool shrink = false;
  };

  void enter(Trial trial);
  double lowest_bic(std::size_t size) const;
  // A leading trial of this size for which the move was due, or null.
  const Trial* take_due(std::size_t size, bool Entry::* move);
  std::size_t horizon() const;
  bool advance();
  bool shrink();
  Execution steady() const;

  const Family* family_;
  const Execution* execution_;
  std::size_t explore_to_;
  std::vector<std::vector<Entry>> entries_;  // By number of peaks, and then by BIC.
};

}  // namespace specsift
