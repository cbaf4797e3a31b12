#pragma once

#include <cstddef>
#include <vector>

#include "decompose/criterion.hpp"

namespace specsift {

/// A local optimum. Its peaks ascend in position.
struct Trial {
  Lines lines;
  std::vector<double> curve;
  double misfit = 0;
  double bic = unlimited;
};

/// The models among which a search chooses, and how to get from one to the next. Models with the
/// same number of peaks may differ in their variant. Threads may share a family.
class Family {
 public:
  explicit Family(const Criterion& criterion) : criterion_(&criterion) {}
  Family(const Family&) = delete;
  Family& operator=(const Family&) = delete;
  virtual ~Family() = default;

  /// No peaks, and a background between the ends of the data.
  virtual Lines bare() const = 0;
  /// Of the plainest variant.
  virtual std::size_t parameter_count(std::size_t peaks) const = 0;
  virtual Trial fit(const Lines& start, Precision precision, Fitter& workspace,
                    const Execution& execution) const = 0;

  virtual std::vector<Lines> with_one_more(const Trial& trial) const = 0;
  /// The same peaks in the neighbouring variants.
  virtual std::vector<Lines> variations(const Lines& /*lines*/) const { return {}; }
  virtual std::size_t variant_of(const Lines& /*lines*/) const { return 0; }

  const Criterion& criterion() const { return *criterion_; }
  const Window& window() const { return criterion_->window(); }

 private:
  const Criterion* criterion_;
};

}  // namespace specsift
