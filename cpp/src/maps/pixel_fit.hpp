#pragma once

#include <optional>
#include <vector>

#include "fit/fitter.hpp"
#include "maps/drift_scan.hpp"
#include "maps/plan.hpp"
#include "maps/recorder.hpp"

namespace specsift {

/// Runs the shared fitter on one spectrum after another. Each starts from the plan, and never from
/// the one before, so the order makes no difference.
class PixelFit {
 public:
  /// Both must outlive it. `instance` is at the plan's starts.
  PixelFit(const Plan& plan, Instance& instance);

  void fit(Pixel& pixel, const Piece& piece, Recorder& recorder);

 private:
  void take_data(const Pixel& pixel, const Piece& piece);
  void start();
  Scatter<double> scatter() const;
  bool finds_fault(Pixel& pixel) const;
  bool revises_faults(Pixel& pixel, const Piece& piece) const;
  Descent descend(std::size_t used);
  void record(const Pixel& pixel, const NormalEquations& equations, bool converged,
              Recorder& recorder);

  const Plan* plan_;
  Instance* instance_;
  DriftScan scan_;
  std::vector<double> starts_;
  double start_total_;  // Of the curve at the starts.
  std::vector<bool> is_shape_;
  Measurement data_;
  std::optional<Misfit> misfit_;
  Problem problem_;
  Fitter fitter_;
  std::vector<bool> is_open_;
};

}  // namespace specsift
