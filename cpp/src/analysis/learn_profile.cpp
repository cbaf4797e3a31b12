// Near the present fit, χ² is a quadratic function of the sizes of the correction's curves and of
// faint wings, once everything else has adapted. Rival profiles are compared on that function.
#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/steps.hpp"
#include "kernels/typed.hpp"
#include "solve/bspline.hpp"
#include "solve/sparse.hpp"

namespace specsift::analysis {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Subset = std::vector<int>;

constexpr int wings = correction_size;
constexpr int term_count = correction_size + 1;

// χ² = sizesᵀ curvature sizes − 2 pullᵀ sizes + a constant.
struct Quadratic {
  MatrixXd curvature;
  VectorXd pull;
  /// For each term, how far every unknown of the fit gives way to it.
  std::vector<std::vector<double>> responses = {};
  bool is_natural = false;

  double operator()(const VectorXd& sizes) const { return sizes.dot(curvature * sizes - 2 * pull); }
};

struct Choice {
  Subset terms;
  VectorXd sizes = VectorXd::Zero(term_count);
  double cost = 0;
};

// The model's derivative for each term, on the stretches around the lines that are strong enough.
class TermCurves {
 public:
  TermCurves(const Draft& draft, bool with_bumps) {
    std::vector<Line> telling = draft.lines;
    std::ranges::stable_sort(telling, std::greater{}, &Line::significance);
    telling.resize(std::min(telling.size(), tuning::most_teachers));
    std::erase_if(
        telling, [&](const Line& line) { return draft.strength(line) < tuning::telling_strength; });
    std::ranges::stable_sort(telling, {}, [&](const Line& line) {
      return draft.around(line, tuning::study_reach).first;
    });
    std::vector<std::size_t> rows;  // Where each line's first channel is.
    for (const Line& line : telling) {
      const Channels near = draft.around(line, tuning::study_reach);
      if (stretches_.empty() || near.first > stretches_.back().channels.end)
        stretches_.push_back({near, size()});
      Stretch& last = stretches_.back();
      last.channels.end = std::max(last.channels.end, near.end);
      rows.push_back(last.row + near.first - last.channels.first);
    }
    curves_ = MatrixXd::Zero(static_cast<Eigen::Index>(size()), term_count);
    for (std::size_t j = 0; j < telling.size(); ++j)
      add_line(draft, telling[j], rows[j], with_bumps);
  }

  const MatrixXd& curves() const { return curves_; }

  VectorXd gathered(std::span<const double> values) const {
    VectorXd kept(curves_.rows());
    for (const auto& [channels, row] : stretches_) {
      std::ranges::copy(values.subspan(channels.first, channels.size()), kept.data() + row);
    }
    return kept;
  }

  // The product of each run with values on the stretches.
  std::vector<double> project(const Jacobian& jacobian, const double* values) const {
    std::vector<double> sums(jacobian.size());
    for (const Run& run : jacobian) {
      for (const auto& [channels, row] : stretches_) {
        const std::size_t first = std::max(channels.first, run.first);
        const std::size_t end = std::min(channels.end, run.end());
        if (first >= end) continue;
        sums[run.parameter] += kernels().math.dot(
            &run.values[first - run.first], values + row + first - channels.first, end - first);
      }
    }
    return sums;
  }

 private:
  struct Stretch {
    Channels channels;
    std::size_t row;
  };

  std::size_t size() const {
    return stretches_.empty() ? 0 : stretches_.back().row + stretches_.back().channels.size();
  }

  void add_line(const Draft& draft, const Line& line, std::size_t row, bool with_bumps) {
    const Channels near = draft.around(line, tuning::study_reach);
    const auto x = std::span(draft.data().x).subspan(near.first, near.size());
    std::vector<TablePlace> places;
    for (const double place : x) places.emplace_back(line.u(place));
    std::vector<double> curve(x.size());
    const std::array factors{line.tails[low_tail], line.tails[high_tail], 1.0};
    for (int term = 0; term < (with_bumps ? wings : static_cast<int>(first_bump)); ++term) {
      draw_correction_curve(term, places, curve);
      add_multiple(curve.data(), line.height() * factors[part_of_curve(term)],
                   curves_.col(term).data() + row, x.size());
    }
    for (std::size_t i = 0; i < x.size() && !draft.shape.has_wings(); ++i) {
      const double u = line.u(x[i]);
      const double core = std::abs(u) < gaussian_reach ? std::exp2(-4 * u * u) : 0;
      curves_.col(wings).data()[row + i] += line.height() * (1 / (1 + 4 * u * u) - core);
    }
  }

  std::vector<Stretch> stretches_;
  MatrixXd curves_;
};

Quadratic profiled_chi2(const Draft& draft, const WholeFit& fit, const VectorXd& present,
                        bool with_bumps) {
  const TermCurves terms(draft, with_bumps);
  const MatrixXd& curves = terms.curves();
  const VectorXd weights = terms.gathered(fit.weights());
  const auto dot = kernels().math.dot;
  Quadratic chi2{.curvature = MatrixXd::Zero(term_count, term_count),
                 .pull = curves.transpose() * terms.gathered(fit.pulls())};
  chi2.responses.resize(term_count, std::vector<double>(fit.jacobian().size()));
  std::vector<std::vector<double>> overlaps(term_count);
  for (int a = 0; a < term_count; ++a) {
    if (curves.col(a).isZero(0)) continue;
    const VectorXd weighted = curves.col(a).cwiseProduct(weights);
    overlaps[a] = terms.project(fit.jacobian(), weighted.data());
    chi2.responses[a] = fit.curvature().multiply(overlaps[a]);
    for (int b = 0; b <= a; ++b) {
      if (overlaps[b].empty()) continue;
      chi2.curvature(a, b) = chi2.curvature(b, a) =
          dot(weighted.data(), curves.col(b).data(), weighted.size()) -
          dot(chi2.responses[a].data(), overlaps[b].data(), overlaps[b].size());
    }
  }
  // A large tail trades off against the height, which the quadratic would follow down to nothing.
  for (const Part side : {low_tail, high_tail}) {
    if (tail_share(draft.shape.correction, side) < tuning::large_tail) continue;
    const auto first = static_cast<Eigen::Index>(side * tails_per_side);
    chi2.curvature.block<tails_per_side, tails_per_side>(first, first).array() +=
        1 / square(tuning::large_tail_trust);
  }
  chi2.pull += chi2.curvature * present;
  chi2.is_natural = draft.shape.is_natural();
  return chi2;
}

bool is_bump(int term) { return term != wings && part_of_curve(term) == bumps; }

// A side's first tail must stand out. Further ones only refine its length.
double price_of(const Subset& terms) {
  std::array<bool, 2> has_tail{};
  double price = 0;
  for (const int term : terms) {
    if (term == wings) price += tuning::wings_price;
    if (term == wings || is_bump(term)) continue;
    price += std::exchange(has_tail[part_of_curve(term)], true) ? tuning::further_tail_price
                                                                : tuning::tail_price;
  }
  return price;
}

// The best sizes of these terms, less those that would be negative. Bumps are integrated out.
Choice solve_for(const Quadratic& chi2, Subset terms, double bump_spread = 0) {
  while (!terms.empty()) {
    MatrixXd curvature = chi2.curvature(terms, terms);
    for (int k = 0; k < std::ssize(terms); ++k) {
      curvature(k, k) += 1 / square(is_bump(terms[k]) ? bump_spread
                                    : chi2.is_natural ? tuning::natural_tail_spread
                                                      : tuning::tail_spread);
    }
    const Eigen::LDLT<MatrixXd> factors(curvature);
    const VectorXd pull = chi2.pull(terms);
    const VectorXd sizes = factors.solve(pull);
    int lowest = -1;
    Subset bumped;
    for (int k = 0; k < std::ssize(terms); ++k) {
      if (is_bump(terms[k])) {
        bumped.push_back(k);
      } else if (!(sizes[k] > (lowest < 0 ? 0 : sizes[lowest]))) {
        lowest = k;
      }
    }
    if (lowest >= 0) {
      terms.erase(terms.begin() + lowest);
      continue;
    }
    Choice choice{.terms = terms, .cost = price_of(terms) - sizes.dot(pull)};
    choice.sizes(terms) = sizes;
    if (!bumped.empty()) {
      const MatrixXd block = curvature(bumped, bumped) * square(bump_spread);
      choice.cost += tuning::bumps_price + block.ldlt().vectorD().array().log().sum();
    }
    return choice;
  }
  return {};
}

// Adds or removes one term at a time, while that helps.
Choice improve(const Quadratic& chi2, Choice best, bool may_add_wings) {
  for (bool has_improved = true; has_improved;) {
    has_improved = false;
    const Subset start = best.terms;
    for (int term = 0; term < term_count; ++term) {
      if (is_bump(term) || (term == wings && !may_add_wings)) continue;
      Subset terms = start;
      if (std::erase(terms, term) == 0) terms.push_back(term);
      // What is the same on both sides belongs to the wings.
      const auto is_on = [&](Part side) {
        return std::ranges::any_of(
            terms, [&](int other) { return other != wings && part_of_curve(other) == side; });
      };
      if (chi2.is_natural && is_on(low_tail) && is_on(high_tail)) continue;
      const Choice rival = solve_for(chi2, terms);
      if (!(rival.cost < best.cost - 1e-6)) continue;
      best = rival;
      has_improved = true;
    }
  }
  return best;
}

// Bumps could take up a shoulder, so several lines must agree on them.
bool can_teach_bumps(const Draft& draft) {
  if (draft.round < tuning::learning_rounds ||
      (draft.shape.is_natural() && draft.natural_rounds == 0))
    return false;
  return std::ranges::count_if(draft.lines, [&](const Line& line) {
           return line.significance > tuning::bump_significance;
         }) >= tuning::bump_lines;
}

// Bumps that take a line below zero only make up for a background that is too high.
bool goes_negative(const CommonShape& shape, const VectorXd& sizes) {
  Correction correction;
  std::copy_n(sizes.begin(), correction_size, correction.begin());
  Traits traits = shape.traits;
  traits[trait::fwhm] = 1;
  const std::vector<double> u = even_knots(-tuning::unseen_reach, tuning::unseen_reach, 41);
  return std::ranges::min(unit_curve(shape.base, traits, correction, u)) < -tuning::deepest_dip;
}

// The Voigt and the pseudo-Voigt differ by a per cent, but their areas by several.
bool prefers_other_wings(const Draft& draft, const WholeFit& fit, Shape other) {
  const Axis axis(draft.data().x);
  std::vector<double> difference(axis.size());
  Profile profile;
  for (const Line& line : draft.lines) {
    for (const auto& [shape, sign] : {std::pair(other, 1), {draft.shape.base, -1}}) {
      profile.draw(row_of(shape), line.traits, 2 * tuning::study_reach, axis);
      add_multiple(profile.unit().data(), sign * line.height(), difference.data() + profile.first(),
                   profile.unit().size());
    }
  }
  const MathKernels& math = kernels().math;
  std::vector<double> weighted(axis.size());
  math.multiply(difference.data(), fit.weights().data(), weighted.data(), axis.size());
  const std::vector<double> overlap =
      project(fit.jacobian(), weighted, fit.linearization().descent.size());
  const double curvature =
      math.dot(weighted.data(), difference.data(), axis.size()) -
      math.dot(overlap.data(), fit.curvature().multiply(overlap).data(), overlap.size());
  return 2 * math.dot(difference.data(), fit.pulls().data(), axis.size()) - curvature >
         tuning::other_wings_price;
}

Choice tails_or_wings(const Quadratic& chi2) {
  Choice best = improve(chi2, {}, true);
  Choice plain = solve_for(chi2, {wings});
  const Choice winged = improve(chi2, plain, true);
  if (winged.cost < best.cost) best = winged;
  // Two tails can mimic wings, and mend much else besides. The simpler shape gets the benefit.
  const auto [less, more] = std::minmax({best.sizes.head<tails_per_side>().sum(),
                                         best.sizes.segment<tails_per_side>(tails_per_side).sum()});
  const double share =
      less > tuning::alike_tails * more ? tuning::alike_benefit : tuning::wings_benefit;
  if (plain.sizes[wings] > tuning::natural_mixing && plain.cost < std::min(share * best.cost, 0.0))
    return plain;
  return best;
}

// Gives the shape new wings, or takes away faint ones that the fit no longer supports.
void revise_wings(CommonShape& shape, double new_mixing, const WholeFit& fit) {
  if (new_mixing > 0) {
    shape.base = Shape::voigt;
    shape.traits[trait::mixing] = new_mixing;
    shape.spreads[trait::mixing] = tuning::usual_scatter * new_mixing;
  } else if (shape.has_wings() && !shape.is_natural()) {
    const auto [mixing, error] = fit.common_reading(trait::mixing);
    if (mixing <= 0 || square(mixing / error) < tuning::wings_price / 2) {
      shape.base = Shape::gaussian;
      shape.traits = shape.spreads = {};
    }
  }
}

}  // namespace

Lesson study_profile(const Draft& draft, const WholeFit& fit) {
  Lesson lesson{.shape = draft.shape};
  if (!draft.learns_shape || draft.round < (draft.is_rich_in_pairs ? tuning::learning_rounds : 1) ||
      draft.round >= tuning::study_rounds)
    return lesson;
  CommonShape& shape = lesson.shape;
  const Shape other = shape.base == Shape::voigt ? Shape::pseudo_voigt : Shape::voigt;
  if (shape.is_natural() && shape.bump_spread == 0 && prefers_other_wings(draft, fit, other)) {
    shape.base = other;
    lesson.is_major = draft.round < tuning::shape_rounds;
    return lesson;
  }
  VectorXd present = VectorXd::Zero(term_count);
  present.head<correction_size>() = as_vector(shape.correction);
  const bool with_bumps = can_teach_bumps(draft);
  const Quadratic chi2 = profiled_chi2(draft, fit, present, with_bumps);

  Choice best = shape.has_wings() ? improve(chi2, {}, false) : tails_or_wings(chi2);
  Subset terms = best.terms;
  for (int term = first_bump; term < wings; ++term) terms.push_back(term);
  shape.bump_spread = 0;
  for (const double spread : tuning::bump_spreads) {
    if (best.sizes[wings] > 0 || !with_bumps) break;
    const Choice rival = solve_for(chi2, terms, spread);
    if (!(rival.cost < best.cost) || goes_negative(shape, rival.sizes)) continue;
    best = rival;
    shape.bump_spread = spread;
  }

  // The quadratic holds only so far. The next fit takes the tails further.
  VectorXd change = best.sizes - present;
  const double growth = change.head<first_bump>().sum() / (1 + present.head<first_bump>().sum());
  if (growth > tuning::most_tail_growth) change *= tuning::most_tail_growth / growth;
  change[wings] = std::min(change[wings], tuning::first_mixing);
  best.sizes = present + change;
  std::copy_n(best.sizes.begin(), correction_size, shape.correction.begin());
  lesson.is_major = draft.round < tuning::shape_rounds &&
                    (chi2(present) - chi2(best.sizes) > tuning::major_gain ||
                     best.sizes[wings] > tuning::natural_mixing);
  for (std::size_t j = 0; j < draft.lines.size() && lesson.is_major; ++j) {
    Traits& shift = lesson.shifts.emplace_back();
    for (const trait::Index slot : {trait::position, trait::height, trait::fwhm}) {
      for (int term = 0; term < term_count; ++term)
        shift[slot] -= change[term] * chi2.responses[term][fit.unknown_of(j, slot)];
    }
  }
  revise_wings(shape, best.sizes[wings], fit);
  return lesson;
}

void adopt_profile(Draft& draft, const Lesson& lesson) {
  for (std::size_t j = 0; j < lesson.shifts.size(); ++j) {
    Line& line = draft.lines[j];
    const Traits& shift = lesson.shifts[j];
    line.traits[trait::position] +=
        std::clamp(shift[trait::position], -line.fwhm() / 4, line.fwhm() / 4);
    for (const trait::Index slot : {trait::height, trait::fwhm}) {
      line.traits[slot] =
          std::clamp(line.traits[slot] + shift[slot], line.traits[slot] / 2, line.traits[slot] * 2);
    }
  }
  draft.natural_rounds =
      lesson.shape.is_natural() && draft.shape.is_natural() ? draft.natural_rounds + 1 : 0;
  for (Line& line : draft.lines) {
    if (lesson.shape.has_wings() != draft.shape.has_wings())
      line.traits[trait::mixing] = lesson.shape.traits[trait::mixing];
    if (lesson.is_major) line.evidence = 0;
  }
  if (lesson.is_major) std::ranges::fill(draft.refused, 0);
  if (lesson.is_major) draft.width_slack = tuning::first_width_slack;
  draft.shape = lesson.shape;
}

}  // namespace specsift::analysis
