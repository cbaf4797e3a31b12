#include "background/ridge_filters.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <memory>

#include "background/rank_sum.hpp"
#include "kernels/compiler.hpp"

namespace specsift {
namespace {

constexpr int most_levels = 4;

// βₘ(k)/βₘ(0), with βₘ(k) = (−1)ᵏ C(2m, m + k): the difference of order 2m.
double difference_tap(int m, int k) {
  double tap = 1;
  for (int j = 1; j <= std::abs(k); ++j) tap *= -static_cast<double>(m - j + 1) / (m + j);
  return tap;
}

// The weight of the place (k, j) in the estimate of level m.
double stencil_weight(int m, int k, int j) { return -difference_tap(m, k) * difference_tap(m, j); }

// Rows of working space, which a filter sizes when it first runs.
template <class T>
class Workspace {
 public:
  T* row(std::size_t index, std::size_t count) {
    rows_[index].resize(count);
    return rows_[index].data();
  }

 private:
  std::array<AlignedVector<T>, 8> rows_;
};

// sum = factor × Σ taps over the line whose cells `line(t)` gives, with or without its centre.
template <class T, class Line>
void apply_difference(const Line& line, int m, int step, double factor, bool with_centre, T* sum,
                      std::size_t count) {
  std::array<const T*, 2 * most_levels + 1> rows{};
  std::array<T, 2 * most_levels + 1> weights{};
  int terms = 0;
  for (int k = -m; k <= m; ++k) {
    if (k == 0 && !with_centre) continue;
    rows[terms] = line(k * step);
    weights[terms++] = static_cast<T>(factor * difference_tap(m, k));
  }
  row_kernels<T>().weighted_sum(rows.data(), weights.data(), terms, nullptr, sum, count);
}

// The largest of `least` and the one-dimensional estimates of the levels from 2 up.
template <class T, class Line>
const T* raised(const T* least, const Line& line, int reach, int levels, T* result, T* scratch,
                std::size_t count) {
  for (int m = 2; m <= levels; ++m, least = result) {
    apply_difference<T>(line, m, reach / m, -1, false, scratch, count);
    row_kernels<T>().larger(least, scratch, result, count);
  }
  return least;
}

// The largest of the one-step estimates. The stencil is a product, so it takes two short sums.
template <class T>
const T* one_step_estimate(const Surroundings<T>& around, PerAxis<int> reach, int levels,
                           Workspace<T>& space) {
  const std::size_t count = around.count;
  if (std::min(reach.x, reach.y) < levels) return around.at(0, 0);
  T* across = space.row(0, count + 2 * reach.y);
  T* best = space.row(1, count);
  for (int m = 1; m <= levels; ++m) {
    T* estimate = m == 1 ? best : space.row(2, count);
    apply_difference<T>([&](int i) { return around.at(i, -reach.y); }, m, reach.x / m, 1, true,
                        across, count + 2 * reach.y);
    apply_difference<T>([&](int j) { return across + reach.y + j; }, m, reach.y / m, -1, true,
                        estimate, count);
    if (m > 1) row_kernels<T>().larger(best, estimate, best, count);
  }
  add_multiple(around.at(0, 0), T(1), best, count);
  return best;
}

// The largest of several estimates, each made of sums by rank.
template <class T>
class RankedLevels {
 public:
  void begin_level() { levels_->emplace_back(); }
  void add(std::vector<PerAxis<int>> offsets, std::span<const double> weights) {
    cost_ += levels_->back().emplace_back(std::move(offsets), weights).cost();
  }
  double cost() const { return cost_; }

  void raise(const Surroundings<T>& around, T* best) {
    for (const std::vector<RankSum<T>>& level : *levels_) {
      sum_.assign(around.count, 0);
      for (const RankSum<T>& part : level) part.add_to(around, sum_.data(), scratch_);
      row_kernels<T>().larger(best, sum_.data(), best, around.count);
    }
  }

 private:
  using Levels = std::vector<std::vector<RankSum<T>>>;
  std::shared_ptr<Levels> levels_ = std::make_shared<Levels>();  // The threads' copies share it.
  double cost_ = 0;
  std::vector<T> sum_;
  typename RankSum<T>::Scratch scratch_;
};

// The four sides of ring k at level m, each sampled as finely as the rectangle's own side.
template <class T>
void add_nonlinear_ring(RankedLevels<T>& levels, PerAxis<int> reach, int m, int k) {
  const int a = reach.x / m;
  const int b = reach.y / m;
  for (const bool along_x : {true, false}) {
    const int half = along_x ? reach.x : reach.y;
    std::vector<double> weights(2 * half);
    weights.front() = stencil_weight(m, k, 0);
    weights.back() = stencil_weight(m, k, k);
    for (int j = 1; j < k; ++j) {
      const int rank = j * 2 * half / k;
      weights[std::max(rank - 1, 0)] += stencil_weight(m, k, j);
      weights[rank] += stencil_weight(m, k, j);
    }
    for (const int side : {-k, k}) {
      std::vector<PerAxis<int>> offsets;
      for (int j = -half; j < half; ++j) {
        offsets.push_back(along_x ? PerAxis<int>{.x = k * j * a / half, .y = side * b}
                                  : PerAxis<int>{.x = side * a, .y = k * j * b / half});
      }
      levels.add(std::move(offsets), weights);
    }
  }
}

// Follows the outline of the rectangle, on which a ridge of any course leaves a crest.
template <class T>
class Outline {
 public:
  /// Sets `estimate` to Σ (2 highest − lowest)/4 over the four sides.
  void trace(const Surroundings<T>& around, PerAxis<int> reach, T* estimate) {
    const auto [u, v] = reach;
    std::fill_n(estimate, around.count, 0);
    is_crossing_.assign(around.count, 1);
    trace_pair([&](int side, int t) { return around.at(t, -side * v); }, u, estimate);
    trace_pair([&](int side, int t) { return around.at(side * u, t); }, v, estimate);
  }

  /// Whether opposite sides have their crests in one place, and all four bulge in the middle.
  bool is_crossing(std::size_t i) const { return is_crossing_[i] != 0; }

 private:
  // The side +1 runs from −half up, the side −1 from +half down; neither includes its last corner.
  template <class Side>
  void trace_pair(const Side& cells, int half, T* estimate) {
    const std::size_t count = is_crossing_.size();
    for (const int side : {1, -1}) {
      const Extremes<T> found{.highest = space_.row(0, count),
                              .lowest = space_.row(1, count),
                              .crest = space_.row(side > 0 ? 2 : 3, count)};
      rows_.clear();
      for (int t = -half; t < half; ++t) rows_.push_back(cells(side, side * t));
      row_kernels<T>().find_extremes(rows_.data(), 2 * half, found, count);
      const T* middle = cells(side, 0);
      const T* first = cells(side, -half);
      const T* last = cells(side, half);
      const auto start = static_cast<T>(-half);
      T* is_crossing = is_crossing_.data();
      SPECSIFT_INDEPENDENT
      for (std::size_t i = 0; i < count; ++i) {
        const T highest = found.highest[i];
        const T crest = static_cast<T>(side) * (start + found.crest[i]);
        const T so_far = is_crossing[i];
        estimate[i] += highest / 2 - found.lowest[i] / 4;
        found.crest[i] = highest > 0 ? crest : start;
        is_crossing[i] = middle[i] > (first[i] + last[i]) / 2 ? so_far : 0;
      }
    }
    const T* crest = space_.row(2, count);
    const T* opposite = space_.row(3, count);
    for (std::size_t i = 0; i < count; ++i) {
      const T so_far = is_crossing_[i];
      is_crossing_[i] = crest[i] == opposite[i] ? so_far : 0;
    }
  }

  Workspace<T> space_;
  std::vector<const T*> rows_;
  std::vector<T> is_crossing_;  // Of the data's type, so that the loops vectorise.
};

}  // namespace

Ring square_ring(int k) {
  Ring ring;
  for (int j = -k; j < k; ++j) {
    ring.insert(ring.end(),
                {{.x = j, .y = -k}, {.x = k, .y = j}, {.x = -j, .y = k}, {.x = -k, .y = -j}});
  }
  return ring;
}

template <class T>
ClippingPass<T> RidgeFilters<T>::successive(PerAxis<int> reach) const {
  auto filter = [*this, reach, space = Workspace<T>()](const Surroundings<T>& around,
                                                       T* target) mutable {
    const int u = reach.x;
    const int v = reach.y;
    const std::size_t wide = around.count + 2 * v;
    const auto side = [&](const auto& line, int half, std::size_t row, std::size_t count) {
      if (order == 2) return line(0);
      return raised<T>(line(0), line, half, order / 2, space.row(row, wide), space.row(3, wide),
                       count);
    };
    // The two sides that run along x are one row of estimates, read at two places.
    const T* along_x = side([&](int i) { return around.at(i, -v); }, u, 0, wide);
    const Rectangle<T> rectangle{
        .corners = {around.at(-u, -v), around.at(-u, v), around.at(u, -v), around.at(u, v)},
        .sides = {side([&](int j) { return around.at(-u, j); }, v, 1, around.count),
                  side([&](int j) { return around.at(u, j); }, v, 2, around.count), along_x,
                  along_x + 2 * v}};
    row_kernels<T>().clip_rectangle(around.at(0, 0), rectangle, floor, target, around.count);
  };
  return {.reach = reach, .filter = filter, .cost = 1.0 * order * order};
}

template <class T>
ClippingPass<T> RidgeFilters<T>::one_step(PerAxis<int> reach) const {
  auto filter = [*this, reach, space = Workspace<T>()](const Surroundings<T>& around,
                                                       T* target) mutable {
    const T* estimate = one_step_estimate(around, reach, order / 2, space);
    row_kernels<T>().clip_to(around.at(0, 0), estimate, floor, target, around.count);
  };
  return {.reach = reach, .filter = filter, .cost = 1.0 * order * order};
}

template <class T>
ClippingPass<T> RidgeFilters<T>::skew(PerAxis<int> reach, Ring (*ring)(int)) const {
  RankedLevels<T> levels;
  for (int m = 1; m <= order / 2; ++m) {
    levels.begin_level();
    for (int k = 1; k <= m; ++k) {
      Ring offsets = ring(k);
      std::vector<double> weights;
      for (PerAxis<int>& offset : offsets) {
        offset = {.x = offset.x * (reach.x / m), .y = offset.y * (reach.y / m)};
        // The largest four count as the middles of the sides, each next eight as one step further.
        weights.push_back(stencil_weight(m, k, (static_cast<int>(weights.size()) + 4) / 8));
      }
      levels.add(std::move(offsets), weights);
    }
  }
  auto filter = [floor = floor, levels](const Surroundings<T>& around, T* target) mutable {
    std::fill_n(target, around.count, std::numeric_limits<T>::lowest());
    levels.raise(around, target);
    row_kernels<T>().clip_to(around.at(0, 0), target, floor, target, around.count);
  };
  return {.reach = reach, .filter = filter, .cost = levels.cost()};
}

template <class T>
ClippingPass<T> RidgeFilters<T>::nonlinear(PerAxis<int> reach) const {
  RankedLevels<T> levels;
  for (int m = 2; m <= order / 2; ++m) {
    levels.begin_level();
    for (int k = 1; k <= m; ++k) add_nonlinear_ring(levels, reach, m, k);
  }
  auto filter = [*this, reach, levels, outline = Outline<T>(), space = Workspace<T>()](
                    const Surroundings<T>& around, T* target) mutable {
    outline.trace(around, reach, target);
    levels.raise(around, target);
    const T* at_crossing = one_step_estimate(around, reach, order / 2, space);
    for (std::size_t i = 0; i < around.count; ++i) {
      const std::array estimates{target[i], at_crossing[i]};  // Without a branch, it vectorises.
      target[i] = outline.is_crossing(i) ? estimates[1] : estimates[0];
    }
    row_kernels<T>().clip_to(around.at(0, 0), target, floor, target, around.count);
  };
  return {.reach = reach, .filter = filter, .cost = levels.cost() + 12.0 * (reach.x + reach.y)};
}

template <class T>
ClippingPass<T> RidgeFilters<T>::along_x(int reach) const {
  auto filter = [*this, reach, space = Workspace<T>()](const Surroundings<T>& around,
                                                       T* target) mutable {
    const auto line = [&](int i) { return around.at(i, 0); };
    apply_difference<T>(line, 1, reach, -1, false, target, around.count);
    raised<T>(target, line, reach, order / 2, target, space.row(0, around.count), around.count);
    row_kernels<T>().clip_to(line(0), target, floor, target, around.count);
  };
  return {.reach = {.x = reach, .y = 0},
          .filter = filter,
          .cost = 1.0 * order,
          .margin = {.x = reach, .y = 0}};
}

template struct RidgeFilters<float>;
template struct RidgeFilters<double>;

}  // namespace specsift
