// The evidence of a penalised spline, and how a change of one knot changes it.
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "solve/penalised_spline.hpp"
#include "support/numbers.hpp"

namespace specsift {
namespace {

// An edit changes the basis on the intervals this close to it.
constexpr std::size_t basis_reach = 3;
// Its effect on the evidence dies away within a few more; those beyond are left out of the ratio.
constexpr std::size_t evidence_reach = basis_reach + 5;

// A product of many factors, without a logarithm for each and without overflow.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ > 1e100 || product_ < 1e-100) logarithm_ += std::log(std::exchange(product_, 1));
  }
  double logarithm() const { return logarithm_ + std::log(product_); }

 private:
  double product_ = 1;
  double logarithm_ = 0;
};

void replace_knot(std::vector<double>& knots, std::size_t index, bool erase, bool add,
                  double position) {
  const auto place = knots.begin() + static_cast<std::ptrdiff_t>(index);
  if (erase && add) {
    *place = position;
  } else if (erase) {
    knots.erase(place);
  } else {
    knots.insert(place, position);
  }
}

}  // namespace

// ½ ln det(prior) − ½ ln det H + ½ rᵀH⁻¹r. The coefficients are eliminated one by one, so only a
// 4 × 4 corner of H is ever held. In the curvatures at the knots, the prior is tridiagonal.
double PenalisedSpline::log_evidence(std::span<const Segment* const> intervals) const {
  const double mu = std::exp(log_stiffness);
  Block h{};
  std::array<double, 4> r{};
  LogProduct determinants;
  double explained = 0;
  double carried = 0;
  for (std::size_t j = 0; j < intervals.size() + 3; ++j) {
    if (j < intervals.size()) {
      const Segment& interval = *intervals[j];
      for (int a = 0; a < 4; ++a) {
        r[a] += interval.right_side[a];
        for (int b = 0; b <= a; ++b) h[a][b] += interval.data[a][b] + mu * interval.bending[a][b];
      }
      const double third = mu * interval.stiffness / 3;
      determinants.multiply((carried + third) * square(interval.jacobian));
      carried = third - square(third / 2) / (carried + third);
    }
    if (!(h[0][0] > 0)) return -std::numeric_limits<double>::infinity();
    const double per_pivot = 1 / h[0][0];
    const std::array column{r[0], h[1][0], h[2][0], h[3][0]};
    determinants.multiply(per_pivot);
    explained += square(r[0]) * per_pivot;
    for (int a = 1; a < 4; ++a) {
      r[a - 1] = r[a] - column[a] * per_pivot * column[0];
      for (int b = 1; b <= a; ++b) h[a - 1][b - 1] = h[a][b] - column[a] * per_pivot * column[b];
    }
    r[3] = 0;
    h[3] = {};
  }
  determinants.multiply(carried);
  return (determinants.logarithm() + explained) / 2;
}

double PenalisedSpline::log_evidence() const {
  std::vector<const Segment*> all(intervals_.size());
  std::ranges::transform(intervals_, all.begin(),
                         [](const auto& interval) { return interval.get(); });
  return log_evidence(all);
}

bool PenalisedSpline::try_edit(const Edit& edit, double least_gain) {
  using enum Edit::Kind;
  // `old_count` intervals from `at` on give way to `new_count` others.
  const std::size_t at = edit.index - 1;
  const std::size_t old_count = edit.kind == insert ? 1 : 2;
  const std::size_t new_count = edit.kind == remove ? 1 : 2;
  const std::size_t before = std::min(at, evidence_reach);
  const std::size_t after = std::min(intervals_.size() - at - old_count, evidence_reach);

  std::array<const Segment*, 2 * evidence_reach + 2> window{};
  for (std::size_t k = 0; k < before + old_count + after; ++k)
    window[k] = intervals_[at - before + k].get();
  const double old_evidence = log_evidence(std::span(window).first(before + old_count + after));

  const double old_position = knots_[edit.index];
  replace_knot(knots_, edit.index, edit.kind != insert, edit.kind != remove, edit.position);

  const std::size_t first = at - std::min(at, basis_reach - 1);
  const std::size_t end = at + new_count + std::min(after, basis_reach - 1);
  std::array<Segment, 2 * basis_reach> changed;
  for (std::size_t j = at - before; j < at + new_count + after; ++j) {
    const bool is_new = j >= at && j < at + new_count;
    const Segment* interval =
        is_new ? nullptr : intervals_[j < at ? j : j + old_count - new_count].get();
    if (j >= first && j < end) {
      Segment& copy = changed[j - first];
      if (is_new)
        measure(copy, j);
      else
        copy = *interval;
      assemble(copy, j);
      interval = &copy;
    }
    window[j + before - at] = interval;
  }
  if (!(log_evidence(std::span(window).first(before + new_count + after)) - old_evidence >
        least_gain)) {
    replace_knot(knots_, edit.index, edit.kind != remove, edit.kind != insert, old_position);
    return false;
  }

  const auto place = intervals_.begin() + static_cast<std::ptrdiff_t>(at);
  if (edit.kind == remove) intervals_.erase(place);
  if (edit.kind == insert) intervals_.insert(place, std::make_unique<Segment>());
  for (std::size_t j = first; j < end; ++j) *intervals_[j] = changed[j - first];
  return true;
}

}  // namespace specsift
