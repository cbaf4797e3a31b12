// Derivatives on a matrix. A peak moves a box of cells, and a ridge whole rows or columns.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "solve/jacobian.hpp"
#include "specsift/covariance.hpp"
#include "specsift/extents.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

struct ChannelRange {
  std::size_t first = 0;
  std::size_t count = 0;

  std::size_t end() const { return first + count; }
  bool operator==(const ChannelRange&) const = default;
};

inline ChannelRange common(ChannelRange a, ChannelRange b) {
  const std::size_t first = std::max(a.first, b.first);
  return {.first = first, .count = std::max(std::min(a.end(), b.end()), first) - first};
}

using Box = PerAxis<ChannelRange>;

/// Values on a box which, times each term's factor, add to the derivative for its parameter.
struct Layer {
  std::vector<Term> terms;
  std::vector<double> values;
};

struct Patch {
  Box box;
  std::vector<Layer> layers;
  /// The products of two patches are negligible unless these ellipses meet.
  PerAxis<double> centre{};
  PerAxis<double> radius{.x = 1e9, .y = 1e9};
};

struct MatrixJacobian {
  MatrixSize size;
  std::vector<Patch> patches;
  /// The parts that depend on x alone, and on y alone. Each has one run at most for a parameter.
  PerAxis<Jacobian> profiles;
};

/// matrix += factor × values, on the box.
void add_on_box(const Box& box, std::span<const double> values, double factor, std::size_t columns,
                std::span<double> matrix);

/// The matrix x[i] + y[j].
std::vector<double> outer_sum(std::span<const double> x, std::span<const double> y);

/// In a crowded matrix, gathers the derivatives for the first `shared` parameters into one patch
/// that covers all cells. Overlapping peaks then need no products for their common widths.
void pool_shared_layers(MatrixJacobian& jacobian, std::size_t shared);

/// For each parameter, the row at which its derivative ends.
std::vector<std::size_t> ends_along_x(const MatrixJacobian& jacobian, std::size_t parameters);

/// The smallest box outside which a parameter's derivative is zero.
Box extent_of(const MatrixJacobian& jacobian, std::size_t parameter);

/// One parameter's derivative on a box, which must hold all of its patches.
std::vector<double> expand(const MatrixJacobian& jacobian, std::size_t parameter, const Box& box);

/// The part of the values on `whole` that lies on `part`.
void cut(std::span<const double> values, const Box& whole, const Box& part,
         std::vector<double>& result);

inline Box whole_of(MatrixSize size) { return {.x = {0, size.x}, .y = {0, size.y}}; }

/// For each of `parameters`, the sum over the cells of weight × derivative^power.
std::vector<double> project(const MatrixJacobian& jacobian, std::span<const double> weights,
                            std::size_t parameters, int power = 1);

/// The lower triangle of Jᵀ W J, by parameter.
void gram_matrix(const MatrixJacobian& jacobian, std::span<const double> weights,
                 const Execution& execution, std::vector<Entry>& entries);

}  // namespace specsift
