// The array methods of ROOT's TSpectrum classes, with their numbers and without ROOT.
// docs/migration.md lists the defects that they keep, and the native call to use for each.
//
// A method that returns a string gives a null pointer on success and a static message on failure.
// The others print a failure to the standard error. Either way nothing is changed, and
// specsift_last_error() of <specsift/classic.h> has the message. Each thread needs its own objects.
//
// The names are also declared outside any namespace, as ROOT's are, unless
// SPECSIFT_NO_GLOBAL_NAMES is defined.
#pragma once

#include <array>
#include <cstddef>
#include <initializer_list>
#include <utility>
#include <vector>

#include "export.h"

// NOLINTBEGIN(readability-identifier-naming, performance-enum-size): ROOT's names and types.
namespace specsift::tspectrum {

/// A matrix or a cube that is only read: pointers to rows, or to those.
using ConstRows = const double* const*;
using ConstPlanes = const double* const* const*;

/// What the three searching classes share.
class SPECSIFT_EXPORT PeakFinder {
 public:
  enum { kBackIncreasingWindow, kBackDecreasingWindow };

  int GetNPeaks() const { return count_; }
  double* GetPositionX() const { return positions_[0].data(); }
  double* GetPositionY() const { return positions_[1].data(); }
  std::nullptr_t GetHistogram() const { return nullptr; }
  /// It has no effect, as in ROOT.
  void SetResolution(double /*resolution*/ = 1) {}
  void Print(const char* option = "") const;

 protected:
  PeakFinder(int capacity, std::size_t rank);
  struct Search;
  template <class In, class Out>
  int search(In* source, Out* dest, std::initializer_list<int> sizes, const Search& how);
  double* positions(std::size_t axis) const { return positions_[axis].data(); }

 private:
  std::size_t rank_;
  int count_ = 0;
  mutable std::array<std::vector<double>, 3> positions_;
};

class SPECSIFT_EXPORT TSpectrum : public PeakFinder {
 public:
  enum { kBackOrder2, kBackOrder4, kBackOrder6, kBackOrder8 };
  enum {
    kBackSmoothing3 = 3,
    kBackSmoothing5 = 5,
    kBackSmoothing7 = 7,
    kBackSmoothing9 = 9,
    kBackSmoothing11 = 11,
    kBackSmoothing13 = 13,
    kBackSmoothing15 = 15
  };

  explicit TSpectrum(int maxpositions = 100, double resolution = 1);

  /// Only the histogram methods read these two; <specsift/root/tspectrum.hpp> has them.
  static void SetAverageWindow(int /*w*/ = 3) {}
  static void SetDeconIterations(int /*n*/ = 3) {}

  const char* Background(double* spectrum, int ssize, int numberIterations, int direction,
                         int filterOrder, bool smoothing, int smoothWindow, bool compton);
  const char* SmoothMarkov(double* source, int ssize, int averWindow);
  const char* Deconvolution(double* source, const double* response, int ssize, int numberIterations,
                            int numberRepetitions, double boost);
  const char* DeconvolutionRL(double* source, const double* response, int ssize,
                              int numberIterations, int numberRepetitions, double boost);
  const char* Unfolding(double* source, ConstRows respMatrix, int ssizex, int ssizey,
                        int numberIterations, int numberRepetitions, double boost);
  int SearchHighRes(const double* source, double* destVector, int ssize, double sigma,
                    double threshold, bool backgroundRemove, int deconIterations, bool markov,
                    int averWindow);
  int Search1HighRes(const double* source, double* destVector, int ssize, double sigma,
                     double threshold, bool backgroundRemove, int deconIterations, bool markov,
                     int averWindow) {
    return SearchHighRes(source, destVector, ssize, sigma, threshold, backgroundRemove,
                         deconIterations, markov, averWindow);
  }
};

class SPECSIFT_EXPORT TSpectrum2 : public PeakFinder {
 public:
  enum { kBackSuccessiveFiltering, kBackOneStepFiltering };

  explicit TSpectrum2(int maxpositions = 100, double resolution = 1);

  static void SetAverageWindow(int /*w*/ = 3) {}
  static void SetDeconIterations(int /*n*/ = 3) {}

  const char* Background(double** spectrum, int ssizex, int ssizey, int numberIterationsX,
                         int numberIterationsY, int direction, int filterType);
  const char* SmoothMarkov(double** source, int ssizex, int ssizey, int averWindow);
  const char* Deconvolution(double** source, ConstRows resp, int ssizex, int ssizey,
                            int numberIterations, int numberRepetitions, double boost);
  int SearchHighRes(ConstRows source, double** dest, int ssizex, int ssizey, double sigma,
                    double threshold, bool backgroundRemove, int deconIterations, bool markov,
                    int averWindow);
};

class SPECSIFT_EXPORT TSpectrum3 : public PeakFinder {
 public:
  enum { kBackSuccessiveFiltering, kBackOneStepFiltering };

  explicit TSpectrum3(int maxpositions = 100, double resolution = 1);

  double* GetPositionZ() const { return positions(2); }

  const char* Background(double*** spectrum, int ssizex, int ssizey, int ssizez,
                         int numberIterationsX, int numberIterationsY, int numberIterationsZ,
                         int direction, int filterType);
  const char* SmoothMarkov(double*** source, int ssizex, int ssizey, int ssizez, int averWindow);
  const char* Deconvolution(double*** source, ConstPlanes resp, int ssizex, int ssizey, int ssizez,
                            int numberIterations, int numberRepetitions, double boost);
  int SearchHighRes(ConstPlanes source, double*** dest, int ssizex, int ssizey, int ssizez,
                    double sigma, double threshold, bool backgroundRemove, int deconIterations,
                    bool markov, int averWindow);
  int SearchFast(ConstPlanes source, double*** dest, int ssizex, int ssizey, int ssizez,
                 double sigma, double threshold, bool markov, int averWindow);
};

/// What the two fitting classes share.
class SPECSIFT_EXPORT PeakFitter {
 public:
  enum { kFitOptimChiCounts, kFitOptimChiFuncValues, kFitOptimMaxLikelihood };
  enum { kFitAlphaHalving, kFitAlphaOptimal };
  enum {
    kFitPower2 = 2,
    kFitPower4 = 4,
    kFitPower6 = 6,
    kFitPower8 = 8,
    kFitPower10 = 10,
    kFitPower12 = 12
  };
  enum { kFitTaylorOrderFirst, kFitTaylorOrderSecond };
  enum { kFitNumRegulCycles = 100 };

  double GetChi() const { return chi_; }

 protected:
  /// One value for each peak.
  using Column = std::vector<double>;
  struct Start {
    double value;
    bool fixed;
  };
  struct ColumnStart {
    const double* values;
    const bool* fixed;
  };

  PeakFitter(int peaks, std::size_t rank);

  void set_method(std::initializer_list<std::array<int, 2>> region, int iterations, double alpha,
                  int statistic, int alpha_optim, int power, int taylor);
  /// These two throw. The columns are in the order of a peak's parameters.
  void set_peaks(std::initializer_list<ColumnStart> columns);
  void set_common(std::size_t first, std::initializer_list<Start> starts);
  template <class T>
  void fit(T* source, bool stiefel);

  double* values(std::size_t column) const { return values_[column].data(); }
  double* errors(std::size_t column) const { return errors_[column].data(); }
  void get_common(std::size_t index, double& value, double& error) const;
  void copy_columns(bool of_errors,
                    std::initializer_list<std::pair<std::size_t, double*>> targets) const;
  void preset_result(std::size_t index, double value);

 private:
  std::size_t peaks_;
  std::vector<std::array<int, 2>> region_;
  int iterations_ = 1;
  double alpha_ = 1;
  int statistic_ = 0;
  int alpha_optim_ = 0;
  int power_ = 2;
  int taylor_ = 0;
  std::vector<double> start_;
  std::vector<bool> fixed_;
  // A column for each of a peak's parameters, then one of areas or volumes, then the common ones.
  mutable std::vector<Column> values_;
  mutable std::vector<Column> errors_;
  double chi_ = 0;
};

class SPECSIFT_EXPORT TSpectrumFit : public PeakFitter {
 public:
  TSpectrumFit();
  explicit TSpectrumFit(int numberPeaks);

  void SetFitParameters(int xmin, int xmax, int numberIterations, double alpha, int statisticType,
                        int alphaOptim, int power, int fitTaylor);
  /// The positions must be within the range, so set that first.
  void SetPeakParameters(double sigma, bool fixSigma, const double* positionInit,
                         const bool* fixPosition, const double* ampInit, const bool* fixAmp);
  void SetBackgroundParameters(double a0Init, bool fixA0, double a1Init, bool fixA1, double a2Init,
                               bool fixA2);
  void SetTailParameters(double tInit, bool fixT, double bInit, bool fixB, double sInit, bool fixS);

  /// `source` must reach to xmax. Its fitted channels are replaced by the model.
  void FitAwmi(double* source);
  void FitStiefel(double* source);

  double* GetPositions() const;
  double* GetPositionsErrors() const;
  double* GetAmplitudes() const;
  double* GetAmplitudesErrors() const;
  double* GetAreas() const;
  double* GetAreasErrors() const;
  void GetSigma(double& sigma, double& sigmaErr) const;
  void GetBackgroundParameters(double& a0, double& a0Err, double& a1, double& a1Err, double& a2,
                               double& a2Err) const;
  void GetTailParameters(double& t, double& tErr, double& b, double& bErr, double& s,
                         double& sErr) const;
};

class SPECSIFT_EXPORT TSpectrum2Fit : public PeakFitter {
 public:
  TSpectrum2Fit();
  explicit TSpectrum2Fit(int numberPeaks);

  void SetFitParameters(int xmin, int xmax, int ymin, int ymax, int numberIterations, double alpha,
                        int statisticType, int alphaOptim, int power, int fitTaylor);
  void SetPeakParameters(double sigmaX, bool fixSigmaX, double sigmaY, bool fixSigmaY, double ro,
                         bool fixRo, const double* positionInitX, const bool* fixPositionX,
                         const double* positionInitY, const bool* fixPositionY,
                         const double* positionInitX1, const bool* fixPositionX1,
                         const double* positionInitY1, const bool* fixPositionY1,
                         const double* ampInit, const bool* fixAmp, const double* ampInitX1,
                         const bool* fixAmpX1, const double* ampInitY1, const bool* fixAmpY1);
  void SetBackgroundParameters(double a0Init, bool fixA0, double axInit, bool fixAx, double ayInit,
                               bool fixAy);
  void SetTailParameters(double tInitXY, bool fixTxy, double tInitX, bool fixTx, double tInitY,
                         bool fixTy, double bInitX, bool fixBx, double bInitY, bool fixBy,
                         double sInitXY, bool fixSxy, double sInitX, bool fixSx, double sInitY,
                         bool fixSy);

  void FitAwmi(double** source);
  void FitStiefel(double** source);

  void GetPositions(double* x, double* y, double* x1, double* y1) const;
  void GetPositionErrors(double* x, double* y, double* x1, double* y1) const;
  void GetAmplitudes(double* amplitudes, double* x1, double* y1) const;
  void GetAmplitudeErrors(double* amplitudes, double* x1, double* y1) const;
  void GetVolumes(double* volumes) const;
  void GetVolumeErrors(double* volumes) const;
  void GetSigmaX(double& sigma, double& sigmaErr) const;
  void GetSigmaY(double& sigma, double& sigmaErr) const;
  void GetRo(double& ro, double& roErr) const;
  void GetBackgroundParameters(double& a0, double& a0Err, double& ax, double& axErr, double& ay,
                               double& ayErr) const;
  void GetTailParameters(double& txy, double& txyErr, double& tx, double& txErr, double& ty,
                         double& tyErr, double& bx, double& bxErr, double& by, double& byErr,
                         double& sxy, double& sxyErr, double& sx, double& sxErr, double& sy,
                         double& syErr) const;
};

/// What the two transforming classes share.
class SPECSIFT_EXPORT Transformer {
 public:
  enum {
    kTransformHaar,
    kTransformWalsh,
    kTransformCos,
    kTransformSin,
    kTransformFourier,
    kTransformHartley,
    kTransformFourierWalsh,
    kTransformFourierHaar,
    kTransformWalshHaar,
    kTransformCosWalsh,
    kTransformCosHaar,
    kTransformSinWalsh,
    kTransformSinHaar
  };
  enum { kTransformForward, kTransformInverse };

  void SetTransformType(int transType, int degree);
  void SetDirection(int direction);
  void SetFilterCoeff(double filterCoeff) { filter_ = filterCoeff; }
  void SetEnhanceCoeff(double enhanceCoeff) { enhance_ = enhanceCoeff; }

 protected:
  Transformer() = default;
  explicit Transformer(std::initializer_list<int> sizes);

  void set_region(std::initializer_list<std::array<int, 2>> region);
  template <class In, class Out>
  void transform(In* source, Out* dest) const;
  template <class In, class Out>
  void change_zone(In* source, Out* dest, bool enhances) const;

 private:
  std::vector<std::size_t> sizes_;
  std::vector<std::array<int, 2>> region_;
  int type_ = kTransformCos;
  int degree_ = 0;
  int direction_ = kTransformForward;
  double filter_ = 0;
  double enhance_ = 0.5;
};

/// The coefficients of the three Fourier types are twice as long: real parts, then imaginary ones.
class SPECSIFT_EXPORT TSpectrumTransform : public Transformer {
 public:
  TSpectrumTransform() = default;
  explicit TSpectrumTransform(int size) : Transformer({size}) {}

  void SetRegion(int xmin, int xmax) { set_region({{xmin, xmax}}); }
  void Transform(const double* source, double* destVector) const;
  void FilterZonal(const double* source, double* destVector) const;
  void Enhance(const double* source, double* destVector) const;
};

class SPECSIFT_EXPORT TSpectrum2Transform : public Transformer {
 public:
  TSpectrum2Transform() = default;
  TSpectrum2Transform(int sizeX, int sizeY) : Transformer({sizeX, sizeY}) {}

  void SetRegion(int xmin, int xmax, int ymin, int ymax) {
    set_region({{xmin, xmax}, {ymin, ymax}});
  }
  void Transform(ConstRows source, double** dest) const;
  void FilterZonal(ConstRows source, double** dest) const;
  void Enhance(ConstRows source, double** dest) const;
};

}  // namespace specsift::tspectrum

#ifndef SPECSIFT_NO_GLOBAL_NAMES
using specsift::tspectrum::TSpectrum;
using specsift::tspectrum::TSpectrum2;
using specsift::tspectrum::TSpectrum2Fit;
using specsift::tspectrum::TSpectrum2Transform;
using specsift::tspectrum::TSpectrum3;
using specsift::tspectrum::TSpectrumFit;
using specsift::tspectrum::TSpectrumTransform;

// To use ROOT's other classes too, include their headers first.
#ifndef ROOT_RtypesCore
using Int_t = int;
using Float_t = float;
using Double_t = double;
using Bool_t = bool;
constexpr bool kTRUE = true;
constexpr bool kFALSE = false;
#endif
#endif
// NOLINTEND(readability-identifier-naming, performance-enum-size)
