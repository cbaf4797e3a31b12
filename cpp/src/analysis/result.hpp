#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "analysis/line_shape.hpp"
#include "fit/estimates.hpp"
#include "specsift/analysis.hpp"

namespace specsift {

struct Analysis::State {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<Row> rows;
  std::vector<double> background;
  std::vector<double> background_std;
  std::vector<double> probability;
  std::vector<double> model;
  std::vector<double> residuals;
  double reduced_chi2 = 0;
  std::vector<double> spikes;
  std::vector<double> edges;
  std::vector<std::string> notices;

  Noise noise;
  bool has_even_noise = true;  ///< The dispersion alone describes it.
  std::string signal;
  std::string shape;
  analysis::Response response;
  /// For each row, in the caller's units.
  std::vector<Traits> traits;
  std::vector<analysis::Correction> corrections;

  // What carries the covariance over to the table and the background.
  ReportedFit fit;                   ///< In standard coordinates.
  std::vector<std::size_t> peaks;    ///< Each row's number in that fit.
  std::vector<std::size_t> sources;  ///< Each of the caller's channels there, or the nearest.
  double unit = 1;
};

}  // namespace specsift
