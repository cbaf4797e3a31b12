// TSpectrum, TSpectrum2 and TSpectrum3 with their histogram methods, in the namespace
// specsift::root, where they can be used beside ROOT's own.
#pragma once

#include <TError.h>
#include <TNamed.h>
#include <TPolyMarker.h>
#include <TVirtualPad.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#ifndef SPECSIFT_NO_GLOBAL_NAMES
#define SPECSIFT_NO_GLOBAL_NAMES
#endif
#include "specsift/root/bins.hpp"
#include "specsift/root/library.hpp"
#include "specsift/tspectrum.hpp"

// NOLINTBEGIN(readability-identifier-naming): ROOT's names.
namespace specsift::root {

/// What the histogram methods of the three classes share. `Arrays` has the numerics.
template <class Arrays, int Rank>
class HistogramFinder : public TNamed, public Arrays {
 public:
  explicit HistogramFinder(int maxpositions = 100, double resolution = 1)
      : TNamed("Spectrum", "Miroslav Morhac peak finder"),
        Arrays(maxpositions, resolution),
        capacity_(std::max(maxpositions, 1)) {}

  TH1* GetHistogram() const { return nullptr; }
  void Print(Option_t* option = "") const override { Arrays::Print(option); }
  /// These two hold for `Search` in all objects of the class.
  static void SetAverageWindow(int w = 3) { average_window = w; }
  static void SetDeconIterations(int n = 3) { decon_iterations = n; }

 protected:
  static inline int average_window = 3;
  static inline int decon_iterations = 3;

  int capacity() const { return capacity_; }

  static bool has(Option_t* option, const char* word) {
    return TString(option).Contains(word, TString::kIgnoreCase);
  }
  static int direction(Option_t* option) {
    return has(option, "BackIncreasingWindow") ? Arrays::kBackIncreasingWindow
                                               : Arrays::kBackDecreasingWindow;
  }
  static int filter_type(Option_t* option) {
    return has(option, "BackOneStepFiltering") ? Arrays::kBackOneStepFiltering
                                               : Arrays::kBackSuccessiveFiltering;
  }

  static bool suits(const TH1* hist, const char* method) {
    if (hist == nullptr) return false;
    if (hist->GetDimension() == Rank) return true;
    ::Error(method, "the histogram must have %d dimension(s), not %d", Rank, hist->GetDimension());
    return false;
  }

  /// `clip` replaces the bins by their background, or returns why it cannot.
  template <class Clip>
  static TH1* background_of(const TH1* hist, Option_t* option, const Clip& clip) {
    if (!suits(hist, "Background")) return nullptr;
    Bins bins = Bins::in_range(*hist);
    if (const char* failure = clip(bins)) {
      ::Warning("Background", "%s; the bins are left as they are", failure);
    }
    TH1* result = bins.to_background();
    if (Rank == 1) result->SetLineColor(2);
    if (has(option, "same")) {
      if (gPad != nullptr) delete gPad->GetPrimitive(result->GetName());
      result->Draw("same");
    }
    return result;
  }

  static int nearest_bin(const Bins& bins, std::size_t axis, double position) {
    return std::clamp(static_cast<int>(std::lround(position)), 0, bins.size(axis) - 1);
  }

  void move_to_bin_centres(const Bins& bins) {
    for (std::size_t axis = 0; axis < Rank; ++axis) {
      double* places = this->positions(axis);
      for (int k = 0; k < this->GetNPeaks(); ++k) {
        places[k] = bins.centre(axis, nearest_bin(bins, axis, places[k]));
      }
    }
  }

  /// Replaces the markers, and draws the histogram unless `draw_option` is null.
  void mark(const TH1& hist, Option_t* draw_option) const {
    TList* functions = hist.GetListOfFunctions();
    if (TObject* earlier = functions->FindObject("TPolyMarker")) delete functions->Remove(earlier);
    auto* markers = new TPolyMarker(this->GetNPeaks(), this->GetPositionX(), this->GetPositionY());
    markers->SetMarkerStyle(23);
    markers->SetMarkerColor(kRed);
    markers->SetMarkerSize(1.3F);
    functions->Add(markers);
    // ROOT's `Search` takes a constant histogram, and draws it all the same.
    if (draw_option != nullptr) const_cast<TH1&>(hist).Draw(draw_option);
  }

 private:
  int capacity_;
};

class TSpectrum : public HistogramFinder<tspectrum::TSpectrum, 1> {
 public:
  using HistogramFinder::HistogramFinder;
  using tspectrum::TSpectrum::Background;

  virtual TH1* Background(const TH1* hist, int nIter = 20, Option_t* option = "") {
    int order = kBackOrder2;
    for (const int k : {kBackOrder4, kBackOrder6, kBackOrder8}) {
      if (has(option, TString::Format("BackOrder%d", 2 * k + 2))) order = k;
    }
    int window = kBackSmoothing3;
    for (int k = kBackSmoothing5; k <= kBackSmoothing15; k += 2) {
      if (has(option, TString::Format("BackSmoothing%d", k))) window = k;
    }
    return background_of(hist, option, [&](Bins& bins) {
      return Background(bins.values().data(), bins.size(0), nIter, direction(option), order,
                        !has(option, "nosmoothing"), window, has(option, "compton"));
    });
  }

  virtual int Search(const TH1* hist, double sigma = 2, Option_t* option = "",
                     double threshold = 0.05) {
    if (hist == nullptr || hist->GetDimension() == 2 || !suits(hist, "Search")) return 0;
    if (std::isnan(threshold) || threshold <= 0 || threshold >= 1) {
      ::Warning("Search", "threshold must be between 0 and 1, not %g; 0.05 is used", threshold);
      threshold = 0.05;
    }
    Bins bins = Bins::in_range(*hist);
    if (sigma < 1) sigma = std::clamp(bins.size(0) / capacity(), 1, 8);
    std::vector<double> sharpened(bins.values().size());
    const int count = SearchHighRes(bins.values().data(), sharpened.data(), bins.size(0), sigma,
                                    100 * threshold, !has(option, "nobackground"), decon_iterations,
                                    !has(option, "nomarkov"), average_window);
    for (int k = 0; k < count; ++k) {
      GetPositionY()[k] = bins.values()[nearest_bin(bins, 0, GetPositionX()[k])];
    }
    move_to_bin_centres(bins);
    if (count == 0 || has(option, "goff")) return count;
    TString drawn = option;
    drawn.ToLower();
    for (const char* word : {"nobackground", "nomarkov", "nodraw", " ", ","}) {
      drawn.ReplaceAll(word, "");
    }
    mark(*hist, has(option, "nodraw") ? nullptr : drawn.Data());
    return count;
  }

  static TH1* StaticBackground(const TH1* hist, int niter = 20, Option_t* option = "") {
    return TSpectrum().Background(hist, niter, option);
  }
  static int StaticSearch(const TH1* hist, double sigma = 2, Option_t* option = "goff",
                          double threshold = 0.05) {
    return TSpectrum().Search(hist, sigma, option, threshold);
  }
};

class TSpectrum2 : public HistogramFinder<tspectrum::TSpectrum2, 2> {
 public:
  using HistogramFinder::HistogramFinder;
  using tspectrum::TSpectrum2::Background;

  virtual TH1* Background(const TH1* hist, int nIterX = 20, int nIterY = 20,
                          Option_t* option = "") {
    return background_of(hist, option, [&](Bins& bins) {
      return Background(bins.matrix(), bins.size(0), bins.size(1), nIterX, nIterY,
                        direction(option), filter_type(option));
    });
  }

  virtual int Search(const TH1* hist, double sigma = 2, Option_t* option = "",
                     double threshold = 0.05) {
    if (!suits(hist, "Search")) return 0;
    Bins bins = Bins::whole(*hist);
    const int count = SearchHighRes(bins.matrix(), bins.matrix(), bins.size(0), bins.size(1), sigma,
                                    100 * threshold, !has(option, "nobackground"), decon_iterations,
                                    !has(option, "nomarkov"), average_window);
    move_to_bin_centres(bins);
    if (count > 0 && !has(option, "goff")) mark(*hist, option);
    return count;
  }

  static TH1* StaticBackground(const TH1* hist, int nIterX = 20, int nIterY = 20,
                               Option_t* option = "") {
    return TSpectrum2().Background(hist, nIterX, nIterY, option);
  }
  static int StaticSearch(const TH1* hist, double sigma = 2, Option_t* option = "goff",
                          double threshold = 0.05) {
    return TSpectrum2().Search(hist, sigma, option, threshold);
  }
};

class TSpectrum3 : public HistogramFinder<tspectrum::TSpectrum3, 3> {
 public:
  using HistogramFinder::HistogramFinder;
  using tspectrum::TSpectrum3::Background;

  virtual TH1* Background(const TH1* hist, int nIterX = 20, int nIterY = 20, int nIterZ = 20,
                          Option_t* option = "goff") {
    return background_of(hist, option, [&](Bins& bins) {
      return Background(bins.cube(), bins.size(0), bins.size(1), bins.size(2), nIterX, nIterY,
                        nIterZ, direction(option), filter_type(option));
    });
  }

  /// As in ROOT, the option has no effect, and the data are not smoothed.
  virtual int Search(const TH1* hist, double sigma = 2, Option_t* /*option*/ = "goff",
                     double threshold = 0.05) {
    if (!suits(hist, "Search")) return 0;
    Bins bins = Bins::whole(*hist);
    const int count = SearchHighRes(bins.cube(), bins.cube(), bins.size(0), bins.size(1),
                                    bins.size(2), sigma, 100 * threshold, true, 3, false, 3);
    move_to_bin_centres(bins);
    return count;
  }

  static TH1* StaticBackground(const TH1* hist, int nIterX = 20, int nIterY = 20, int nIterZ = 20,
                               Option_t* option = "") {
    return TSpectrum3().Background(hist, nIterX, nIterY, nIterZ, option);
  }
};

}  // namespace specsift::root
// NOLINTEND(readability-identifier-naming)
