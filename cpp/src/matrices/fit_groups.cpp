// The peaks are fitted in small groups, one after the other, each to what all else leaves of the
// data.
#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>
#include <utility>

#include "kernels/typed.hpp"
#include "matrices/draft.hpp"
#include "solve/newton.hpp"

namespace specsift::matrices {
namespace {

// The weights are those at the start of each step, so for counts it ends at the likelihood's
// optimum.
class GroupFit final : public NewtonProblem {
 public:
  explicit GroupFit(Draft& draft) : draft_(&draft), members_(tuning::largest_group) {}

  void run(std::span<const std::size_t> group, double tolerance) {
    active_ = std::span(members_).first(group.size());
    Eigen::Index size = 0;
    for (std::size_t k = 0; k < group.size(); ++k) {
      Member& member = members_[k];
      member.peak = &draft_->peaks[group[k]];
      member.start = member.peak->place;
      member.first = size;
      size += member.count = member.peak->has_own_widths ? layer::tail_x : layer::fwhm_x;
      const Box box = draft_->box_of(draft_->shape_of(*member.peak));
      if (box.x != member.peak->box.x || box.y != member.peak->box.y)
        draft_->redraw(*member.peak, painter_);
    }
    descent_.resize(size);
    curvature_.resize(size, size);
    constexpr int most_iterations = 20;
    damped_newton(*this, {.max_iterations = most_iterations,
                          .tolerance = tolerance * static_cast<double>(group.size()),
                          .takes_last_step = false});
    store_covariances();
  }

 private:
  struct Member {
    Peak* peak = nullptr;
    Pair<double> start{};
    Eigen::Index first = 0;  // Among the unknowns, which are in the order of the layers.
    Eigen::Index count = 0;
    Pair<double> fwhm{};
    std::vector<double> layers;
    std::vector<double> weights;
    Peak trial;

    std::span<const double> layer(Eigen::Index k) const {
      return std::span(layers).subspan(k * weights.size(), weights.size());
    }
  };

  void linearize() override {
    curvature_.setZero();
    for (Member& member : active_) {
      const PeakShape shape = draft_->shape_of(*member.peak);
      member.fwhm = {shape.lines[0].fwhm, shape.lines[1].fwhm};
      painter_.draw(shape, member.peak->box, member.count, member.layers);
      draft_->weigh(member.peak->box, member.weights, pulls_);
      for (Eigen::Index k = 0; k < member.count; ++k) {
        descent_[member.first + k] =
            kernels().math.dot(member.layer(k).data(), pulls_.data(), pulls_.size());
        // A peak of no significance must not wander, and one on masked cells must be solvable.
        const bool is_place = k == layer::x || k == layer::y;
        curvature_(member.first + k, member.first + k) = k == layer::height ? 1e-200
                                                         : is_place
                                                             ? 1 / square(member.fwhm[k - layer::x])
                                                             : 1;
      }
      for (const Member& other : active_.first(&member - active_.data() + 1))
        add_products(member, other);
    }
  }

  void add_products(const Member& own, const Member& other) {
    const Box& whole = own.peak->box;
    const Box both{.x = common(whole.x, other.peak->box.x),
                   .y = common(whole.y, other.peak->box.y)};
    if (both.x.count == 0 || both.y.count == 0) return;
    const auto on_both = [&](std::span<const double> values, const Box& box,
                             std::vector<double>& copy) {
      if (&own == &other) return values.data();
      cut(values, box, both, copy);
      return std::as_const(copy).data();
    };
    const double* weights = on_both(own.weights, whole, cuts_.back());
    std::array<const double*, layer::tail_x> left{};
    std::array<const double*, layer::tail_x> right{};
    for (Eigen::Index k = 0; k < own.count; ++k) left[k] = on_both(own.layer(k), whole, cuts_[k]);
    for (Eigen::Index k = 0; k < other.count; ++k)
      right[k] = on_both(other.layer(k), other.peak->box, cuts_[left.size() + k]);
    for_weighted_products(weights, both.x.count * both.y.count, std::span(left).first(own.count),
                          std::span(right).first(other.count), [&](auto a, auto b, double sum) {
                            curvature_(own.first + a, other.first + b) += sum;
                          });
  }

  // What is pressed against a limit stays there.
  double propose(double damping) override {
    damped_ = curvature_;
    damped_.diagonal() *= 1 + damping;
    for (const Member& member : active_) {
      for (Eigen::Index k = 0; k < member.count; ++k) {
        const Interval allowed = allowed_steps(member, k);
        const Eigen::Index at = member.first + k;
        if ((descent_[at] < 0 ? -allowed.low : allowed.high) <= 1e-12) damped_(at, at) *= 1e12;
      }
    }
    step_ = factors_.compute(damped_).solve(descent_);
    return step_.dot(descent_);
  }

  Interval allowed_steps(const Member& member, Eigen::Index k) const {
    const Peak& peak = *member.peak;
    if (k == layer::height) return {.low = -peak.height, .high = unlimited};
    const std::size_t axis = (k - layer::x) % 2;
    if (k >= layer::fwhm_x) {
      const double stretch = peak.stretch[axis];
      const double narrowest =
          std::max(tuning::least_stretch / stretch, tuning::least_fwhm / member.fwhm[axis]);
      return {.low = std::log(std::min(narrowest, 1.0)),
              .high = std::log(std::max(peak.widest / stretch, 1.0))};
    }
    const double end = static_cast<double>(draft_->cells.channels(axis)) - 0.5;
    return {.low = std::min(
                std::max(member.start[axis] - member.fwhm[axis], -0.5) - peak.place[axis], 0.0),
            .high = std::max(
                std::min(member.start[axis] + member.fwhm[axis], end) - peak.place[axis], 0.0)};
  }

  double try_step() override {
    if (!step_.allFinite()) return -unlimited;
    double gain = 0;
    for (Member& member : active_) {
      const Peak& peak = *member.peak;
      Peak& trial = member.trial;
      const auto step = [&](Eigen::Index k) {
        if (k >= member.count) return 0.0;
        const Interval allowed = allowed_steps(member, k);
        return std::clamp(step_[member.first + k], allowed.low, allowed.high);
      };
      trial.height = peak.height + step(layer::height);
      trial.place = {peak.place[0] + step(layer::x), peak.place[1] + step(layer::y)};
      trial.stretch = {peak.stretch[0] * std::exp(step(layer::fwhm_x)),
                       peak.stretch[1] * std::exp(step(layer::fwhm_y))};
      painter_.draw(draft_->shape_of(trial), peak.box, 1, trial.drawn);
      draft_->for_cells(peak.box, [&](std::size_t local, std::size_t cell) {
        const double change = (trial.drawn[local] *= trial.height) - peak.drawn[local];
        const double residual = draft_->cells.z[cell] - draft_->model(cell);
        gain += member.weights[local] > 0 ? member.weights[local] * change * (2 * residual - change)
                                          : 0;
        draft_->signal[cell] += change;
      });
    }
    if (gain >= 0) return gain;
    for (const Member& member : active_) {
      draft_->for_cells(member.peak->box, [&](std::size_t local, std::size_t cell) {
        draft_->signal[cell] += member.peak->drawn[local] - member.trial.drawn[local];
      });
    }
    return gain;
  }

  void accept() override {
    for (Member& member : active_) {
      Peak& peak = *member.peak;
      peak.height = member.trial.height;
      peak.place = member.trial.place;
      peak.stretch = member.trial.stretch;
      peak.drawn.swap(member.trial.drawn);
    }
  }

  void store_covariances() {
    curvature_.diagonal() *= 1 + least_damping;
    damped_.setIdentity(curvature_.rows(), curvature_.cols());
    factors_.compute(curvature_).solveInPlace(damped_);
    for (const Member& member : active_) {
      Peak& peak = *member.peak;
      peak.covariance = {};
      for (Eigen::Index a = 0; a < member.count; ++a) {
        for (Eigen::Index b = 0; b < member.count; ++b)
          peak.covariance[a][b] = damped_(member.first + a, member.first + b);
      }
      if (factors_.info() != Eigen::Success) peak.covariance[0][0] = unlimited;
      measure_background_share(*draft_, peak, member.layer(layer::height), member.weights);
      peak.needs_fit = false;
    }
  }

  Draft* draft_;
  Painter painter_;
  std::vector<Member> members_;
  std::span<Member> active_;
  std::vector<double> pulls_;
  std::array<std::vector<double>, 2 * layer::tail_x + 1> cuts_;
  Eigen::VectorXd descent_;
  Eigen::VectorXd step_;
  Eigen::MatrixXd curvature_;  // Its lower triangle.
  Eigen::MatrixXd damped_;
  Eigen::LLT<Eigen::MatrixXd> factors_;
};

// The closest pairs are joined first, so that a crowded region is cut at its weakest links.
std::vector<std::vector<std::size_t>> groups_of(const Draft& draft) {
  std::vector<Neighbours> pairs = close_pairs(draft, draft.peaks, tuning::linked);
  std::ranges::stable_sort(pairs, {}, &Neighbours::distance);
  std::vector<std::size_t> homes(draft.peaks.size());
  std::iota(homes.begin(), homes.end(), 0);
  std::vector<std::vector<std::size_t>> groups;
  groups.reserve(homes.size());
  for (const std::size_t peak : homes) groups.push_back({peak});
  for (const Neighbours& pair : pairs) {
    const std::size_t kept = homes[pair.peaks[0]];
    std::vector<std::size_t>& joining = groups[homes[pair.peaks[1]]];
    if (&joining == &groups[kept] || joining.size() + groups[kept].size() > tuning::largest_group)
      continue;
    for (const std::size_t peak : std::exchange(joining, {})) {
      groups[kept].push_back(peak);
      homes[peak] = kept;
    }
  }
  return groups;
}

}  // namespace

void fit_peaks(Draft& draft, double tolerance) {
  GroupFit fit(draft);
  for (const std::vector<std::size_t>& group : groups_of(draft)) {
    if (std::ranges::none_of(group, [&](std::size_t k) { return draft.peaks[k].needs_fit; }))
      continue;
    fit.run(group, tolerance);
    draft.execution.report(0);
  }
  if (draft.cells.is_symmetric) mirror_peaks(draft);
}

void refit_all_peaks(Draft& draft, double tolerance) {
  for (Peak& peak : draft.peaks) peak.needs_fit = true;
  fit_peaks(draft, tolerance);
}

}  // namespace specsift::matrices
