#include "fit/normal_equations.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "fit/directions.hpp"
#include "kernels/kernels.hpp"
#include "solve/envelope.hpp"
#include "solve/newton.hpp"
#include "solve/sparse.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

using Column = Directions::Column;

Entry lower_entry(std::size_t a, std::size_t b, double value) {
  return {.row = std::max(a, b), .column = std::min(a, b), .value = value};
}

// How many of the first columns, up to `most`, cover the same channels, as those of one peak do.
std::size_t alike_count(std::span<const Column> columns, std::size_t most) {
  const Run& first = *columns.front().run;
  std::size_t count = 1;
  while (count < std::min(most, columns.size()) && columns[count].run->first == first.first &&
         columns[count].run->end() == first.end()) {
    ++count;
  }
  return count;
}

// Writes the product of each of the first `size` columns with itself and with all that follow it.
void multiply_group(std::span<const Column> columns, std::size_t size,
                    std::span<const double> weights, Entry* entries) {
  const auto weighted_dots = kernels().math.weighted_dots;
  DotTile tile;
  tile.left_count = size;
  for (std::size_t b = 0; b < columns.size(); b += tile.right_count) {
    const Run& right = *columns[b].run;
    tile.right_count = alike_count(columns.subspan(b), DotTile::most_right);
    for (std::size_t k = 0; k < tile.right_count; ++k)
      tile.right[k] = columns[b + k].run->values.data();
    for (std::size_t a = 0; a < size; ++a) {
      tile.left[a] = columns[a].run->values.data() + (right.first - columns[a].run->first);
    }
    weighted_dots(weights.data() + right.first, overlap(*columns[0].run, right), tile);
    Entry* row = entries;
    for (std::size_t a = 0; a < size; row += columns.size() - a++) {
      for (std::size_t k = std::max(a, b); k < b + tile.right_count; ++k) {
        row[k - a] = lower_entry(columns[a].direction, columns[k].direction, tile.sums[a][k - b]);
      }
    }
  }
}

// Jᵀ W J: one dot product for each pair of columns that overlap.
void run_products(std::span<const Column> columns, std::span<const double> weights,
                  const Execution& execution, std::vector<Entry>& entries) {
  std::vector<std::size_t> offsets{0};
  offsets.reserve(columns.size() + 1);
  double cost = 0;
  for (std::size_t a = 0; a < columns.size(); ++a) {
    std::size_t b = a;
    for (; b < columns.size() && columns[b].run->first < columns[a].run->end(); ++b) {
      cost += static_cast<double>(overlap(*columns[a].run, *columns[b].run));
    }
    offsets.push_back(offsets.back() + b - a);
  }

  entries.resize(offsets.back());
  std::vector<std::size_t> groups{0};
  while (groups.back() < columns.size()) {
    const std::span<const Column> rest = columns.subspan(groups.back());
    const bool is_empty = rest.front().run->values.empty();
    groups.push_back(groups.back() + (is_empty ? 1 : alike_count(rest, DotTile::most_left)));
  }
  const auto multiply = [&](std::size_t begin, std::size_t end) {
    for (std::size_t g = begin; g < end; ++g) {
      const std::size_t a = groups[g];
      multiply_group(columns.subspan(a, offsets[a + 1] - offsets[a]), groups[g + 1] - a, weights,
                     entries.data() + offsets[a]);
    }
  };
  parallel_for(groups.size() - 1, cost / static_cast<double>(groups.size()), execution, multiply);
}

void data_curvature(const Linearization& at, const Directions& directions,
                    const Execution& execution, std::vector<Entry>& entries) {
  const auto* matrix = std::get_if<MatrixJacobian>(&at.jacobian);
  if (matrix == nullptr) {
    run_products(directions.columns(), at.slopes.curvature, execution, entries);
    return;
  }
  gram_matrix(*matrix, at.slopes.curvature, execution, entries);
  std::erase_if(entries, [&](const Entry& entry) {
    return !at.movable[entry.row] || !at.movable[entry.column] || entry.value == 0;
  });
  for (Entry& entry : entries) {
    entry = lower_entry(directions.moving(entry.row).front().parameter,
                        directions.moving(entry.column).front().parameter, entry.value);
  }
}

void add_square(std::vector<Entry>& entries, const Directions& directions,
                std::span<const Term> terms, double weight) {
  for (const Term& a : terms) {
    for (const Term& b : terms) {
      for (const Term& row : directions.moving(a.parameter)) {
        for (const Term& column : directions.moving(b.parameter)) {
          if (row.parameter < column.parameter) continue;
          const double value = weight * a.factor * b.factor * row.factor * column.factor;
          entries.push_back(lower_entry(row.parameter, column.parameter, value));
        }
      }
    }
  }
}

void add_diagonal(std::vector<double>& diagonal, std::span<const Entry> entries, double share) {
  for (const Entry& entry : entries) {
    if (entry.row == entry.column) diagonal[entry.row] += share * entry.value;
  }
}

// A tie that is pressed against its limit gets a curvature that holds it there.
double holding_weight(std::span<const Term> gradient, const Directions& directions,
                      std::span<const double> scale) {
  constexpr double firmness = 1e8;
  double norm = 0;
  for (const Term& term : gradient) {
    for (const Term& direction : directions.moving(term.parameter)) {
      norm += square(term.factor * scale[direction.parameter]);
    }
  }
  return norm > 0 ? firmness / norm : 0;
}

}  // namespace

// A spectrum's equations have an envelope without gaps. That of a large matrix is mostly empty,
// and needs a general sparse solver, whose order of elimination is kept while the same entries are
// filled.
struct NormalEquations::System {
  Directions directions;
  Covariance::Definition curvature;
  Eigen::VectorXd right_side;
  std::vector<double> scale;
  std::vector<Term> combination;
  bool is_sparse = false;

  EnvelopeSolver envelope;
  SparseMatrix matrix;
  SparseFactors factors;
  bool analysed = false;

  Eigen::VectorXd by_direction(std::span<const double> by_parameter) const {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(static_cast<Eigen::Index>(curvature.rank));
    for (const auto& [row, column, value] : curvature.basis) {
      sums[static_cast<Eigen::Index>(column)] += value * by_parameter[row];
    }
    return sums;
  }

  std::vector<double> by_parameter(const Eigen::VectorXd& by_direction) const {
    std::vector<double> step(curvature.size);
    for (const auto& [row, column, value] : curvature.basis) {
      step[row] += value * by_direction[static_cast<Eigen::Index>(column)];
    }
    return step;
  }
};

NormalEquations::NormalEquations() : system_(std::make_unique<System>()) {}

NormalEquations::~NormalEquations() = default;

const Covariance::Definition& NormalEquations::curvature(const Linearization& linearization,
                                                         std::span<const Penalty> penalties,
                                                         const Execution& execution) {
  Directions& directions = system_->directions;
  directions.assign(linearization);
  Covariance::Definition& matrix = system_->curvature;
  matrix.size = linearization.movable.size();
  matrix.rank = directions.count();
  std::vector<Entry>& entries = matrix.information;
  data_curvature(linearization, directions, quietly(execution), entries);
  for (std::size_t k = 0; k < matrix.size; ++k) {
    const Term own{.parameter = k, .factor = 1};
    add_square(entries, directions, {&own, 1}, linearization.prior_curvature[k]);
  }

  // A stiff penalty all but stays out of the scale, or damping would freeze the smooth modes too.
  constexpr double penalty_share = 1e-9;
  std::vector<double>& scale = system_->scale;
  scale.assign(matrix.rank, 0);
  add_diagonal(scale, entries, 1);
  const std::size_t unpenalised = entries.size();
  for (const Penalty& penalty : penalties) {
    add_square(entries, directions, penalty.terms, penalty.weight);
  }
  add_diagonal(scale, std::span(entries).subspan(unpenalised), penalty_share);
  for (double& value : scale) {
    value = value > std::numeric_limits<double>::min() ? 1 / std::sqrt(value) : 0;
  }
  for (const std::vector<Term>& gradient : linearization.pressed_ties) {
    add_square(entries, directions, gradient, holding_weight(gradient, directions, scale));
  }

  matrix.basis.clear();
  for (Entry& entry : entries) entry.value = entry.value * scale[entry.row] * scale[entry.column];
  for (std::size_t k = 0; k < matrix.size; ++k) {
    for (const Term& term : directions.moving(k)) {
      matrix.basis.push_back(
          {.row = k, .column = term.parameter, .value = term.factor * scale[term.parameter]});
    }
  }
  return matrix;
}

void NormalEquations::assign(const Linearization& linearization, std::span<const Penalty> penalties,
                             const Execution& execution) {
  System& system = *system_;
  const Covariance::Definition& matrix = curvature(linearization, penalties, execution);
  system.right_side = system.by_direction(linearization.descent);
  constexpr std::size_t most_cells_per_entry = 12;
  system.is_sparse = std::holds_alternative<MatrixJacobian>(linearization.jacobian) &&
                     envelope_size(matrix.information, matrix.rank) >
                         most_cells_per_entry * matrix.information.size();
  if (!system.is_sparse) {
    system.envelope.assign(matrix.information, matrix.rank);
    return;
  }
  SparseMatrix sparse = to_sparse(matrix.information, matrix.rank, matrix.rank);
  system.analysed = system.analysed && have_one_pattern(sparse, system.matrix);
  system.matrix.swap(sparse);
}

std::vector<double> NormalEquations::solve(double damping) {
  System& system = *system_;
  if (system.curvature.rank == 0) return std::vector<double>(system.curvature.size);
  if (!system.is_sparse) {
    with_growing_ridge(damping, [&](double ridge) { return system.envelope.factorize(ridge); });
    Eigen::VectorXd solution = system.right_side;
    system.envelope.solve({solution.data(), system.curvature.rank});
    return system.by_parameter(solution);
  }
  if (!system.analysed) system.factors.analyzePattern(system.matrix);
  system.analysed = true;
  factorize(system.factors, system.matrix, damping);
  return system.by_parameter(system.factors.solve(system.right_side));
}

void NormalEquations::invert() {
  with_growing_ridge(least_damping,
                     [&](double ridge) { return system_->envelope.factorize(ridge); });
  system_->envelope.invert();
}

double NormalEquations::variance(std::span<const Term> terms) const {
  System& system = *system_;
  system.combination.clear();
  for (const Term& term : terms) {
    for (const auto& [direction, factor] : system.directions.moving(term.parameter)) {
      system.combination.push_back({direction, term.factor * factor * system.scale[direction]});
    }
  }
  return system.envelope.inverse_form(system.combination);
}

double NormalEquations::inflation(std::size_t parameter) const {
  const std::span<const Term> own = system_->directions.moving(parameter);
  if (own.empty() || system_->scale[own[0].parameter] == 0) return 0;
  return system_->envelope.inverse_form(own.first(1));
}

std::vector<double> NormalEquations::multiply(std::span<const double> vector) const {
  Eigen::VectorXd solution = system_->by_direction(vector);
  system_->envelope.solve({solution.data(), system_->curvature.rank});
  return system_->by_parameter(solution);
}

std::vector<double> NormalEquations::solve_iteratively(double damping) const {
  const Covariance::Definition& matrix = system_->curvature;
  if (matrix.rank == 0) return std::vector<double>(matrix.size);
  SparseMatrix damped = to_sparse(matrix.information, matrix.rank, matrix.rank);
  damped.diagonal().array() += damping;
  Eigen::ConjugateGradient<SparseMatrix> solver(damped);
  // The next Gauss–Newton step makes up for what is left.
  solver.setTolerance(1e-8).setMaxIterations(10 * damped.rows());
  return system_->by_parameter(solver.solve(system_->right_side));
}

}  // namespace specsift
