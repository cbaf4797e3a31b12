// Calls each C++ method on arrays from Python, so that the reference cases reach these classes too.
#include <specsift/classic.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <specsift/tspectrum.hpp>
#include <string>
#include <vector>

namespace {

// The numbers of a call, each read as what its argument is.
class Numbers {
 public:
  explicit Numbers(const double* values) : values_(values) {}
  double operator[](std::size_t k) const { return values_[k]; }
  int whole(std::size_t k) const { return static_cast<int>(values_[k]); }
  bool flag(std::size_t k) const { return values_[k] != 0; }

 private:
  const double* values_;
};

template <class Finder>
void store_peaks(const Finder& finder, const std::vector<const double*>& axes, double* results) {
  *results++ = finder.GetNPeaks();
  for (int k = 0; k < finder.GetNPeaks(); ++k) {
    for (const double* axis : axes) *results++ = axis[k];
  }
}

// Every `step`-th value and switch, as the setters take them.
class Columns {
 public:
  Columns(const double* values, const double* fixed, int peaks, int step) {
    for (int column = 0; column < step; ++column) {
      values_.emplace_back(peaks);
      fixed_.push_back(std::make_unique<bool[]>(peaks));
      for (int k = 0; k < peaks; ++k) {
        values_.back()[k] = values[k * step + column];
        fixed_.back()[k] = fixed[k * step + column] != 0;
      }
    }
  }
  double* values(int column) { return values_[column].data(); }
  const bool* fixed(int column) const { return fixed_[column].get(); }

 private:
  std::vector<std::vector<double>> values_;
  std::vector<std::unique_ptr<bool[]>> fixed_;
};

bool failed() { return specsift_last_error() != nullptr; }

template <class Transformer, class Data>
void run_transform(Transformer& t, const std::string& method, Data source, Data dest,
                   const Numbers& n) {
  t.SetTransformType(n.whole(2), n.whole(3));
  if (!failed()) t.SetDirection(n.whole(4));
  if (failed()) return;
  t.SetFilterCoeff(n[5]);
  t.SetEnhanceCoeff(n[5]);
  if (method == "Transform") t.Transform(source, dest);
  if (method == "FilterZonal") t.FilterZonal(source, dest);
  if (method == "Enhance") t.Enhance(source, dest);
}

}  // namespace

// The numbers are in the order of the method's arguments, and then the capacity.
extern "C" {

void call_1(const char* name, double* a, void* b, const double* numbers, double* results) {
  const std::string method = name;
  const Numbers n(numbers);
  auto* other = static_cast<double*>(b);
  TSpectrum s(method == "SearchHighRes" ? n.whole(7) : 100);
  if (method == "Background")
    s.Background(a, n.whole(0), n.whole(1), n.whole(2), n.whole(3), n.flag(4), n.whole(5),
                 n.flag(6));
  if (method == "SmoothMarkov") s.SmoothMarkov(a, n.whole(0), n.whole(1));
  if (method == "Deconvolution")
    s.Deconvolution(a, other, n.whole(0), n.whole(1), n.whole(2), n[3]);
  if (method == "DeconvolutionRL")
    s.DeconvolutionRL(a, other, n.whole(0), n.whole(1), n.whole(2), n[3]);
  if (method == "Unfolding")
    s.Unfolding(a, static_cast<double**>(b), n.whole(0), n.whole(1), n.whole(2), n.whole(3), n[4]);
  if (method == "SearchHighRes")
    s.SearchHighRes(a, other, n.whole(0), n[1], n[2], n.flag(3), n.whole(4), n.flag(5), n.whole(6));
  store_peaks(s, {s.GetPositionX()}, results);
}

void call_2(const char* name, double** a, double** b, const double* numbers, double* results) {
  const std::string method = name;
  const Numbers n(numbers);
  const int x = n.whole(0);
  const int y = n.whole(1);
  TSpectrum2 s(method == "SearchHighRes" ? n.whole(8) : 100);
  if (method == "Background") s.Background(a, x, y, n.whole(2), n.whole(3), n.whole(4), n.whole(5));
  if (method == "SmoothMarkov") s.SmoothMarkov(a, x, y, n.whole(2));
  if (method == "Deconvolution") s.Deconvolution(a, b, x, y, n.whole(2), n.whole(3), n[4]);
  if (method == "SearchHighRes")
    s.SearchHighRes(a, b, x, y, n[2], n[3], n.flag(4), n.whole(5), n.flag(6), n.whole(7));
  store_peaks(s, {s.GetPositionX(), s.GetPositionY()}, results);
}

void call_3(const char* name, double*** a, double*** b, const double* numbers, double* results) {
  const std::string method = name;
  const Numbers n(numbers);
  const int x = n.whole(0);
  const int y = n.whole(1);
  const int z = n.whole(2);
  TSpectrum3 s(method == "SearchHighRes" ? n.whole(9) : 100);
  if (method == "Background")
    s.Background(a, x, y, z, n.whole(3), n.whole(4), n.whole(5), n.whole(6), n.whole(7));
  if (method == "SmoothMarkov") s.SmoothMarkov(a, x, y, z, n.whole(3));
  if (method == "Deconvolution") s.Deconvolution(a, b, x, y, z, n.whole(3), n.whole(4), n[5]);
  if (method == "SearchHighRes")
    s.SearchHighRes(a, b, x, y, z, n[3], n[4], n.flag(5), n.whole(6), n.flag(7), n.whole(8));
  if (method == "SearchFast") s.SearchFast(a, b, x, y, z, n[3], n[4], n.flag(5), n.whole(6));
  store_peaks(s, {s.GetPositionX(), s.GetPositionY(), s.GetPositionZ()}, results);
}

// The numbers are two sizes, type, degree, direction, coefficient and four limits.
void transform_1(const char* name, double* source, double* dest, const double* numbers) {
  const Numbers n(numbers);
  TSpectrumTransform t(n.whole(0));
  if (!failed()) t.SetRegion(n.whole(6), n.whole(7));
  if (!failed()) run_transform(t, name, source, dest, n);
}

void transform_2(const char* name, double** source, double** dest, const double* numbers) {
  const Numbers n(numbers);
  TSpectrum2Transform t(n.whole(0), n.whole(1));
  if (!failed()) t.SetRegion(n.whole(6), n.whole(7), n.whole(8), n.whole(9));
  if (!failed()) run_transform(t, name, source, dest, n);
}

// The numbers are the count of peaks and the fit's parameters. `v` and `e` receive the values and
// the errors in the order of `start`, then those of the areas or volumes; `v` ends with χ².
void fit_1(bool stiefel, double* source, const double* numbers, const double* start,
           const double* fixed, double* v, double* e) {
  const Numbers n(numbers);
  const int peaks = n.whole(0);
  TSpectrumFit f(peaks);
  if (!failed())
    f.SetFitParameters(n.whole(1), n.whole(2), n.whole(3), n[4], n.whole(5), n.whole(6), n.whole(7),
                       n.whole(8));
  if (failed()) return;
  Columns own(start, fixed, peaks, 2);
  const Numbers c(start + 2 * peaks);
  const Numbers fix(fixed + 2 * peaks);
  f.SetPeakParameters(c[0], fix.flag(0), own.values(1), own.fixed(1), own.values(0), own.fixed(0));
  if (failed()) return;
  f.SetTailParameters(c[1], fix.flag(1), c[2], fix.flag(2), c[3], fix.flag(3));
  f.SetBackgroundParameters(c[4], fix.flag(4), c[5], fix.flag(5), c[6], fix.flag(6));
  stiefel ? f.FitStiefel(source) : f.FitAwmi(source);

  for (int k = 0; k < peaks; ++k) {
    v = std::copy_n(std::array{f.GetAmplitudes()[k], f.GetPositions()[k]}.begin(), 2, v);
    e = std::copy_n(std::array{f.GetAmplitudesErrors()[k], f.GetPositionsErrors()[k]}.begin(), 2,
                    e);
  }
  f.GetSigma(v[0], e[0]);
  f.GetTailParameters(v[1], e[1], v[2], e[2], v[3], e[3]);
  f.GetBackgroundParameters(v[4], e[4], v[5], e[5], v[6], e[6]);
  *std::copy_n(f.GetAreas(), peaks, v + 7) = f.GetChi();
  std::copy_n(f.GetAreasErrors(), peaks, e + 7);
}

void fit_2(bool stiefel, double** source, const double* numbers, const double* start,
           const double* fixed, double* v, double* e) {
  const Numbers n(numbers);
  const int peaks = n.whole(0);
  TSpectrum2Fit f(peaks);
  if (!failed())
    f.SetFitParameters(n.whole(1), n.whole(2), n.whole(3), n.whole(4), n.whole(5), n[6], n.whole(7),
                       n.whole(8), n.whole(9), n.whole(10));
  if (failed()) return;
  Columns o(start, fixed, peaks, 7);
  const Numbers c(start + 7 * peaks);
  const Numbers fix(fixed + 7 * peaks);
  f.SetPeakParameters(c[0], fix.flag(0), c[1], fix.flag(1), c[2], fix.flag(2), o.values(1),
                      o.fixed(1), o.values(2), o.fixed(2), o.values(5), o.fixed(5), o.values(6),
                      o.fixed(6), o.values(0), o.fixed(0), o.values(3), o.fixed(3), o.values(4),
                      o.fixed(4));
  if (failed()) return;
  f.SetBackgroundParameters(c[3], fix.flag(3), c[4], fix.flag(4), c[5], fix.flag(5));
  f.SetTailParameters(c[6], fix.flag(6), c[8], fix.flag(8), c[9], fix.flag(9), c[12], fix.flag(12),
                      c[13], fix.flag(13), c[7], fix.flag(7), c[10], fix.flag(10), c[11],
                      fix.flag(11));
  stiefel ? f.FitStiefel(source) : f.FitAwmi(source);

  const auto gather = [&](double*& target) {
    for (int k = 0; k < 7 * peaks; ++k) *target++ = o.values(k % 7)[k / 7];
  };
  f.GetPositions(o.values(1), o.values(2), o.values(5), o.values(6));
  f.GetAmplitudes(o.values(0), o.values(3), o.values(4));
  gather(v);
  f.GetPositionErrors(o.values(1), o.values(2), o.values(5), o.values(6));
  f.GetAmplitudeErrors(o.values(0), o.values(3), o.values(4));
  gather(e);
  f.GetSigmaX(v[0], e[0]);
  f.GetSigmaY(v[1], e[1]);
  f.GetRo(v[2], e[2]);
  f.GetBackgroundParameters(v[3], e[3], v[4], e[4], v[5], e[5]);
  f.GetTailParameters(v[6], e[6], v[8], e[8], v[9], e[9], v[12], e[12], v[13], e[13], v[7], e[7],
                      v[10], e[10], v[11], e[11]);
  f.GetVolumes(v + 14);
  f.GetVolumeErrors(e + 14);
  v[14 + peaks] = f.GetChi();
}

}  // extern "C"
