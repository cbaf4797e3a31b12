#pragma once

#include <span>
#include <vector>

#include "analysis/draft.hpp"
#include "analysis/line_model.hpp"
#include "fit/estimates.hpp"
#include "fit/fitter.hpp"

namespace specsift::analysis {

/// All lines and the background, fitted together from where the draft has them.
class WholeFit {
 public:
  /// On the spline, unless another background is given. That must outlive the fit.
  WholeFit(Draft& draft, const BackgroundModel* background = nullptr);

  /// A rough fit also adapts the spline's stiffness.
  enum class Precision : std::uint8_t { rough, close };
  /// Descends, and writes the result into the draft.
  void settle(Precision precision);

  // These hold after settle(), with the correction held.
  const NormalEquations& curvature() const { return *curvature_; }
  const Linearization& linearization() const { return fitter_.linearization(); }
  const Jacobian& jacobian() const { return std::get<Jacobian>(linearization().jacobian); }
  /// Each channel's weight, and its weighted residual after one more Newton step.
  std::span<const double> weights() const { return linearization().slopes.curvature; }
  std::span<const double> pulls() const { return pulls_; }

  std::size_t unknown_of(std::size_t line, trait::Index slot) const {
    return model_.unknown_of(line, slot);
  }
  /// What the data alone say of each line's trait.
  std::vector<Reading> own_readings(trait::Index slot) const;
  Reading common_reading(trait::Index slot) const;

  ReportedFit report(std::span<const std::vector<double>> deviations);

 private:
  double variance(std::size_t unknown) const;
  Reading reading(std::size_t unknown, double expected, double precision) const;
  double weight_of(std::size_t knot, double stiffness) const;
  double stiffness_of(std::size_t knot, double weight) const;
  void take_curvature();
  std::vector<double> adapted_weights() const;
  void read_background();
  double poisson_factor(const Line& line, const Run& run) const;
  void read_line(std::size_t index);

  Draft* draft_;
  Measurement doubted_;
  Misfit misfit_;
  LineModel model_;
  std::vector<double> knots_;
  std::vector<double> information_;
  bool is_third_order_ = false;
  std::size_t bending_count_ = 0;
  std::vector<std::size_t> stepped_;
  Problem problem_;
  Fitter fitter_;
  Descent descent_;
  const NormalEquations* curvature_ = nullptr;
  std::vector<double> pulls_;
};

}  // namespace specsift::analysis
