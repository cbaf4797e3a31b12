#include "background/quadratic_likelihood.hpp"

#include <algorithm>
#include <numeric>

#include "background/bases.hpp"
#include "solve/penalised_spline.hpp"
#include "support/numbers.hpp"

namespace specsift {

double QuadraticLikelihood::gain(std::span<const double> from, std::span<const double> to,
                                 bool marginal) const {
  std::size_t first = std::ranges::mismatch(from, to).in1 - from.begin();
  if (first == from.size()) return 0;
  std::size_t last = from.size() - 1;
  while (from[last] == to[last]) --last;
  first -= std::min(first, margin);
  last = std::min(last + margin, from.size() - 1);

  const std::size_t begin = index_from(x, from[first]);
  const std::size_t end = last + 1 == from.size() ? x.size() : index_from(x, from[last]);
  // A constant costs the spline nothing, and would cost the sums their digits.
  std::vector<double> pull(end - begin);
  for (std::size_t i = begin; i < end; ++i)
    pull[i - begin] = slope[i] + weight[i] * (f[i] - f[begin]);

  const auto log_evidence = [&](std::span<const double> knots) {
    const PenalisedSpline spline(x.subspan(begin, pull.size()),
                                 {knots.begin() + first, knots.begin() + last + 1},
                                 PenalisedSpline::Ends::natural);
    const SmoothnessPrior prior(spline.curvature_penalty(), 1, 1);
    BandMatrix hessian = spline.information(std::span(weight).subspan(begin, pull.size()));
    hessian.add(prior.matrix, stiffness);
    const BandCholesky factors = BandCholesky::with_ridge(std::move(hessian));
    const std::vector<double> sums = spline.project(pull);
    const std::vector<double> best = factors.solve(sums);
    const double fit = std::inner_product(sums.begin(), sums.end(), best.begin(), 0.0);
    return (fit + prior.log_determinant - (marginal ? factors.log_determinant() : 0)) / 2;
  };
  return log_evidence(to) - log_evidence(from);
}

}  // namespace specsift
