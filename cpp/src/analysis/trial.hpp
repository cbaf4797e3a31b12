#pragma once

#include <span>
#include <vector>

#include "analysis/draft.hpp"

namespace specsift::analysis {

/// A stretch of the spectrum on which rival explanations of one feature are compared. Only the
/// lines near it are fitted, and the background may move within its band.
class Trial {
 public:
  struct Outcome {
    std::vector<Line> lines;
    std::vector<double> model;
    double misfit;
    double objective;  ///< With the priors.
  };

  Trial(const Draft& draft, const Line& feature);

  /// Those that are fitted, as the draft has them.
  std::span<const Line> lines() const { return lines_; }

  Outcome fit(std::vector<Line> lines) const;
  /// Allows from now on for the error of shape that even this outcome shows. Returns false if that
  /// is no more than before.
  bool allow_for_misfit(const Outcome& outcome);
  /// Allows from now on for this error of shape, whatever the other lines suggest.
  void allow_for(double error) { weigh({error, error}); }
  void adopt(const Outcome& outcome, Draft& draft) const;

 private:
  // The usual error of the fitted lines is kept within these.
  void weigh(Interval errors);

  const Draft* draft_;
  Channels among_lines_;
  std::vector<Line> lines_;
  Channels channels_;
  Measurement data_;
  std::vector<double> rest_;  // The model without the lines.
};

}  // namespace specsift::analysis
