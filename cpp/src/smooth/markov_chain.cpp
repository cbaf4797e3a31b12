#include "smooth/markov_chain.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/typed.hpp"
#include "support/extents.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

using Cell = std::array<std::ptrdiff_t, 3>;
constexpr std::size_t last_axis = 2;
// A term that is smaller than another by this in the logarithm adds nothing to it.
constexpr double negligible_exponent = 40;

// sums = ln(exp sums + exp terms); `terms` is overwritten.
void add_logarithms(std::span<double> sums, std::span<double> terms) {
  for (std::size_t i = 0; i < sums.size(); ++i) {
    const double difference = std::abs(sums[i] - terms[i]);
    sums[i] = std::max(sums[i], terms[i]);
    terms[i] = -std::min(difference, negligible_exponent);
  }
  kernels().math.exp(terms.data(), terms.size());
  for (double& term : terms) term += 1;
  kernels().math.log(terms.data(), terms.size());
  add_multiple(terms.data(), 1.0, sums.data(), sums.size());
}

// Turns the logarithms of the ratios r into those of p[i] = r[i] p[i − 1] + inflow[i]. In units of
// the largest of its terms, which takes only sums to find, p stays between 1 and the row's length.
void accumulate_row(std::span<double> row, std::span<const double> inflow, std::span<double> gaps) {
  double unit = inflow[0];
  for (std::size_t i = 0; i < row.size(); ++i) {
    const double carried = i > 0 ? unit + row[i] : -std::numeric_limits<double>::infinity();
    row[i] = unit = std::max(carried, inflow[i]);
    gaps[i] = std::max(std::min(carried, inflow[i]) - unit, -2 * negligible_exponent);
  }
  kernels().math.exp(gaps.data(), gaps.size());
  double scaled = 0;
  for (std::size_t i = 0; i < row.size(); ++i) {
    const bool inflow_leads = row[i] == inflow[i];
    const std::array factors{1.0, gaps[i]};
    gaps[i] = scaled = scaled * factors[inflow_leads ? 1 : 0] + factors[inflow_leads ? 0 : 1];
  }
  kernels().math.log(gaps.data(), gaps.size());
  add_multiple(gaps.data(), 1.0, row.data(), row.size());
}

// For each cell of a row: ln of the flow into it from the cell before on each axis, over the flow
// back to all of those. Every cell's probability is the sum of theirs, times these ratios.
template <class T>
class Flows {
 public:
  Flows(std::span<const T> a, const MarkovChain& chain)
      : a_(a),
        chain_(&chain),
        extents_(as_three<std::size_t>(chain.extents, 1)),
        windows_(as_three(chain.windows, 0)),
        halo_(windows_[last_axis] + 1) {}

  void compute(Cell row, std::array<double*, 3> ratios, const Execution& execution) {
    const MathKernels& math = kernels().math;
    const std::size_t count = extents_[last_axis];
    back_.assign(count, 0);
    const double* own = load(row, own_);
    for (std::size_t axis = 0; axis <= last_axis; ++axis) {
      if (axis < last_axis && row[axis] == 0) continue;
      std::fill_n(ratios[axis], count, 0);
      const double* before = load(moved(row, axis, -1), before_);
      // The first cell of a row has none before it.
      const std::size_t first = axis == last_axis ? 1 : 0;
      Cell line = row;
      for (std::size_t b = 0; b <= last_axis; ++b) line[b] -= b == axis ? 0 : chain_->lag;
      for (int k = 1; k <= windows_[axis]; ++k) {
        math.add_transitions(load(moved(line, axis, k - 1), other_), before, ratios[axis], count);
        math.add_transitions(load(moved(line, axis, -k), other_) + first, own + first,
                             back_.data() + first, count - first);
        execution.report(static_cast<double>(k) / windows_[axis]);
      }
    }
    if (back_[0] == 0) back_[0] = 1;
    for (std::size_t axis = 0; axis <= last_axis; ++axis) {
      if (axis < last_axis && row[axis] == 0) continue;
      for (std::size_t i = 0; i < count; ++i) {
        ratios[axis][i] = std::clamp(ratios[axis][i] / back_[i], 1e-300, 1e300);
      }
      math.log(ratios[axis], count);
    }
  }

 private:
  struct Row {
    std::vector<double> values;
    std::size_t start = std::numeric_limits<std::size_t>::max();
  };

  static Cell moved(Cell cell, std::size_t axis, int distance) {
    cell[axis] += distance;
    return cell;
  }

  // The scaled values from a cell on, with every index clamped to the array.
  const double* load(Cell cell, Row& row) const {
    std::size_t start = 0;
    for (std::size_t axis = 0; axis < last_axis; ++axis) {
      const auto last = static_cast<std::ptrdiff_t>(extents_[axis] - 1);
      start = (start + std::clamp<std::ptrdiff_t>(cell[axis], 0, last)) * extents_[axis + 1];
    }
    if (own_.start == start) return &own_.values[halo_] + cell[last_axis];
    if (row.start != start) {
      const std::span<const T> values = a_.subspan(start, extents_[last_axis]);
      const double highest = chain_->highest;
      row.start = start;
      row.values.resize(values.size() + 2 * halo_);
      std::fill_n(row.values.begin(), halo_, values.front() / highest);
      std::ranges::transform(values, &row.values[halo_], [=](T value) { return value / highest; });
      std::fill_n(row.values.rbegin(), halo_, values.back() / highest);
    }
    return &row.values[halo_] + cell[last_axis];
  }

  std::span<const T> a_;
  const MarkovChain* chain_;
  std::array<std::size_t, 3> extents_;
  std::array<int, 3> windows_;
  std::size_t halo_;
  Row own_;
  Row before_;
  Row other_;
  std::vector<double> back_;
};

}  // namespace

template <class T>
std::vector<double> stationary_distribution(std::span<const T> a, const MarkovChain& chain,
                                            const Execution& execution) {
  const auto extents = as_three<std::size_t>(chain.extents, 1);
  const std::size_t count = extents[last_axis];
  const std::size_t rows = extents[0] * extents[1];
  Flows<T> flows(a, chain);
  std::vector<double> ratios((rows > 1 ? 2 : 0) * count);
  // In logarithms: the probabilities are running products, which overflow.
  std::vector<double> result(a.size());
  for (std::size_t row = 0; row < rows; ++row) {
    const Cell cell{static_cast<std::ptrdiff_t>(row / extents[1]),
                    static_cast<std::ptrdiff_t>(row % extents[1]), 0};
    double* own = &result[row * count];
    const auto first = std::span(ratios).first(ratios.size() / 2);
    const auto second = std::span(ratios).last(ratios.size() / 2);
    flows.compute(cell, {first.data(), second.data(), own}, part_of(execution, row, rows));
    if (row == 0) {
      own[0] = 0;
      std::partial_sum(own, own + count, own);
      continue;
    }
    if (cell[0] > 0) add_multiple(own - extents[1] * count, 1.0, first.data(), count);
    if (cell[1] > 0) add_multiple(own - count, 1.0, second.data(), count);
    if (cell[0] > 0 && cell[1] > 0) add_logarithms(first, second);
    accumulate_row({own, count}, cell[0] > 0 ? first : second, cell[0] > 0 ? second : first);
  }
  const double top = std::ranges::max(result);
  for (double& value : result) value -= top;
  kernels().math.exp(result.data(), result.size());
  return result;
}

template std::vector<double> stationary_distribution(std::span<const float>, const MarkovChain&,
                                                     const Execution&);
template std::vector<double> stationary_distribution(std::span<const double>, const MarkovChain&,
                                                     const Execution&);

}  // namespace specsift
