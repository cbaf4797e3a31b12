#include "smooth/markov_chain.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/typed.hpp"
#include "support/extents.hpp"

namespace specsift {
namespace {

using Cell = std::array<std::ptrdiff_t, 3>;
constexpr std::size_t last_axis = 2;
// A term that is smaller than another by this in the logarithm adds nothing to it.
constexpr double negligible_exponent = 40;
// Rows or steps of the window. A report reads the clock, which takes as long as a short row.
constexpr int report_every = 16;

// flows[0] becomes ln[(flows[0] exp a + flows[1] exp b)/back].
void join_inflows(std::array<std::span<double>, 2> flows, const double* a, const double* b,
                  const double* back, std::span<double> gaps) {
  for (std::size_t i = 0; i < gaps.size(); ++i) gaps[i] = -std::abs(a[i] - b[i]);
  kernels().math.exp(gaps.data(), gaps.size());
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    const double gap = gaps[i];
    flows[0][i] = flows[0][i] * (a[i] < b[i] ? gap : 1) + flows[1][i] * (a[i] < b[i] ? 1 : gap);
  }
  kernels().math.log_ratio(flows[0].data(), back, gaps.size());
  for (std::size_t i = 0; i < gaps.size(); ++i) flows[0][i] += std::max(a[i], b[i]);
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

// For each cell of a row: the flow into it from the cell before on each axis, and the flow back to
// all of those. Its probability is the sum of theirs, times the ratios of these flows.
template <class T>
class Flows {
 public:
  Flows(std::span<const T> a, const MarkovChain& chain)
      : a_(a),
        chain_(&chain),
        extents_(as_three<std::size_t>(chain.extents, 1)),
        windows_(as_three(chain.windows, 0)),
        halo_(windows_[last_axis] + 1) {
    const std::size_t rows = extents_[0] * extents_[1];
    const std::size_t reach =
        std::min<std::size_t>(windows_[0] + chain.lag, extents_[0] - 1) * extents_[1] +
        windows_[1] + chain.lag;
    rows_.resize(std::bit_ceil(std::min(2 * reach + 1, rows)));
  }

  void compute(Cell row, std::array<double*, 3> inflows, const Execution& execution) {
    const std::size_t count = extents_[last_axis];
    back_.assign(count, 0);
    const double* own = load(row);
    for (std::size_t axis = 0; axis <= last_axis; ++axis) {
      if (axis < last_axis && row[axis] == 0) continue;
      std::fill_n(inflows[axis], count, 0);
      const double* before = load(moved(row, axis, -1));
      const double first_back = back_[0];
      Cell line = row;
      for (std::size_t b = 0; b <= last_axis; ++b) line[b] -= b == axis ? 0 : chain_->lag;
      for (int k = 1; k <= windows_[axis]; ++k) {
        const double* ahead = load(moved(line, axis, k - 1));
        const bool is_own_row = axis == last_axis && ahead == own + k - 1;
        const std::size_t shared = is_own_row ? count - std::min<std::size_t>(k - 1, count) : 0;
        add_steps(
            {.ahead = ahead, .before = before, .own = own, .behind = load(moved(line, axis, -k))},
            shared, inflows[axis]);
        if (k % report_every == 0) execution.report(static_cast<double>(k) / windows_[axis]);
      }
      // The first cell of a row has none before it.
      if (axis == last_axis) back_[0] = first_back;
    }
    if (back_[0] == 0) back_[0] = 1;
  }

  const double* back() const { return back_.data(); }

 private:
  struct Row {
    std::vector<double> values;
    std::size_t index = std::numeric_limits<std::size_t>::max();
  };
  struct Steps {
    const double* ahead;
    const double* before;
    const double* own;
    const double* behind;
  };

  static Cell moved(Cell cell, std::size_t axis, int distance) {
    cell[axis] += distance;
    return cell;
  }

  // The first `shared` steps ahead are the last ones back in reverse, which saves computing those.
  void add_steps(const Steps& steps, std::size_t shared, double* flows) {
    const std::size_t rest = back_.size() - shared;
    const auto add = math_->add_transitions;
    if (shared > 0) add(steps.ahead, steps.before, flows, back_.data() + rest, shared);
    add(steps.ahead + shared, steps.before + shared, flows + shared, nullptr, rest);
    add(steps.behind, steps.own, back_.data(), nullptr, rest);
  }

  // The scaled values from a cell on, with every index clamped to the array.
  const double* load(Cell cell) {
    std::size_t index = 0;
    for (std::size_t axis = 0; axis < last_axis; ++axis) {
      const auto last = static_cast<std::ptrdiff_t>(extents_[axis] - 1);
      index = index * extents_[axis] + std::clamp<std::ptrdiff_t>(cell[axis], 0, last);
    }
    Row& row = rows_[index & (rows_.size() - 1)];
    if (row.index != index) {
      const std::span<const T> values =
          a_.subspan(index * extents_[last_axis], extents_[last_axis]);
      const double scale = std::min(1 / chain_->highest, std::numeric_limits<double>::max());
      row.index = index;
      row.values.resize(values.size() + 2 * halo_);
      std::fill_n(row.values.begin(), halo_, values.front() * scale);
      std::ranges::transform(values, &row.values[halo_], [=](T value) { return value * scale; });
      std::fill_n(row.values.rbegin(), halo_, values.back() * scale);
    }
    return &row.values[halo_] + cell[last_axis];
  }

  std::span<const T> a_;
  const MarkovChain* chain_;
  const MathKernels* math_ = &kernels().math;
  std::array<std::size_t, 3> extents_;
  std::array<int, 3> windows_;
  std::size_t halo_;
  std::vector<Row> rows_;  // A ring of all that one row's windows reach.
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
  std::vector<double> room((rows > 1 ? 3 : 0) * count);
  // In logarithms: the probabilities are running products, which overflow.
  std::vector<double> result(a.size());
  std::size_t row = 0;
  const Execution part{
      .threads = 1, .progress = [&](double share) {
        execution.report((static_cast<double>(row) + share) / static_cast<double>(rows));
      }};
  for (; row < rows; ++row) {
    const Cell cell{static_cast<std::ptrdiff_t>(row / extents[1]),
                    static_cast<std::ptrdiff_t>(row % extents[1]), 0};
    double* own = &result[row * count];
    const auto part_of_room = [&](std::size_t k) {
      return std::span(room).subspan(k * room.size() / 3, room.size() / 3);
    };
    const std::array across{part_of_room(0), part_of_room(1)};
    const std::span<double> gaps = part_of_room(2);
    if (row % report_every == 0) part.report(0);
    flows.compute(cell, {across[0].data(), across[1].data(), own}, part);
    kernels().math.log_ratio(own, flows.back(), count);
    if (row == 0) {
      own[0] = 0;
      std::partial_sum(own, own + count, own);
      continue;
    }
    const std::span<double> inflow = across[cell[0] > 0 ? 0 : 1];
    if (cell[0] > 0 && cell[1] > 0) {
      join_inflows(across, own - extents[1] * count, own - count, flows.back(), gaps);
    } else {
      kernels().math.log_ratio(inflow.data(), flows.back(), count);
      add_multiple(own - (cell[0] > 0 ? extents[1] : 1) * count, 1.0, inflow.data(), count);
    }
    accumulate_row({own, count}, inflow, gaps);
  }
  const double top = largest_of<double>(result);
  for (double& value : result) value -= top;
  kernels().math.exp(result.data(), result.size());
  return result;
}

template std::vector<double> stationary_distribution(std::span<const float>, const MarkovChain&,
                                                     const Execution&);
template std::vector<double> stationary_distribution(std::span<const double>, const MarkovChain&,
                                                     const Execution&);

}  // namespace specsift
