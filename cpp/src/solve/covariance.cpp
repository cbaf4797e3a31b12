#include "specsift/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "solve/sparse.hpp"
#include "support/errors.hpp"

namespace specsift {
namespace {

// Keeps a singular matrix invertible. A direction whose variance it decides is undetermined.
constexpr double ridge = 1e-13;
constexpr double undetermined_variance = 1e-3 / ridge;

// The entries of (L D Lᵀ)⁻¹ below the diagonal where L has any, and its diagonal: the recurrence of
// Takahashi, Fagan and Chen (1973). It needs no entry outside that pattern.
std::pair<SparseMatrix, Eigen::VectorXd> selected_inverse(const SparseMatrix& lower,
                                                          const Eigen::VectorXd& pivots) {
  SparseMatrix inverse = lower;
  Eigen::VectorXd diagonal = pivots.cwiseInverse();
  const int* starts = lower.outerIndexPtr();
  const int* rows = lower.innerIndexPtr();
  const double* l = lower.valuePtr();
  double* z = inverse.valuePtr();
  for (auto j = lower.cols() - 1; j >= 0; --j) {
    const int end = starts[j + 1];
    std::fill(z + starts[j], z + end, 0.0);
    for (int a = starts[j]; a < end; ++a) {
      z[a] -= l[a] * diagonal[rows[a]];
      int at = starts[rows[a]];
      for (int b = a + 1; b < end; ++b) {
        while (rows[at] < rows[b]) ++at;
        z[a] -= l[b] * z[at];
        z[b] -= l[a] * z[at];
      }
      diagonal[j] -= l[a] * z[a];
    }
  }
  return {inverse, diagonal};
}

}  // namespace

class Covariance::Factors {
 public:
  explicit Factors(Definition source)
      : definition(std::move(source)),
        basis(to_sparse(definition.basis, definition.size, definition.rank)),
        by_parameter(basis.transpose()) {
    if (definition.rank == 0) return;
    const SparseMatrix matrix = to_sparse(definition.information, definition.rank, definition.rank);
    ldlt.analyzePattern(matrix);
    factorize(ldlt, matrix, ridge);
    std::tie(inverse_, diagonal_) =
        selected_inverse(ldlt.matrixL().nestedExpression(), ldlt.vectorD());
  }

  // One entry of H⁻¹, if the factors have one in its place.
  std::optional<double> inverse(Eigen::Index a, Eigen::Index b) const {
    const auto& order = ldlt.permutationP().indices();
    const auto [column, row] = std::minmax(order[a], order[b]);
    if (row == column) return diagonal_[row];
    const int* begin = inverse_.innerIndexPtr() + inverse_.outerIndexPtr()[column];
    const int* end = inverse_.innerIndexPtr() + inverse_.outerIndexPtr()[column + 1];
    const int* found = std::lower_bound(begin, end, row);
    if (found == end || *found != row) return {};
    return inverse_.valuePtr()[found - inverse_.innerIndexPtr()];
  }

  // L⁻¹ P v. The substitution skips what stays zero, which is most for a local combination.
  Eigen::VectorXd half_solved(std::span<const Term> terms) const {
    Eigen::VectorXd v = Eigen::VectorXd::Zero(basis.cols());
    const auto& order = ldlt.permutationP().indices();
    for_directions(terms,
                   [&](Eigen::Index direction, double factor) { v[order[direction]] += factor; });
    ldlt.matrixL().solveInPlace(v);
    return v;
  }

  // Calls use(direction, factor) for the combination in terms of the directions.
  template <class Use>
  void for_directions(std::span<const Term> terms, const Use& use) const {
    for (const Term& term : terms) {
      require(term.parameter < definition.size, "there is no parameter ", term.parameter);
      if (term.factor == 0) continue;
      const auto parameter = static_cast<Eigen::Index>(term.parameter);
      for (SparseMatrix::InnerIterator it(by_parameter, parameter); it; ++it) {
        use(it.row(), term.factor * it.value());
      }
    }
  }

  Definition definition;
  SparseMatrix basis;
  SparseMatrix by_parameter;
  SparseFactors ldlt;

 private:
  SparseMatrix inverse_;
  Eigen::VectorXd diagonal_;
};

Covariance::Covariance(Definition definition)
    : factors_(std::make_shared<const Factors>(std::move(definition))) {}

const Covariance::Factors& Covariance::factors() const {
  static const Factors empty{{}};
  return factors_ ? *factors_ : empty;
}

const Covariance::Definition& Covariance::definition() const { return factors().definition; }

double Covariance::covariance(std::span<const Term> a, std::span<const Term> b) const {
  const Factors& f = factors();
  constexpr std::size_t few_pairs = 200;
  bool is_tabulated = a.size() * b.size() <= few_pairs || f.definition.rank == 0;
  double sum = 0;
  f.for_directions(a, [&](Eigen::Index row, double left) {
    if (!is_tabulated) return;
    f.for_directions(b, [&](Eigen::Index column, double right) {
      const std::optional<double> entry = f.inverse(row, column);
      is_tabulated = is_tabulated && entry;
      sum += left * right * entry.value_or(0);
    });
  });
  if (is_tabulated) return sum;
  const Eigen::VectorXd left = f.half_solved(a);
  const bool is_variance = a.data() == b.data() && a.size() == b.size();
  return left.cwiseQuotient(f.ldlt.vectorD()).dot(is_variance ? left : f.half_solved(b));
}

bool Covariance::determines(std::span<const Term> terms) const {
  bool moves = false;
  double norm = 0;
  factors().for_directions(terms, [&](Eigen::Index /*direction*/, double factor) {
    moves = true;
    norm += factor * factor;
  });
  return !moves || variance(terms) < undetermined_variance * norm;
}

std::vector<double> Covariance::multiply(std::span<const double> vector) const {
  const Factors& f = factors();
  require(vector.size() == f.definition.size, "the vector needs ", f.definition.size, " values");
  if (f.definition.rank == 0) return std::vector<double>(vector.size());
  const Eigen::VectorXd projected = f.by_parameter * as_vector(vector);
  const Eigen::VectorXd solved = f.ldlt.solve(projected);
  return to_vector(f.basis * solved);
}

std::vector<double> Covariance::correlate(std::span<const double> normal) const {
  const Factors& f = factors();
  require(normal.size() == f.definition.rank, "a draw needs ", f.definition.rank, " numbers");
  if (f.definition.rank == 0) return std::vector<double>(f.definition.size);
  Eigen::VectorXd draw = as_vector(normal).cwiseQuotient(f.ldlt.vectorD().cwiseSqrt());
  f.ldlt.matrixU().solveInPlace(draw);
  const Eigen::VectorXd ordered = f.ldlt.permutationPinv() * draw;
  return to_vector(f.basis * ordered);
}

}  // namespace specsift
