// What all the spectra of a stack share. It never changes, so threads may use it at once.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "kernels/batches.hpp"
#include "maps/columns.hpp"
#include "maps/pixel.hpp"
#include "model/instance.hpp"

namespace specsift {

/// What the user asks of a stack.
struct StackRequest {
  Model model;
  ChannelLayout layout;
  std::vector<std::string> vary;
  bool is_scaled = false;
};

/// What a sample of the stack has shown. It is plain data, which can go to another process.
struct Survey {
  Noise noise;
  std::vector<double> pattern = {};  ///< Each fitted channel's variance over the dispersion.
  /// For the numbers that the model leaves open.
  std::vector<std::pair<std::string, double>> starts = {};
  std::vector<std::vector<double>> basis = {};  ///< In place of a spline.
};

/// The nearest power of 2. What only needs to be roughly right is rounded so, for then no spectrum
/// of the sample has any effect on the results of the others.
double roughly(double value);

struct Plan {
  Plan(const StackRequest& request, const Survey& survey);

  /// A count of this size never makes a spike.
  double allowance() const { return counts ? Pixel::least_spike * dispersion : 0; }
  /// The factor by which the residuals say that the variances are too small.
  double misfit_ratio(const Scatter<double>& scatter, std::size_t used) const;
  /// Whether a channel stands out so far that the spectrum should be inspected.
  bool is_suspect(const Scatter<double>& scatter, std::size_t used) const;
  /// Leaves out saturated channels or spikes. False if there are none.
  bool inspect(Pixel& pixel, std::span<const double> curve, const Scatter<double>& scatter) const;

  ChannelLayout layout;
  std::size_t used_channels;  ///< Those that are not masked.
  Model::State model;

  bool counts;
  bool is_rescaled;    ///< Each spectrum's errors are scaled to its residuals.
  double dispersion;   ///< As the fits take it,
  double chi2_factor;  ///< and that over the survey's.
  std::vector<double> pattern;
  /// For counts: what is added to the mean to give the variance. It is one count for each
  /// intensity, spread as that intensity's curve is.
  std::vector<double> softening;

  std::vector<Unknown> unknowns;     ///< With their starts, bounds and largest steps.
  std::vector<std::size_t> varying;  ///< The unknowns that are not fixed.
  std::vector<bool> is_intensity;    ///< For each unknown; false for a fixed one.
  bool has_priors = false;
  bool is_linear = false;             ///< The curve is linear in all that varies.
  double narrowest_fwhm = unlimited;  ///< In channels.
  Columns results;

 private:
  double noise_ratio(Scatter<double> scatter, std::size_t used) const;
  void restrain(Instance& instance);
  void soften(Instance& instance);
};

}  // namespace specsift
