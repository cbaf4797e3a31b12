#include "background/classify.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>

#include "background/mixture.hpp"
#include "kernels/kernels.hpp"

namespace specsift {
namespace {

using Eigen::Matrix4d;
using Eigen::Vector4d;

// The mean signal of each state, in standard deviations of the local noise.
constexpr std::array<double, 3> signal_scales{1.5, 10, 300};

// The states' likelihoods, relative to the greatest, depend only on the residual in standard
// deviations, so they are tabulated: finely within the noise, and coarsely far above it.
class Emissions {
 public:
  explicit Emissions(bool two_sided) : two_sided_(two_sided) {
    for (std::size_t k = 0; k < table_.size(); ++k) {
      const double r = residual_at(static_cast<double>(k));
      Vector4d logarithms = Vector4d::Zero();
      for (int state = 1; state < 4; ++state) {
        const double scale = signal_scales[state - 1];
        const double up = gaussian_log_ratio(two_sided ? std::abs(r) : r, scale);
        const double down = gaussian_log_ratio(-std::abs(r), scale);
        logarithms[state] = two_sided ? up + std::log(0.5 + 0.5 * std::exp(down - up)) : up;
      }
      table_[k] = (logarithms.array() - logarithms.maxCoeff()).max(-60.0).exp();
    }
  }

  Vector4d operator()(double residual) const {
    const double r =
        std::clamp(two_sided_ ? std::abs(residual) : residual, -fine_reach, coarse_reach);
    const double place =
        r < fine_reach ? (r + fine_reach) * per_sigma : fine_entries + (r - fine_reach);
    const auto below = static_cast<std::size_t>(place);
    const double share = place - static_cast<double>(below);
    return (1 - share) * table_[below] + share * table_[below + 1];
  }

 private:
  static constexpr double fine_reach = 12;
  static constexpr double coarse_reach = 140;
  static constexpr double per_sigma = 32;
  static constexpr double fine_entries = 2 * fine_reach * per_sigma;

  static double residual_at(double place) {
    return place < fine_entries ? place / per_sigma - fine_reach
                                : fine_reach + place - fine_entries;
  }

  bool two_sided_;
  std::array<Vector4d, static_cast<std::size_t>(fine_entries + coarse_reach - fine_reach + 2)>
      table_;
};

// Rows are the state left. Peaks begin every six widths and last half of one; a jump over a state
// is rare.
Matrix4d transitions(double base_width) {
  Matrix4d matrix = Matrix4d::Zero();
  for (int from = 0; from < 4; ++from) {
    const double rate = from == 0 ? 1 / (6 * base_width) : std::min(0.3, 4 / base_width) / 2;
    for (int to = 0; to < 4; ++to) {
      if (to != from) matrix(from, to) = rate * std::pow(0.03, std::abs(to - from) - 1);
    }
    matrix(from, from) = 1 - matrix.row(from).sum();
  }
  return matrix;
}

// For counts, the signed root of the deviance, which is close to normal down to a fraction of a
// count.
std::vector<double> residuals(const Measurement& spectrum, std::span<const double> curve) {
  std::vector<double> r(curve.size());
  for (std::size_t i = 0; i < r.size(); ++i) {
    const double y = spectrum.y[i];
    r[i] = spectrum.counts ? (y > 0 ? y / curve[i] : 1)
                           : (y - curve[i]) / std::sqrt(spectrum.pattern[i]);
  }
  if (!spectrum.counts) return r;
  kernels().math.log(r.data(), r.size());
  for (std::size_t i = 0; i < r.size(); ++i) {
    const double excess = spectrum.y[i] - curve[i];
    r[i] = std::copysign(std::sqrt(2 * std::abs(spectrum.y[i] * r[i] - excess)), excess);
  }
  return r;
}

}  // namespace

std::vector<double> classify(const Measurement& spectrum, std::span<const double> curve,
                             Signal signal, double base_width) {
  static const Emissions one_sided(false);
  static const Emissions two_sided(true);
  const Emissions& emissions = signal == Signal::both ? two_sided : one_sided;
  const double sign = signal == Signal::negative ? -1 : 1;
  const Matrix4d matrix = transitions(base_width);
  std::vector<double> result = residuals(spectrum, curve);
  const auto emission = [&](std::size_t i) {
    return spectrum.used[i] > 0 ? emissions(sign * result[i]) : Vector4d::Ones();
  };

  std::vector<Vector4d> forward(curve.size());
  Vector4d expected(0.5, 1.0 / 6, 1.0 / 6, 1.0 / 6);
  for (std::size_t i = 0; i < curve.size(); ++i) {
    forward[i] = expected.cwiseProduct(emission(i));
    expected = matrix.transpose() * forward[i] * (1 / forward[i].sum());
  }
  Vector4d backward = Vector4d::Ones();
  for (std::size_t i = curve.size(); i-- > 0;) {
    const Vector4d ahead = backward.cwiseProduct(emission(i));
    result[i] = forward[i][0] * backward[0] / forward[i].dot(backward);
    backward = matrix * ahead * (1 / ahead.sum());
  }
  return result;
}

}  // namespace specsift
