// The background around one feature, as a rival to the lines there.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "analysis/draft.hpp"
#include "analysis/edge_fit.hpp"

namespace specsift::analysis {

Interval stretch_under(std::span<const Line> lines);
/// The background so many FWHM before and after a line.
std::pair<double, double> levels_beside(const Draft& draft, const Line& line, double fwhms);
/// Lays ln of the stiffness anew on this stretch, with ramps of length `step`.
void set_stiffness(Draft& draft, Interval stretch, double value, double step);

/// It has its own knots, and a stiffness of its own under the feature.
class LocalBackground {
 public:
  LocalBackground(const Draft& draft, Interval under, double fwhm, std::span<const double> doubt);

  Channels channels() const { return channels_; }
  std::span<const double> x() const { return x_; }
  bool is_too_short() const { return x_.size() < tuning::rival_channels; }

  struct Verdict {
    double cost;       ///< −2 ln evidence
    double stiffness;  ///< ln of the best under the feature.
  };
  /// If `added` joins the background, and the lines stay as they are.
  Verdict judge(std::span<const double> added) const;

  /// A step that explains the data about as well as the background with this `signal` does.
  std::optional<EdgeFit> edge_in_place_of(std::span<const double> signal) const;

 private:
  const Draft* draft_;
  Channels channels_;
  std::span<const double> x_;
  Interval under_;
  double fwhm_;
  std::vector<double> weights_;
};

}  // namespace specsift::analysis
