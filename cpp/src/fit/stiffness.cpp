// The evidence is greatest where weight = effective freedom / Σ curvature² (Wood and Fasiolo,
// Biometrics 73, 1071 (2017)). Taking both sums over a moving window lets the spline be supple at a
// Compton edge and stiff on the plain beyond it.
#include "fit/stiffness.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/numbers.hpp"

namespace specsift {
namespace {

// The window is measured in degrees of freedom, so every weight rests on as much evidence.
constexpr double window_freedom = 2.5;
// Relative to the balanced weight. The upper limit is a straight line over a hundred knots, and
// still leaves the data some digits in the normal equations.
constexpr double least_weight = 0.1;
constexpr double most_weight = 1e8;

// Sums with weights that fall exponentially with the freedom in between.
std::vector<double> windowed_sums(std::span<const double> values, std::span<const double> freedom) {
  const auto decay = [&](std::size_t k) {
    return std::exp(-(freedom[k] + freedom[k + 1]) / (2 * window_freedom));
  };
  std::vector<double> sums(values.begin(), values.end());
  double carried = 0;
  for (std::size_t k = 1; k < values.size(); ++k) {
    carried = (carried + values[k - 1]) * decay(k - 1);
    sums[k] += carried;
  }
  carried = 0;
  for (std::size_t k = values.size() - 1; k > 0; --k) {
    carried = (carried + values[k]) * decay(k - 1);
    sums[k - 1] += carried;
  }
  return sums;
}

}  // namespace

std::vector<double> balanced_weights(const Problem& problem, const Candidate& candidate) {
  const std::vector<double> information =
      project(problem.model->jacobian(candidate.parameters),
              problem.misfit->slopes(candidate.model).curvature, problem.unknowns.size(), 2);
  std::vector<double> held;
  std::vector<double> norms;
  for (const Penalty& penalty : problem.penalties) {
    held.push_back(0);
    norms.push_back(0);
    for (const Term& term : std::span(penalty.terms).first(4)) {
      held.back() += information[term.parameter] / 4;
      norms.back() += square(term.factor);
    }
  }
  // Where channels are masked or empty, the data hold nothing.
  const double least =
      1e-4 * std::reduce(held.begin(), held.end()) / static_cast<double>(held.size());
  for (std::size_t k = 0; k < held.size(); ++k) held[k] = std::max(held[k], least) / norms[k];
  return held;
}

std::vector<double> effective_freedom(std::span<const Penalty> penalties,
                                      const Covariance& covariance) {
  std::vector<double> freedom(penalties.size());
  std::ranges::transform(penalties, freedom.begin(), [&](const Penalty& penalty) {
    return std::clamp(1 - penalty.weight * covariance.variance(penalty.terms), 1e-9, 1.0);
  });
  return freedom;
}

void update_stiffness(std::span<Penalty> penalties, std::span<const double> parameters,
                      const Covariance& covariance, std::span<const double> balanced) {
  const std::vector<double> freedom = effective_freedom(penalties, covariance);
  std::vector<double> bending(penalties.size());
  std::ranges::transform(penalties, bending.begin(), [&](const Penalty& penalty) {
    return square(penalty.combination(parameters));
  });
  const std::vector<double> local_freedom = windowed_sums(freedom, freedom);
  const std::vector<double> local_bending = windowed_sums(bending, freedom);
  for (std::size_t k = 0; k < penalties.size(); ++k) {
    penalties[k].weight = std::clamp(local_freedom[k] / local_bending[k],
                                     least_weight * balanced[k], most_weight * balanced[k]);
  }
}

}  // namespace specsift
