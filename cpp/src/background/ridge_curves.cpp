#include "background/ridge_curves.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/compiler.hpp"
#include "support/errors.hpp"
#include "support/numbers.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

// A stiffness is the fourth power of the distance, in nodes, over which a curve is averaged.
constexpr Interval stiffness_range{.low = 0.05, .high = 1e8};
constexpr double first_stiffness = 30;
// In nodes on either side. One weak peak in so long a stretch is no reason to bend.
constexpr std::size_t evidence_reach = 4;
// What a stretch takes from its curve's usual stiffness, in degrees of freedom.
constexpr double prior_freedom = 1;
// Pure noise raises the stiffness by this factor in each step.
constexpr double quiet_growth = 4;

}  // namespace

// L D Lᵀ of the five-banded systems of one bundle of curves.
class RidgeCurves::Factors {
 public:
  using Row = std::array<double, lanes>;

  explicit Factors(const RidgeCurves& curves) : curves_(&curves), rows_(curves.nodes_ + 4) {}

  void assign(std::size_t first) {
    first_ = curves_->index(0, first);
    const std::size_t nodes = curves_->nodes_;
    for (std::size_t k = 1; k + 1 < nodes; ++k) {
      for (std::size_t c = 0; c < lanes; ++c) {
        rows_[k + 2].penalty[c] =
            curves_->stiffness_[at(k) + c] * curves_->mean_information_[first + c];
      }
    }
    for (std::size_t k = 0; k < nodes; ++k) {
      const double* diagonal = &curves_->information_[0][at(k)];
      const double* beside = &curves_->information_[1][at(k)];
      Node* node = &rows_[k + 2];
      SPECSIFT_INDEPENDENT
      for (std::size_t c = 0; c < lanes; ++c) {
        const double own = node->penalty[c];
        const double next = node[1].penalty[c];
        const double pivot = diagonal[c] + node[-1].penalty[c] + 4 * own + next -
                             square(node[-1].near[c]) * node[-1].pivot[c] -
                             square(node[-2].far[c]) * node[-2].pivot[c];
        // The floor is far above the rounding of the penalty, and far below what matters.
        node->pivot[c] = std::max(pivot, 1e-13 * (node[-1].penalty[c] + diagonal[c]));
        node->near[c] = (beside[c] - 2 * (own + next) -
                         node[-1].near[c] * node[-1].far[c] * node[-1].pivot[c]) /
                        node->pivot[c];
        node->far[c] = next / node->pivot[c];
      }
    }
  }

  void solve(Nodes& right_side) {
    const std::size_t nodes = curves_->nodes_;
    for (std::size_t k = 0; k < nodes; ++k) {
      Node* node = &rows_[k + 2];
      const double* given = &right_side[at(k)];
      SPECSIFT_INDEPENDENT
      for (std::size_t c = 0; c < lanes; ++c) {
        node->work[c] =
            given[c] - node[-1].near[c] * node[-1].work[c] - node[-2].far[c] * node[-2].work[c];
      }
    }
    for (std::size_t k = nodes; k-- > 0;) {
      Node* node = &rows_[k + 2];
      double* result = &right_side[at(k)];
      SPECSIFT_INDEPENDENT
      for (std::size_t c = 0; c < lanes; ++c) {
        result[c] = node->work[c] = node->work[c] / node->pivot[c] -
                                    node->near[c] * node[1].work[c] -
                                    node->far[c] * node[2].work[c];
      }
    }
  }

  // The recurrence of Takahashi, Fagan and Chen (1973), from the last node to the first.
  void invert(std::array<Nodes, 2>& covariance, Nodes& bend_freedom) const {
    Row next{};
    Row between{};
    Row second{};
    for (std::size_t k = curves_->nodes_; k-- > 0;) {
      const Node* node = &rows_[k + 2];
      double* diagonal = &covariance[0][at(k)];
      double* beside = &covariance[1][at(k)];
      Row freedom;
      SPECSIFT_INDEPENDENT
      for (std::size_t c = 0; c < lanes; ++c) {
        const double near = -node->near[c] * next[c] - node->far[c] * between[c];
        const double far = -node->near[c] * between[c] - node->far[c] * second[c];
        const double own = 1 / node->pivot[c] - node->near[c] * near - node->far[c] * far;
        const double bend = own + 4 * next[c] + second[c] - 4 * (near + between[c]) + 2 * far;
        freedom[c] = std::max(1 - node[1].penalty[c] * bend, 0.0);
        second[c] = next[c];
        diagonal[c] = next[c] = own;
        beside[c] = between[c] = near;
      }
      if (k + 2 < curves_->nodes_) std::ranges::copy(freedom, &bend_freedom[at(k + 1)]);
    }
  }

 private:
  struct Node {
    Row penalty;
    Row pivot;
    Row near;  // The two entries of L below the diagonal.
    Row far;
    Row work;
  };

  std::size_t at(std::size_t node) const { return first_ + node * lanes; }

  const RidgeCurves* curves_;
  std::size_t first_ = 0;
  std::vector<Node> rows_;  // With two of zeros at either end.
};

RidgeCurves::RidgeCurves(const Layout& layout)
    : runs_along_x_(layout.runs_along_x),
      count_(layout.count),
      length_(layout.continuum.size()),
      pooled_(layout.pooled),
      freedom_(2 * static_cast<double>(count_)) {
  require(length_ >= 4, "a matrix needs at least 4 channels on each axis");
  const auto [lowest, highest] = std::ranges::minmax(layout.continuum);
  require(lowest > 0, "the continuum must be positive");
  const auto last = static_cast<double>(length_ - 1);
  nodes_ =
      1 + static_cast<std::size_t>(std::max(std::round(last / std::fmax(layout.spacing, 2)), 1.0));
  starts_.assign(nodes_, length_);
  for (std::size_t i = 0; i < length_; ++i) {
    const double place = static_cast<double>(i * (nodes_ - 1)) / last;
    const std::size_t node = std::min(static_cast<std::size_t>(place), nodes_ - 2);
    const double after = (place - static_cast<double>(node)) * layout.continuum[i] / highest;
    const double before = layout.continuum[i] / highest - after;
    starts_[node] = std::min(starts_[node], i);
    node_before_.push_back(node);
    shares_[0].push_back(before);
    shares_[1].push_back(after);
    products_[0].push_back(before * before);
    products_[1].push_back(before * after);
    products_[2].push_back(after * after);
  }
  const std::size_t padded = (count_ + lanes - 1) / lanes * lanes;
  for (Nodes* nodes : {&values_, &steps_, information_.data(), &information_[1], covariance_.data(),
                       &covariance_[1], &bend_freedom_}) {
    nodes->resize(padded * nodes_);
  }
  stiffness_.assign(padded * nodes_, stiffness_range.high);
  mean_information_.resize(padded);
}

template <class Work>
void RidgeCurves::for_bundles(const Execution& execution, const Work& work) const {
  // Several at once, so that the rows of the matrix are read in long runs.
  constexpr std::size_t together = 16 * lanes;
  parallel_for((count_ + together - 1) / together,
               10.0 * static_cast<double>(std::min(count_, together) * length_), execution,
               [&](std::size_t begin, std::size_t end) {
                 work(begin * together, std::min(end * together, count_));
               });
}

template <std::size_t N, class Value>
void RidgeCurves::gather_columns(const std::array<Part<double>, N>& parts, const Value& value,
                                 std::size_t begin, std::size_t end) const {
  for (std::size_t i = 0; i < length_; ++i) {
    for (std::size_t first = begin; first < end; first += lanes) {
      const std::size_t used = std::min(lanes, end - first);
      std::array<double, lanes> own{};
      for (std::size_t c = 0; c < used; ++c) own[c] = value(i * count_ + first + c);
      for (const Part<double>& part : parts) {
        double* sums = part.nodes + index(node_before_[i], first);
        const double factor = part.factors[i];
        for (std::size_t c = 0; c < lanes; ++c) sums[c] += factor * own[c];
      }
    }
  }
}

template <std::size_t N, class Value>
void RidgeCurves::gather_row(const std::array<Part<double>, N>& parts, const Value& value,
                             std::size_t curve) const {
  for (std::size_t k = 0; k + 1 < nodes_; ++k) {
    std::array<double, N> sums{};
    for (std::size_t j = starts_[k]; j < starts_[k + 1]; ++j) {
      const double own = value(curve * length_ + j);
      for (std::size_t n = 0; n < N; ++n) sums[n] += parts[n].factors[j] * own;
    }
    for (std::size_t n = 0; n < N; ++n) parts[n].nodes[index(k, curve)] += sums[n];
  }
}

// Adds to each part's nodes the sums of its factors times value(cell).
template <std::size_t N, class Value>
void RidgeCurves::gather(const std::array<Part<double>, N>& parts, const Value& value,
                         const Execution& execution) const {
  for_bundles(execution, [&](std::size_t begin, std::size_t end) {
    if (runs_along_x_) {
      gather_columns(parts, value, begin, end);
      return;
    }
    for (std::size_t curve = begin; curve < end; ++curve) gather_row(parts, value, curve);
  });
}

// The adjoint of gather().
template <std::size_t N>
void RidgeCurves::spread(const std::array<Part<const double>, N>& parts, double factor,
                         std::span<double> values, const Execution& execution) const {
  const auto columns = [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = 0; i < length_; ++i) {
      std::array<double, N> factors;
      for (std::size_t n = 0; n < N; ++n) factors[n] = factor * parts[n].factors[i];
      for (std::size_t first = begin; first < end; first += lanes) {
        const std::size_t node = index(node_before_[i], first);
        const std::size_t used = std::min(lanes, end - first);
        double* cells = &values[i * count_ + first];
        SPECSIFT_INDEPENDENT
        for (std::size_t c = 0; c < used; ++c) {
          for (std::size_t n = 0; n < N; ++n) cells[c] += factors[n] * parts[n].nodes[node + c];
        }
      }
    }
  };
  const auto rows = [&](std::size_t begin, std::size_t end) {
    for (std::size_t curve = begin; curve < end; ++curve) {
      double* cells = &values[curve * length_];
      for (std::size_t k = 0; k + 1 < nodes_; ++k) {
        std::array<double, N> sizes;
        for (std::size_t n = 0; n < N; ++n) sizes[n] = factor * parts[n].nodes[index(k, curve)];
        const std::size_t stop = starts_[k + 1];
        SPECSIFT_INDEPENDENT
        for (std::size_t j = starts_[k]; j < stop; ++j) {
          for (std::size_t n = 0; n < N; ++n) cells[j] += sizes[n] * parts[n].factors[j];
        }
      }
    }
  };
  runs_along_x_ ? for_bundles(execution, columns) : for_bundles(execution, rows);
}

void RidgeCurves::add_to(std::span<double> values, double factor,
                         const Execution& execution) const {
  spread<2>({{{shares_[0].data(), values_.data()}, {shares_[1].data(), &values_[lanes]}}}, factor,
            values, execution);
}

void RidgeCurves::set_weights(std::span<const double> weights, const Execution& execution) {
  auto& [diagonal, beside] = information_;
  std::ranges::fill(diagonal, 0);
  std::ranges::fill(beside, 0);
  gather<3>(
      {{{products_[0].data(), diagonal.data()},
        {products_[1].data(), beside.data()},
        {products_[2].data(), &diagonal[lanes]}}},
      [=](std::size_t cell) { return weights[cell]; }, execution);
  for (std::size_t first = 0; first < count_; first += lanes) {
    std::fill_n(&mean_information_[first], lanes, 0);
    for (std::size_t k = 0; k < nodes_; ++k) {
      double* own = &diagonal[index(k, first)];
      // The curves that only fill up the last bundle must be solvable too.
      std::fill(own + std::min(lanes, count_ - first), own + lanes, 1);
      for (std::size_t c = 0; c < lanes; ++c)
        mean_information_[first + c] += own[c] / static_cast<double>(nodes_);
    }
  }
}

void RidgeCurves::absorb(std::span<double> residuals, std::span<const double> weights,
                         const Execution& execution) {
  // The right side is that of the residuals with the curves put back.
  const auto& [diagonal, beside] = information_;
  for (std::size_t n = 0; n < steps_.size(); ++n) steps_[n] = diagonal[n] * values_[n];
  for (std::size_t n = lanes; n < steps_.size(); ++n)
    steps_[n] += beside[n - lanes] * values_[n - lanes];
  for (std::size_t n = lanes; n < steps_.size(); ++n)
    steps_[n - lanes] += beside[n - lanes] * values_[n];
  gather<2>(
      {{{shares_[0].data(), steps_.data()}, {shares_[1].data(), &steps_[lanes]}}},
      [=](std::size_t cell) { return weights[cell] * residuals[cell]; }, execution);
  for_bundles(execution, [&](std::size_t begin, std::size_t end) {
    Factors factors(*this);
    for (std::size_t first = begin; first < end; first += lanes) {
      factors.assign(first);
      factors.solve(steps_);
    }
  });
  values_.swap(steps_);
  for (std::size_t n = 0; n < steps_.size(); ++n) steps_[n] -= values_[n];
  spread<2>({{{shares_[0].data(), steps_.data()}, {shares_[1].data(), &steps_[lanes]}}}, 1,
            residuals, execution);
}

void RidgeCurves::update_variances(const Execution& execution) {
  for_bundles(execution, [&](std::size_t begin, std::size_t end) {
    Factors factors(*this);
    for (std::size_t first = begin; first < end; first += lanes) {
      factors.assign(first);
      factors.invert(covariance_, bend_freedom_);
    }
  });
  freedom_ = 2 * static_cast<double>(count_);
  for (std::size_t first = 0; first < count_; first += lanes) {
    for (std::size_t k = 0; k < nodes_; ++k) {
      const double* own = &bend_freedom_[index(k, first)];
      freedom_ += std::reduce(own, own + std::min(lanes, count_ - first));
    }
  }
}

double RidgeCurves::variance(std::size_t curve, std::size_t channel) const {
  const std::size_t at = index(node_before_[channel], curve);
  return std::max(products_[0][channel] * covariance_[0][at] +
                      2 * products_[1][channel] * covariance_[1][at] +
                      products_[2][channel] * covariance_[0][at + lanes],
                  0.0);
}

void RidgeCurves::add_variances(std::span<double> values, const Execution& execution) const {
  const Part<const double> cross{products_[1].data(), covariance_[1].data()};
  spread<4>({{{products_[0].data(), covariance_[0].data()},
              cross,
              cross,
              {products_[2].data(), &covariance_[0][lanes]}}},
            1, values, execution);
}

void RidgeCurves::loosen() {
  std::ranges::fill(stiffness_, first_stiffness);
  usual_stiffness_.assign(count_, first_stiffness);
  is_straight_ = false;
}

// The update of MacKay, Neural Comput. 4, 415 (1992): the freedom that the bends take, over their
// squares. Each stretch of a ridge has its own, and draws on that of the whole curve.
void RidgeCurves::adapt() {
  if (nodes_ < 3) return;
  Nodes& squares = steps_;
  for (std::size_t first = 0; first < count_; first += lanes) {
    for (std::size_t k = 1; k + 1 < nodes_; ++k) {
      const std::size_t at = index(k, first);
      for (std::size_t c = 0; c < lanes; ++c) {
        const double bend = values_[at + c - lanes] - 2 * values_[at + c] + values_[at + c + lanes];
        squares[at + c] = square(bend) * mean_information_[first + c];
      }
    }
  }
  struct Sums {
    double freedom = 0;
    double squares = 0;
  };
  std::vector<Sums> pooled(nodes_);  // Running along the curve.
  std::vector<double> costs(count_);
  for (std::size_t curve = 0; curve < count_; ++curve) {
    for (std::size_t k = 1; k + 1 < nodes_; ++k)
      costs[curve] += squares[index(k, curve)] * stiffness_[index(k, curve)];
  }
  for (std::size_t curve = 0; curve < count_; ++curve) {
    std::ranges::fill(pooled, Sums{});
    double cost = 0;
    for (auto other = curve - std::min(curve, pooled_);
         other < std::min(curve + pooled_ + 1, count_); ++other) {
      cost += costs[other];
      for (std::size_t k = 1, at = index(1, other); k + 1 < nodes_; ++k, at += lanes) {
        pooled[k].freedom += bend_freedom_[at];
        pooled[k].squares += squares[at];
      }
    }
    for (std::size_t k = 1; k < nodes_; ++k) {
      pooled[k] = {pooled[k - 1].freedom + pooled[k].freedom,
                   pooled[k - 1].squares + pooled[k].squares};
    }
    double& usual = usual_stiffness_[curve];
    usual *= (pooled.back().freedom + prior_freedom) / (cost + prior_freedom / quiet_growth);
    usual = std::clamp(usual, stiffness_range.low, stiffness_range.high);
    for (std::size_t k = 1; k + 1 < nodes_; ++k) {
      const Sums& low = pooled[k - std::min(k, evidence_reach + 1)];
      const Sums& high = pooled[std::min(k + evidence_reach, nodes_ - 1)];
      const double own = (high.freedom - low.freedom + prior_freedom) /
                         (high.squares - low.squares + prior_freedom / usual);
      stiffness_[index(k, curve)] = std::clamp(own, stiffness_range.low, stiffness_range.high);
    }
  }
}

void fit_ridges(RidgeCurves& along_x, RidgeCurves& along_y, std::span<double> z,
                std::span<const double> weights, int turns, bool adapt,
                const Execution& execution) {
  const Execution standing = standing_at(execution, 0);
  const std::array both{&along_x, &along_y};
  for (RidgeCurves* curves : both) {
    curves->add_to(z, -1, standing);
    curves->set_weights(weights, standing);
  }
  if (adapt && along_x.is_straight()) {
    for (RidgeCurves* curves : both) curves->absorb(z, weights, standing);
    for (RidgeCurves* curves : both) curves->loosen();
  }
  for (int turn = 0; turn < turns; ++turn) {
    const Execution part = part_of(execution, turn, turns);
    part.report(0);
    for (RidgeCurves* curves : both) {
      curves->absorb(z, weights, standing_at(part, 0));
      if (adapt || turn + 1 == turns) curves->update_variances(standing_at(part, 0));
      if (adapt) curves->adapt();
    }
  }
}

}  // namespace specsift
