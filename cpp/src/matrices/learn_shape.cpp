// The shape that the peaks share takes one Newton step at a time, with each peak's own numbers
// free.
#include "matrices/learn_shape.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/typed.hpp"

namespace specsift::matrices {
namespace {

constexpr int own_count = layer::fwhm_x;
constexpr int trait_count = layer::count - own_count;
constexpr int coefficient_count = CommonShape::size;
using Square = Eigen::Matrix<double, coefficient_count, coefficient_count>;
using Coefficients = Eigen::Matrix<double, coefficient_count, 1>;
using TraitMatrix = Eigen::Matrix<double, trait_count, trait_count>;
using TraitVector = Eigen::Matrix<double, trait_count, 1>;
using Freedom = std::array<bool, CommonShape::size>;

// The trait that one coefficient moves, by how much, and the coefficient that is fitted in its
// place.
struct Link {
  int trait;
  double factor;
  int leader;
};

// What one peak says of its traits, which are its layers from the widths on.
struct Testimony {
  TraitMatrix curvature;
  TraitVector descent;
  Eigen::Matrix<double, own_count, trait_count> response;  // Of its own height and place.
  std::array<Link, coefficient_count> chain;
  double weight = 1;
};

// In a symmetric matrix, the coefficients of x stand for both axes.
std::size_t leader_of(const Draft& draft, std::size_t coefficient) {
  const bool follows = draft.cells.is_symmetric && coefficient != CommonShape::correlation;
  return follows ? coefficient % CommonShape::per_axis : coefficient;
}

std::array<Link, coefficient_count> chain_of(const Draft& draft, const Peak& peak) {
  std::array<Link, coefficient_count> chain{};
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const auto factors = draft.shape.factors(axis, peak.place[axis]);
    for (std::size_t k = 0; k < factors.size(); ++k) {
      const std::size_t trait = k < CommonShape::tail    ? layer::fwhm_x
                                : k < CommonShape::slope ? layer::tail_x
                                                         : layer::slope_x;
      const std::size_t own = axis * CommonShape::per_axis + k;
      chain[own] = {static_cast<int>(trait + axis) - own_count, factors[k],
                    static_cast<int>(leader_of(draft, own))};
    }
  }
  chain.back() = {trait_count - 1, 1, CommonShape::correlation};
  return chain;
}

class Examiner {
 public:
  Testimony hear(const Draft& draft, const Peak& peak) {
    painter_.draw(draft.shape_of(peak), peak.box, layer::count, layers_);
    draft.weigh(peak.box, weights_, pulls_);
    std::array<const double*, layer::count> curves{};
    Eigen::Matrix<double, layer::count, 1> descent;
    for (int k = 0; k < layer::count; ++k) {
      curves[k] = &layers_[k * weights_.size()];
      descent[k] = kernels().math.dot(curves[k], pulls_.data(), pulls_.size());
    }
    Eigen::Matrix<double, layer::count, layer::count> products;
    for_weighted_products(weights_.data(), weights_.size(), curves, curves,
                          [&](auto a, auto b, double sum) { products(a, b) = sum; });
    const auto cross = products.topRightCorner<own_count, trait_count>();
    const decltype(Testimony::response) response =
        -products.topLeftCorner<own_count, own_count>().ldlt().solve(cross);
    const double share = (draft.cells.is_symmetric ? 0.5 : 1) / (1 + peak.background_share);
    return {.curvature = share * (products.bottomRightCorner<trait_count, trait_count>() +
                                  cross.transpose().lazyProduct(response)),
            .descent = share * (descent.tail<trait_count>() +
                                response.transpose().lazyProduct(descent.head<own_count>())),
            .response = response,
            .chain = chain_of(draft, peak)};
  }

 private:
  Painter painter_;
  std::vector<double> layers_;
  std::vector<double> weights_;
  std::vector<double> pulls_;
};

// The distinct peaks of the common widths, the clearest first.
std::vector<Testimony> testimonies(const Draft& draft) {
  std::vector<const Peak*> teachers;
  for (const Peak& peak : draft.peaks) {
    if (peak.is_distinct && !peak.has_own_widths && peak.significance() > draft.crossing_threshold)
      teachers.push_back(&peak);
  }
  std::ranges::stable_sort(teachers, std::greater{}, &Peak::significance);
  teachers.resize(std::min(teachers.size(), tuning::most_teachers));
  Examiner examiner;
  std::vector<Testimony> heard;
  heard.reserve(teachers.size());
  for (const Peak* peak : teachers) heard.push_back(examiner.hear(draft, *peak));
  return heard;
}

// The normal equations of the coefficients.
struct Lesson {
  Square curvature = Square::Zero();
  Coefficients descent = Coefficients::Zero();
  double scatter = 0;
};

// (1 + scatter² H)⁻¹ for the two widths.
Eigen::Matrix2d discount(const Testimony& peak, double scatter) {
  return (Eigen::Matrix2d::Identity() + square(scatter) * peak.curvature.topLeftCorner<2, 2>())
      .inverse();
}

// Each peak's widths may be its own by `scatter`.
Lesson gather(std::span<const Testimony> heard, double scatter) {
  Lesson lesson{.scatter = scatter};
  for (const Testimony& peak : heard) {
    const Eigen::Matrix<double, trait_count, 2> through =
        square(scatter) * peak.curvature.leftCols<2>() * discount(peak, scatter);
    const TraitMatrix curvature = peak.curvature - through.lazyProduct(peak.curvature.topRows<2>());
    const TraitVector descent = peak.descent - through * peak.descent.head<2>();
    for (const Link& a : peak.chain) {
      const double factor = peak.weight * a.factor;
      lesson.descent[a.leader] += factor * descent[a.trait];
      for (const Link& b : peak.chain)
        lesson.curvature(b.leader, a.leader) += factor * b.factor * curvature(b.trait, a.trait);
    }
  }
  return lesson;
}

struct Step {
  Coefficients change;
  double gain;
  Eigen::LDLT<Square> factors;
};

Step solve(const Draft& draft, Lesson lesson, const Freedom& is_free) {
  const CommonShape& shape = draft.shape;
  constexpr std::array<double, CommonShape::per_axis> spreads{
      tuning::width_spread,     tuning::width_spread,      tuning::width_spread,
      tuning::tail_spread,      tuning::tail_trend_spread, tuning::slope_spread,
      tuning::tail_trend_spread};
  constexpr double held = 1e30;
  for (int k = 0; k < coefficient_count; ++k) {
    const double precision =
        1 / square(k == CommonShape::correlation ? 1 : spreads[k % CommonShape::per_axis]);
    const bool moves = is_free[k] && std::cmp_equal(leader_of(draft, k), k);
    lesson.curvature(k, k) += moves ? precision : held;
    lesson.descent[k] += precision * (shape.expected[k] - shape.coefficients[k]);
  }
  const auto newton = [&] {
    const Eigen::LDLT<Square> factors(lesson.curvature);
    return Step{.change = factors.solve(lesson.descent), .gain = 0, .factors = factors};
  };
  const Coefficients descent = lesson.descent;
  Step step = newton();
  for (const int k : {+CommonShape::tail, CommonShape::per_axis + CommonShape::tail}) {
    if (!is_free[k] || shape.coefficients[k] + step.change[k] >= 0) continue;
    lesson.curvature(k, k) += held;
    lesson.curvature(k + 1, k + 1) += held;
    lesson.descent[k] -= held * shape.coefficients[k];
    lesson.descent[k + 1] -= held * shape.coefficients[k + 1];
    step = newton();
  }
  step.gain = step.change.dot(descent);
  return step;
}

TraitVector traits_of(const Testimony& peak, const Coefficients& change) {
  TraitVector moved = TraitVector::Zero();
  for (const Link& link : peak.chain) moved[link.trait] += link.factor * change[link.leader];
  return moved;
}

// The χ² by which a peak's widths still miss after a step.
double width_misfit(const Testimony& peak, const Coefficients& change, double scatter) {
  const TraitVector moved = traits_of(peak, change);
  const Eigen::Vector2d descent =
      peak.descent.head<2>() - peak.curvature.topRows<2>().lazyProduct(moved);
  const Eigen::Matrix2d own = peak.curvature.topLeftCorner<2, 2>() + Eigen::Matrix2d::Identity();
  return descent.dot(own.inverse() * discount(peak, scatter) * descent);
}

// A blend pulls at the common shape too. So the peaks first count about equally, which shows the
// blends, and then by their precision, as far as they agree with one another.
Lesson robust_lesson(const Draft& draft, std::span<Testimony> heard, const Freedom& is_free) {
  Lesson lesson = gather(heard, tuning::width_scatters.front());
  for (const double scatter : tuning::width_scatters) {
    const Coefficients change = solve(draft, lesson, is_free).change;
    std::vector<double> misfits;
    for (Testimony& peak : heard) {
      peak.weight =
          std::min(square(tuning::blend_misfit / width_misfit(peak, change, lesson.scatter)), 1.0);
    }
    const Lesson finer = gather(heard, scatter);
    const Coefficients finer_change = solve(draft, finer, is_free).change;
    for (const Testimony& peak :
         heard.first(std::min(heard.size(), std::max<std::size_t>(heard.size() / 10, 8)))) {
      misfits.push_back(width_misfit(peak, finer_change, scatter));
    }
    if (scatter < lesson.scatter && median(misfits) > tuning::blend_misfit / 3)
      return gather(heard, lesson.scatter);
    lesson = finer;
  }
  return lesson;
}

struct Extension {
  std::vector<std::size_t> coefficients;
  double price;
};

std::vector<Extension> extensions_of(const Draft& draft) {
  using enum CommonShape::Coefficient;
  std::vector<Extension> extensions{{{CommonShape::correlation}, tuning::correlation_gain}};
  if (!draft.are_widths_held) {
    extensions.push_back({{width_trend, width_bend, per_axis + width_trend, per_axis + width_bend},
                          tuning::curve_gain});
  }
  if (draft.may_have_tails) extensions.push_back({{tail, per_axis + tail}, tuning::tail_gain});
  return extensions;
}

Freedom with(Freedom is_free, const Extension& extension) {
  for (const std::size_t k : extension.coefficients) is_free[k] = true;
  return is_free;
}

// One blend can gain much too, so among several peaks the others must agree without the keenest.
bool is_general(const Draft& draft, std::vector<Testimony> heard, double scatter,
                const Extension& extension) {
  if (heard.size() < tuning::fewest_to_outvote) return true;
  const Freedom& before = draft.shape.is_free;
  const Freedom after = with(before, extension);
  const Coefficients change = solve(draft, gather(heard, scatter), after).change;
  heard.erase(std::ranges::max_element(heard, {}, [&](const Testimony& peak) {
    const TraitVector moved = traits_of(peak, change);
    return peak.weight * moved.dot(2 * peak.descent - peak.curvature * moved);
  }));
  const Lesson others = gather(heard, scatter);
  return solve(draft, others, after).gain - solve(draft, others, before).gain > extension.price / 2;
}

// Frees what gains the most over its price, again and again.
void extend_shape(Draft& draft, const Lesson& lesson, const std::vector<Testimony>& heard) {
  CommonShape& shape = draft.shape;
  for (Freedom best = shape.is_free;; shape.is_free = best) {
    double most = solve(draft, lesson, shape.is_free).gain;
    for (const Extension& extension : extensions_of(draft)) {
      const Step step = solve(draft, lesson, with(shape.is_free, extension));
      const auto matters = [&](std::size_t k) {
        return std::abs(step.change[static_cast<int>(k)]) > tuning::least_extension;
      };
      if (step.gain - extension.price <= most ||
          std::ranges::none_of(extension.coefficients, matters))
        continue;
      if (!is_general(draft, heard, lesson.scatter, extension)) continue;
      most = step.gain - extension.price;
      best = with(shape.is_free, extension);
    }
    if (best == shape.is_free) break;
  }
  for (const std::size_t first : {std::size_t{0}, std::size_t{CommonShape::per_axis}}) {
    if (shape.is_free[first + CommonShape::tail])
      std::fill(&shape.is_free[first + CommonShape::tail],
                &shape.is_free[first + CommonShape::per_axis], true);
  }
}

// A Newton step is good only this far, in each coefficient.
double trusted_share(const Coefficients& change) {
  constexpr double longest = 0.4;
  return longest / std::max(change.cwiseAbs().maxCoeff(), longest);
}

}  // namespace

double learn_shape(Draft& draft, bool extend) {
  std::vector<Testimony> heard = testimonies(draft);
  if (heard.empty()) return 0;
  CommonShape& shape = draft.shape;
  const Lesson lesson = robust_lesson(draft, heard, shape.is_free);
  // Far from its optimum, a wrong width looks like any other change of shape.
  const Coefficients plain = solve(draft, lesson, shape.is_free).change;
  const bool is_near = std::max(std::abs(plain[CommonShape::width]),
                                std::abs(plain[CommonShape::per_axis])) < tuning::near_widths;
  if (extend && is_near) extend_shape(draft, lesson, heard);
  const Step step = solve(draft, lesson, shape.is_free);
  if (!step.change.allFinite()) return 0;
  const double share = trusted_share(step.change);
  const CommonShape before = shape;
  for (std::size_t k = 0; k < CommonShape::size; ++k) {
    if (shape.is_free[k])
      shape.coefficients[k] += share * step.change[static_cast<int>(leader_of(draft, k))];
  }
  double& correlation = shape.coefficients[CommonShape::correlation];
  const double old = before.coefficients[CommonShape::correlation];
  correlation = std::clamp(correlation, std::max((old - 1) / 2, -tuning::most_correlation),
                           std::min((old + 1) / 2, tuning::most_correlation));
  Painter painter;
  for (Peak& peak : draft.peaks) {
    for (std::size_t axis = 0; axis < 2 && peak.has_own_widths; ++axis) {
      peak.stretch[axis] *=
          before.line(axis, peak.place[axis]).fwhm / shape.line(axis, peak.place[axis]).fwhm;
    }
    draft.redraw(peak, painter);
  }
  return is_near ? step.gain : unlimited;
}

std::vector<ShapeVariances> shape_variances(const Draft& draft) {
  std::vector<ShapeVariances> all(draft.peaks.size());
  std::vector<Testimony> heard = testimonies(draft);
  if (heard.empty()) return all;
  const Square covariance =
      solve(draft, robust_lesson(draft, heard, draft.shape.is_free), draft.shape.is_free)
          .factors.solve(Square::Identity());
  Examiner examiner;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Peak& peak = draft.peaks[k];
    if (peak.has_own_widths) continue;
    const Testimony own = examiner.hear(draft, peak);
    TraitMatrix of_traits = TraitMatrix::Zero();
    for (const Link& a : own.chain) {
      for (const Link& b : own.chain)
        of_traits(a.trait, b.trait) += a.factor * b.factor * covariance(a.leader, b.leader);
    }
    const auto variance = [&](const TraitVector& slopes) {
      return slopes.dot(of_traits.lazyProduct(slopes));
    };
    const PeakShape shape = draft.shape_of(peak);
    const auto volume_slopes = shape.volume_slopes();
    const TraitVector by_traits(&volume_slopes[own_count]);
    const TraitVector height = own.response.row(layer::height);
    all[k] = {.place = {variance(own.response.row(layer::x)), variance(own.response.row(layer::y))},
              .log_fwhm = {of_traits(0, 0), of_traits(1, 1)},
              .height = variance(height),
              .volume = variance(volume_slopes[layer::height] * height + by_traits)};
  }
  return all;
}

}  // namespace specsift::matrices
