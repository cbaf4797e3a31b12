#include "fit/normal_equations.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "fit/sparse.hpp"
#include "kernels/kernels.hpp"
#include "support/threads.hpp"

namespace specsift {
namespace {

struct Column {
  std::size_t direction;
  const Run* run;
};

void add_to(Run& sum, const Run& run, double sign) {
  for (std::size_t i = sum.first; i < run.first; ++i)
    sum.values[i - sum.first] += sign * run.plateau;
  double* target = sum.values.data() + (run.first - sum.first);
  for (std::size_t i = 0; i < run.values.size(); ++i) target[i] += sign * run.values[i];
}

// The directions in which the parameters move. Most move one parameter. A run with a plateau is not
// local, but its difference from the previous such run is, so those directions move two.
class Directions {
 public:
  explicit Directions(const Linearization& linearization) : terms_(linearization.movable.size()) {
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      if (linearization.movable[k]) terms_[k][0] = {.parameter = count_++, .factor = 1};
    }
    const auto* runs = std::get_if<Jacobian>(&linearization.jacobian);
    if (runs == nullptr) return;
    std::vector<const Run*> with_plateau;
    for (const Run& run : *runs) {
      if (!linearization.movable[run.parameter]) continue;
      if (run.plateau == 0) {
        columns_.push_back({.direction = own_direction(run), .run = &run});
      } else {
        with_plateau.push_back(&run);
      }
    }
    add_differences(with_plateau);
    std::ranges::stable_sort(columns_, {}, [](const Column& column) { return column.run->first; });
  }

  std::size_t count() const { return count_; }
  /// In the order of their first channels.
  const std::vector<Column>& columns() const { return columns_; }
  /// The directions that move a parameter.
  std::span<const Term> moving(std::size_t parameter) const {
    const auto& terms = terms_[parameter];
    return {terms.begin(), std::ranges::find(terms, 0.0, &Term::factor)};
  }

 private:
  std::size_t own_direction(const Run& run) const { return terms_[run.parameter][0].parameter; }

  void add_differences(std::vector<const Run*>& runs) {
    std::ranges::stable_sort(runs, {}, &Run::first);
    differences_.resize(runs.size());
    for (std::size_t j = 0; j < runs.size(); ++j) {
      Run& difference = differences_[j];
      difference.first = j > 0 ? runs[j - 1]->first : 0;
      const std::size_t end = std::max(runs[j]->end(), j > 0 ? runs[j - 1]->end() : 0);
      difference.values.resize(end - difference.first);
      add_to(difference, *runs[j], 1);
      columns_.push_back({.direction = own_direction(*runs[j]), .run = &difference});
      if (j == 0) continue;
      add_to(difference, *runs[j - 1], -1);
      terms_[runs[j - 1]->parameter][1] = {.parameter = own_direction(*runs[j]), .factor = -1};
    }
  }

  std::size_t count_ = 0;
  std::vector<std::array<Term, 2>> terms_;  // A factor of 0 marks an empty place.
  std::vector<Column> columns_;
  std::vector<Run> differences_;
};

Entry lower_entry(std::size_t a, std::size_t b, double value) {
  return {.row = std::max(a, b), .column = std::min(a, b), .value = value};
}

// Jᵀ W J: one dot product for each pair of columns that overlap.
std::vector<Entry> run_products(std::span<const Column> columns, std::span<const double> weights,
                                const Execution& execution) {
  std::vector<std::size_t> offsets{0};
  double cost = 0;
  for (std::size_t a = 0; a < columns.size(); ++a) {
    std::size_t b = a;
    for (; b < columns.size() && columns[b].run->first < columns[a].run->end(); ++b) {
      cost += static_cast<double>(overlap(*columns[a].run, *columns[b].run));
    }
    offsets.push_back(offsets.back() + b - a);
  }

  std::vector<Entry> entries(offsets.back());
  const auto dot = kernels().math.dot;
  const auto multiply = [&](std::size_t begin, std::size_t end) {
    std::vector<double> weighted;
    for (std::size_t a = begin; a < end; ++a) {
      const Run& left = *columns[a].run;
      weighted.resize(left.values.size());
      for (std::size_t i = 0; i < weighted.size(); ++i) {
        weighted[i] = left.values[i] * weights[left.first + i];
      }
      for (std::size_t k = 0; k < offsets[a + 1] - offsets[a]; ++k) {
        const Run& right = *columns[a + k].run;
        double sum =
            dot(&weighted[right.first - left.first], right.values.data(), overlap(left, right));
        if (k > 0 && columns[a + k].direction == columns[a].direction) sum *= 2;
        entries[offsets[a] + k] = lower_entry(columns[a].direction, columns[a + k].direction, sum);
      }
    }
  };
  parallel_for(columns.size(), cost / static_cast<double>(columns.size() + 1), execution, multiply);
  return entries;
}

std::vector<Entry> data_curvature(const Linearization& at, const Directions& directions,
                                  const Execution& execution) {
  const auto* matrix = std::get_if<MatrixJacobian>(&at.jacobian);
  if (matrix == nullptr) return run_products(directions.columns(), at.slopes.curvature, execution);
  std::vector<Entry> entries = gram_matrix(*matrix, at.slopes.curvature, execution);
  std::erase_if(entries, [&](const Entry& entry) {
    return !at.movable[entry.row] || !at.movable[entry.column] || entry.value == 0;
  });
  for (Entry& entry : entries) {
    entry.row = directions.moving(entry.row).front().parameter;
    entry.column = directions.moving(entry.column).front().parameter;
  }
  return entries;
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

}  // namespace

Covariance::Definition curvature_matrix(const Linearization& linearization,
                                        std::span<const Penalty> penalties,
                                        const Execution& execution) {
  const Directions directions(linearization);
  Covariance::Definition matrix;
  matrix.size = linearization.movable.size();
  matrix.rank = directions.count();
  std::vector<Entry>& entries = matrix.information;
  entries = data_curvature(linearization, directions, quietly(execution));
  for (std::size_t k = 0; k < matrix.size; ++k) {
    const Term own{.parameter = k, .factor = 1};
    add_square(entries, directions, {&own, 1}, linearization.prior_curvature[k]);
  }

  // A stiff penalty all but stays out of the scale, or damping would freeze the smooth modes too.
  constexpr double penalty_share = 1e-9;
  std::vector<double> scale(matrix.rank);
  add_diagonal(scale, entries, 1);
  const std::size_t unpenalised = entries.size();
  for (const Penalty& penalty : penalties) {
    add_square(entries, directions, penalty.terms, penalty.weight);
  }
  add_diagonal(scale, std::span(entries).subspan(unpenalised), penalty_share);
  for (double& value : scale) {
    value = value > std::numeric_limits<double>::min() ? 1 / std::sqrt(value) : 0;
  }

  matrix.basis.reserve(matrix.size);
  for (Entry& entry : entries) entry.value = entry.value * scale[entry.row] * scale[entry.column];
  for (std::size_t k = 0; k < matrix.size; ++k) {
    for (const Term& term : directions.moving(k)) {
      matrix.basis.push_back(
          {.row = k, .column = term.parameter, .value = term.factor * scale[term.parameter]});
    }
  }
  return matrix;
}

struct NormalEquations::System {
  SparseMatrix matrix;
  std::vector<Entry> basis;
  std::size_t parameters = 0;
  Eigen::VectorXd right_side;
  SparseFactors factors;
  bool analysed = false;

  std::vector<double> by_parameter(const Eigen::VectorXd& by_direction) const {
    std::vector<double> step(parameters);
    for (const auto& [row, column, value] : basis) {
      step[row] += value * by_direction[static_cast<Eigen::Index>(column)];
    }
    return step;
  }
};

NormalEquations::NormalEquations() : system_(std::make_unique<System>()) {}

NormalEquations::NormalEquations(const Linearization& linearization,
                                 std::span<const Penalty> penalties, const Execution& execution)
    : NormalEquations() {
  assign(linearization, penalties, execution);
}

NormalEquations::~NormalEquations() = default;

void NormalEquations::assign(const Linearization& linearization, std::span<const Penalty> penalties,
                             const Execution& execution) {
  System& system = *system_;
  Covariance::Definition curvature = curvature_matrix(linearization, penalties, execution);
  SparseMatrix matrix = to_sparse(curvature.information, curvature.rank, curvature.rank);
  system.analysed = system.analysed && have_one_pattern(matrix, system.matrix);
  system.matrix.swap(matrix);
  system.basis = std::move(curvature.basis);
  system.parameters = curvature.size;
  system.right_side.setZero(system.matrix.rows());
  for (const auto& [row, column, value] : system.basis) {
    system.right_side[static_cast<Eigen::Index>(column)] += value * linearization.descent[row];
  }
}

std::vector<double> NormalEquations::solve(double damping) {
  System& system = *system_;
  if (system.matrix.rows() == 0) return std::vector<double>(system.parameters);
  if (!system.analysed) system.factors.analyzePattern(system.matrix);
  system.analysed = true;
  factorize(system.factors, system.matrix, damping);
  return system.by_parameter(system.factors.solve(system.right_side));
}

std::vector<double> NormalEquations::solve_iteratively(double damping) const {
  if (system_->matrix.rows() == 0) return std::vector<double>(system_->parameters);
  SparseMatrix damped = system_->matrix;
  damped.diagonal().array() += damping;
  Eigen::ConjugateGradient<SparseMatrix> solver(damped);
  // The next Gauss–Newton step makes up for what is left.
  solver.setTolerance(1e-8).setMaxIterations(10 * damped.rows());
  return system_->by_parameter(solver.solve(system_->right_side));
}

}  // namespace specsift
