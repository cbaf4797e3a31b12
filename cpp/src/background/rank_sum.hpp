#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "background/matrix_clipping.hpp"
#include "kernels/typed.hpp"
#include "support/aligned.hpp"

namespace specsift {

/// A sorting network for descending order, without the comparisons that cannot change a sum with
/// these weights.
std::vector<Comparison> sorting_network(std::span<const double> weights);

/// A weighted sum of some of a cell's neighbours, in which the weights go by rank and not by place.
template <class T>
class RankSum {
 public:
  /// The first weight is that of the largest value.
  RankSum(std::vector<PerAxis<int>> offsets, std::span<const double> weights)
      : offsets_(std::move(offsets)),
        weights_(weights.begin(), weights.end()),
        network_(sorting_network(weights)) {}

  double cost() const { return static_cast<double>(2 * network_.size() + offsets_.size()); }

  struct Scratch {
    std::vector<const T*> rows;
    AlignedVector<T> values;
  };

  void add_to(const Surroundings<T>& around, T* sum, Scratch& scratch) const {
    scratch.rows.clear();
    for (const auto [i, j] : offsets_) scratch.rows.push_back(around.at(i, j));
    scratch.values.resize(std::max(scratch.values.size(), offsets_.size() * rank_block));
    const RankFilter<T> filter{.size = static_cast<int>(offsets_.size()),
                               .weights = weights_.data(),
                               .comparisons = network_.data(),
                               .comparison_count = network_.size()};
    row_kernels<T>().add_ranked(scratch.rows.data(), filter, sum, around.count,
                                scratch.values.data());
  }

 private:
  std::vector<PerAxis<int>> offsets_;
  std::vector<T> weights_;
  std::vector<Comparison> network_;
};

}  // namespace specsift
