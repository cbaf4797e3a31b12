#include "analysis/edge_fit.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <numeric>

#include "analysis/tuning.hpp"

namespace specsift::analysis {

EdgeFit fit_edge(std::span<const double> x, std::span<const double> y,
                 std::span<const double> weights, Interval places, Interval widths) {
  using Eigen::ArrayXd;
  const auto array = [](std::span<const double> values) {
    return Eigen::Map<const ArrayXd>(values.data(), std::ssize(values));
  };
  const ArrayXd root = array(weights).sqrt();
  const ArrayXd t = (array(x) - std::midpoint(x.front(), x.back())) / (x.back() - x.front());
  Eigen::MatrixX3d powers(t.size(), 3);
  powers << root, root * t, root * t * t;
  const Eigen::LDLT<Eigen::Matrix3d> normal(powers.transpose() * powers);
  const auto beyond_parabola = [&](const ArrayXd& values) -> Eigen::VectorXd {
    const Eigen::VectorXd weighted = root * values;
    return weighted - powers * normal.solve(powers.transpose() * weighted);
  };
  const Eigen::VectorXd rest = beyond_parabola(array(y));

  EdgeFit best;
  double fwhm = widths.high;
  while (fwhm >= widths.low) {
    const double spacing = tuning::edge_step * fwhm;
    for (int k = 0; places.low + k * spacing <= places.high; ++k) {
      const double place = places.low + k * spacing;
      // A rational form of tanh, which is close to the error function.
      const ArrayXd u = (1.9 * (array(x) - place) / fwhm).max(-3.0).min(3.0);
      const Eigen::VectorXd step = beyond_parabola(u * (27 + u * u) / (27 + 9 * u * u));
      const Eigen::VectorXd misfit = rest - step * (step.dot(rest) / step.squaredNorm());
      if (!(misfit.squaredNorm() < best.chi2)) continue;
      const ArrayXd curve = array(y) - misfit.array() / root;
      best = {.chi2 = misfit.squaredNorm(),
              .position = place,
              .fwhm = fwhm,
              .curve = {curve.begin(), curve.end()}};
    }
    places = {std::max(places.low, best.position - fwhm),
              std::min(places.high, best.position + fwhm)};
    fwhm /= tuning::edge_width_step;
  }
  return best;
}

}  // namespace specsift::analysis
