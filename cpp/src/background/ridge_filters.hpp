// The clipping filters of matrices: Morháč et al., Nucl. Instr. Meth. A 401, 113 (1997).
// docs/methods.md has the formulas. Each function makes the pass for the half-widths in `reach`.
#pragma once

#include <vector>

#include "background/matrix_clipping.hpp"
#include "kernels/kernels.hpp"

namespace specsift {

/// The 8k places, in steps, on the square ring k around a cell.
using Ring = std::vector<PerAxis<int>>;
Ring square_ring(int k);

template <class T>
struct RidgeFilters {
  int order;
  ClipFloor<T> floor;

  ClippingPass<T> successive(PerAxis<int> reach) const;
  ClippingPass<T> one_step(PerAxis<int> reach) const;
  ClippingPass<T> skew(PerAxis<int> reach, Ring (*ring)(int) = square_ring) const;
  ClippingPass<T> nonlinear(PerAxis<int> reach) const;
  /// The one-dimensional filter, which leaves the rows that it would have to look beyond.
  ClippingPass<T> along_x(int reach) const;
};

}  // namespace specsift
