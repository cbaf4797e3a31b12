#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "maps/linear_fit.hpp"
#include "maps/plan.hpp"
#include "specsift/runtime.hpp"

namespace specsift {

/// Fits the pieces of a stack. A spectrum's result depends on the plan and on that spectrum alone.
/// Several threads may use it at once.
class StackFitter {
 public:
  StackFitter(const StackRequest& request, const Survey& survey);
  StackFitter(const StackFitter&) = delete;
  StackFitter& operator=(const StackFitter&) = delete;
  ~StackFitter();

  const Plan& plan() const { return plan_; }
  void fit(const Piece& piece, const MapArrays& arrays, const Execution& execution) const;

 private:
  class Worker;

  std::unique_ptr<Worker> hire() const;

  Plan plan_;
  // Only if the spectra can be fitted in batches.
  std::unique_ptr<Design<float>> quick_design_;
  std::unique_ptr<Design<double>> exact_design_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Worker>> idle_;
};

/// Maps with their own memory.
struct Maps::State {
  State(const StackFitter& fitter, const Piece& piece, const Execution& execution);

  std::vector<MapName> names;
  std::vector<double> values;
  std::vector<float> errors;
  std::vector<float> reduced_chi2;
  std::vector<std::uint8_t> flags;
};

}  // namespace specsift
