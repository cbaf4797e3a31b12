// specsift::analyze for a ROOT histogram. It needs C++20.
#pragma once

#include <TF1.h>
#include <TH1.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

#include "specsift/analysis.hpp"
#include "specsift/noise.hpp"
#include "specsift/root/library.hpp"

namespace specsift::root {

/// The bins in a histogram's range as a spectrum. It does not refer to the histogram.
struct Channels {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> sigma;  ///< Empty for plain counts.
  std::vector<double> scale;  ///< `y` over the bin's content.
  int first_bin;

  explicit Channels(const TH1& hist) : first_bin(std::max(hist.GetXaxis()->GetFirst(), 1)) {
    if (hist.GetDimension() != 1) throw std::invalid_argument("hist must have 1 dimension");
    const bool is_profile = hist.InheritsFrom("TProfile");
    std::vector<double> widths;
    for (int bin = first_bin; bin <= std::min(hist.GetXaxis()->GetLast(), hist.GetNbinsX());
         ++bin) {
      const bool is_unknown = is_profile && hist.GetBinError(bin) == 0;
      x.push_back(hist.GetBinCenter(bin));
      y.push_back(is_unknown ? std::numeric_limits<double>::quiet_NaN() : hist.GetBinContent(bin));
      sigma.push_back(hist.GetBinError(bin));
      widths.push_back(is_profile ? 1 : hist.GetBinWidth(bin));
    }
    scale = bin_scales(widths);
    const bool are_counts = hist.GetSumw2N() == 0 || std::ranges::equal(y, sigma, is_poisson);
    if (are_counts && std::ranges::all_of(scale, [](double each) { return each == 1; })) {
      sigma.clear();
      return;
    }
    // An empty bin has the error 0, which would give it all the weight.
    double least = std::numeric_limits<double>::infinity();
    for (const double error : sigma) least = error > 0 ? std::min(least, error) : least;
    for (std::size_t k = 0; k < y.size(); ++k) {
      y[k] *= scale[k];
      sigma[k] = scale[k] * std::max(sigma[k], least);
    }
  }

 private:
  static bool is_poisson(double content, double error) {
    return std::abs(error * error - content) <= 1e-6 * content;
  }
};

/// An analysis whose curves can be drawn over the histogram, which it may outlive.
class HistogramAnalysis : public Analysis {
 public:
  HistogramAnalysis(const Analysis& analysis, const TH1& hist, Channels channels)
      : Analysis(analysis),
        channels_(std::move(channels)),
        name_(hist.GetName()),
        title_(hist.GetTitle()) {
    for (int bin = 1; bin <= hist.GetNbinsX() + 1; ++bin) edges_.push_back(hist.GetBinLowEdge(bin));
  }

  /// A new TH1D with the background and its errors, and 0 outside the range. The current directory
  /// or else the caller owns it.
  TH1* background_histogram() const {
    auto* result =
        new TH1D(name_ + "_background", title_, static_cast<int>(edges_.size()) - 1, edges_.data());
    for (std::size_t k = 0; k < channels_.x.size(); ++k) {
      const int bin = channels_.first_bin + static_cast<int>(k);
      result->SetBinContent(bin, background()[k] / channels_.scale[k]);
      result->SetBinError(bin, background_std()[k] / channels_.scale[k]);
    }
    result->SetLineColor(2);
    return result;
  }

  /// A new function without parameters: the peaks on the interpolated background. The caller owns
  /// it.
  TF1* model_function() const {
    const auto value = [self = *this](const double* x, const double* /*parameters*/) {
      return self.model_at(*x);
    };
    auto* result = new TF1(name_ + "_model", value, channels_.x.front(), channels_.x.back(), 0, 1,
                           TF1::EAddToList::kNo);
    result->SetNpx(static_cast<int>(std::min<std::size_t>(4 * channels_.x.size(), 100000)));
    return result;
  }

 private:
  double model_at(double place) const {
    const std::vector<double>& x = channels_.x;
    const auto after =
        static_cast<std::size_t>(std::upper_bound(x.begin() + 1, x.end() - 1, place) - x.begin());
    const double share = std::clamp((place - x[after - 1]) / (x[after] - x[after - 1]), 0.0, 1.0);
    double sum = std::lerp(background()[after - 1], background()[after], share);
    for (std::size_t row = 0; row < peaks().size(); ++row) sum += component(row, {&place, 1})[0];
    return sum / channels_.scale[share < 0.5 ? after - 1 : after];
  }

  Channels channels_;
  TString name_;
  TString title_;
  std::vector<double> edges_;
};

}  // namespace specsift::root

namespace specsift {

/// Analyses the bins in the histogram's range. If it has errors of its own, they replace any
/// `sigma` of the options. Bins that differ abruptly in width are scaled to the usual width.
inline root::HistogramAnalysis analyze(const TH1& hist, AnalysisOptions options = {},
                                       const Execution& execution = {}) {
  const root::Channels channels(hist);
  if (!channels.sigma.empty()) options.sigma(channels.sigma);
  return {analyze(channels.x, channels.y, options, execution), hist, channels};
}

}  // namespace specsift
