#include "background/design.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "support/bspline.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

struct Cubics {
  std::size_t first;
  BSplineBasis::Pieces pieces;
};

// A natural spline has no curvature at its ends. That makes the second B-spline coefficient from
// each end a weighted mean of its neighbours, and leaves one coefficient a knot.
Cubics natural_pieces(std::span<const double> knots, std::size_t interval) {
  const std::size_t count = knots.size();
  if (count == 2) return {.first = 0, .pieces = {{{1, -1, 0, 0}, {0, 1, 0, 0}, {}, {}}}};
  const auto outer_share = [](double inner, double whole) { return whole / (inner + whole); };
  const double front = outer_share(knots[1] - knots[0], knots[2] - knots[0]);
  const double back = outer_share(knots.back() - knots[count - 2], knots.back() - knots[count - 3]);

  Cubics result{.first = std::min(interval > 0 ? interval - 1 : 0, count > 4 ? count - 4 : 0),
                .pieces = {}};
  const BSplineBasis::Pieces full = BSplineBasis::pieces(knots, interval);
  for (std::size_t k = 0; k < 4; ++k) {
    const auto add = [&](std::size_t function, double share) {
      for (int p = 0; p < 4; ++p) result.pieces[function - result.first][p] += share * full[k][p];
    };
    const std::size_t index = interval + k;
    if (index == 1) {
      add(0, front);
      add(1, 1 - front);
    } else if (index == count) {
      add(count - 1, back);
      add(count - 2, 1 - back);
    } else {
      add(std::clamp<std::size_t>(index, 1, count) - 1, 1);
    }
  }
  return result;
}

// ∫ (derivative of that order)² dx of a natural spline; three Gauss points are exact for it.
BandMatrix spline_roughness(std::span<const double> knots, int order) {
  constexpr std::array<std::pair<double, double>, 3> gauss{
      {{0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}}};
  const std::size_t width = std::min<std::size_t>(knots.size(), 4);
  BandMatrix matrix(knots.size(), width);
  for (std::size_t j = 0; j + 1 < knots.size(); ++j) {
    const auto [first, pieces] = natural_pieces(knots, j);
    const double scale = std::pow(knots[j + 1] - knots[j], 1 - 2 * order);
    for (const auto& [u, weight] : gauss) {
      std::array<double, 4> derivatives{};
      for (std::size_t k = 0; k < width; ++k) {
        const BSplineBasis::Cubic& p = pieces[k];
        derivatives[k] =
            order == 1 ? p[1] + u * (2 * p[2] + 3 * u * p[3]) : 2 * p[2] + 6 * u * p[3];
      }
      matrix.add_square(first, std::span(derivatives).first(width), weight * scale);
    }
  }
  return matrix;
}

SmoothnessPrior with_free_ends(BandMatrix matrix, std::size_t front, std::size_t back) {
  const BandMatrix inner = matrix.without_ends(front, back);
  return {.matrix = std::move(matrix),
          .rank = inner.size(),
          .log_determinant = BandCholesky::with_ridge(inner).log_determinant()};
}

}  // namespace

Design::Design(Basis basis, std::span<const double> x, std::span<const double> knots,
               std::size_t size)
    : size_(basis == Basis::legendre ? size : knots.size() + (basis == Basis::free_spline ? 2 : 0)),
      width_(basis == Basis::legendre ? size : std::min<std::size_t>(size_, 4)),
      first_(x.size()),
      values_(x.size() * width_) {
  require(knots.size() >= 2 && size_ > 0, "a basis needs two ends and a function");
  if (basis == Basis::legendre) {
    set_legendre(x, knots);
    return;
  }
  std::size_t i = 0;
  for (std::size_t j = 0; j + 1 < knots.size(); ++j) {
    const Cubics cubics = basis == Basis::natural_spline
                              ? natural_pieces(knots, j)
                              : Cubics{.first = j, .pieces = BSplineBasis::pieces(knots, j)};
    const double per_length = 1 / (knots[j + 1] - knots[j]);
    for (; i < x.size() && (j + 2 == knots.size() || x[i] < knots[j + 1]); ++i) {
      first_[i] = cubics.first;
      const double u = (x[i] - knots[j]) * per_length;
      for (std::size_t k = 0; k < width_; ++k)
        values_[i * width_ + k] = BSplineBasis::evaluate(cubics.pieces[k], u);
    }
  }
}

void Design::set_legendre(std::span<const double> x, std::span<const double> ends) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double t = 2 * (x[i] - ends.front()) / (ends.back() - ends.front()) - 1;
    double previous = 0;
    double current = 1;
    for (std::size_t k = 0; k < size_; ++k) {
      values_[i * width_ + k] = current;
      const auto n = static_cast<double>(k);
      previous = std::exchange(current, ((2 * n + 1) * t * current - n * previous) / (n + 1));
    }
  }
}

std::vector<double> Design::curve(std::span<const double> coefficients) const {
  std::vector<double> values(channels());
  for (std::size_t i = 0; i < values.size(); ++i) {
    double sum = 0;
    for (std::size_t k = 0; k < width_; ++k)
      sum += values_[i * width_ + k] * coefficients[first_[i] + k];
    values[i] = sum;
  }
  return values;
}

std::vector<double> Design::project(std::span<const double> values) const {
  std::vector<double> sums(size_);
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t k = 0; k < width_; ++k)
      sums[first_[i] + k] += values_[i * width_ + k] * values[i];
  }
  return sums;
}

BandMatrix Design::information(std::span<const double> weights) const {
  BandMatrix matrix(size_, width_);
  if (width_ != 4) {
    for (std::size_t i = 0; i < weights.size(); ++i)
      matrix.add_square(first_[i], row(i), weights[i]);
    return matrix;
  }
  // A cubic spline: the sums of a whole interval stay in registers.
  for (std::size_t i = 0; i < weights.size();) {
    const std::size_t first = first_[i];
    Eigen::Matrix4d sum = Eigen::Matrix4d::Zero();
    for (; i < weights.size() && first_[i] == first; ++i) {
      const Eigen::Vector4d values(row(i).data());
      sum.noalias() += weights[i] * values * values.transpose();
    }
    for (int a = 0; a < 4; ++a) {
      for (int b = a; b < 4; ++b) matrix(first + b, first + a) += sum(b, a);
    }
  }
  return matrix;
}

SmoothnessPrior curvature_prior(std::span<const double> knots) {
  return with_free_ends(spline_roughness(knots, 2), 1, 1);
}

SmoothnessPrior slope_prior(Basis basis, std::span<const double> knots, std::size_t size) {
  if (basis != Basis::legendre) return with_free_ends(spline_roughness(knots, 1), 1, 0);
  BandMatrix matrix(size, size);
  for (std::size_t j = 0; j < size; ++j) {
    const double product = 2 * static_cast<double>(j * (j + 1)) / (knots.back() - knots.front());
    for (std::size_t i = j; i < size; i += 2) matrix(i, j) = product;
  }
  return with_free_ends(std::move(matrix), 1, 0);
}

std::vector<double> even_knots(double low, double high, std::size_t count) {
  std::vector<double> knots(count);
  for (std::size_t k = 0; k < count; ++k) {
    knots[k] = std::lerp(low, high, static_cast<double>(k) / static_cast<double>(count - 1));
  }
  return knots;
}

}  // namespace specsift
