#pragma once

#include "specsift/runtime.hpp"
#include "support/aligned.hpp"

namespace specsift {

using Field = AlignedVector<double>;

/// The linear map H from a solution to the data that it predicts.
class Blur {
 public:
  Blur() = default;
  Blur(const Blur&) = delete;
  Blur& operator=(const Blur&) = delete;
  virtual ~Blur() = default;

  /// H solution. `result` is another field, here and in adjoint().
  virtual void forward(const Field& solution, Field& result) = 0;
  /// Hᵀ data
  virtual void adjoint(const Field& data, Field& result) = 0;
  /// HᵀH solution. `result` may be the same field.
  virtual void normal(const Field& solution, Field& result) = 0;
};

}  // namespace specsift
