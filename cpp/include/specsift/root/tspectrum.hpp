// After this header, the names of ROOT's seven TSpectrum classes mean specsift's.
//
// ROOT's own classes exist under those names, in its headers and in its interpreter, so only the
// preprocessor can redirect them. Each name becomes that of a global class, which keeps a forward
// declaration such as `class TSpectrum;` valid.
#pragma once

// Read now, these headers have no effect when the program includes them later.
#if __has_include(<TSpectrum.h>)
#include <TSpectrum.h>
#include <TSpectrum2.h>
#include <TSpectrum2Fit.h>
#include <TSpectrum2Transform.h>
#include <TSpectrum3.h>
#include <TSpectrumFit.h>
#include <TSpectrumTransform.h>
#endif

#include "specsift/root/finders.hpp"

// NOLINTBEGIN(readability-identifier-naming): ROOT's names.
class SpecsiftTSpectrum : public specsift::root::TSpectrum {
 public:
  using specsift::root::TSpectrum::TSpectrum;
};
class SpecsiftTSpectrum2 : public specsift::root::TSpectrum2 {
 public:
  using specsift::root::TSpectrum2::TSpectrum2;
};
class SpecsiftTSpectrum3 : public specsift::root::TSpectrum3 {
 public:
  using specsift::root::TSpectrum3::TSpectrum3;
};
class SpecsiftTSpectrumFit : public TNamed, public specsift::tspectrum::TSpectrumFit {
 public:
  SpecsiftTSpectrumFit() : TNamed("SpectrumFit", "Miroslav Morhac peak fitter") {}
  explicit SpecsiftTSpectrumFit(int numberPeaks)
      : TNamed("SpectrumFit", "Miroslav Morhac peak fitter"), TSpectrumFit(numberPeaks) {}
};
class SpecsiftTSpectrum2Fit : public TNamed, public specsift::tspectrum::TSpectrum2Fit {
 public:
  SpecsiftTSpectrum2Fit() : TNamed("Spectrum2Fit", "Miroslav Morhac peak fitter") {}
  explicit SpecsiftTSpectrum2Fit(int numberPeaks)
      : TNamed("Spectrum2Fit", "Miroslav Morhac peak fitter"), TSpectrum2Fit(numberPeaks) {}
};
class SpecsiftTSpectrumTransform : public TNamed, public specsift::tspectrum::TSpectrumTransform {
 public:
  using specsift::tspectrum::TSpectrumTransform::TSpectrumTransform;
};
class SpecsiftTSpectrum2Transform : public TObject,
                                    public specsift::tspectrum::TSpectrum2Transform {
 public:
  using specsift::tspectrum::TSpectrum2Transform::TSpectrum2Transform;
};

#define TSpectrum SpecsiftTSpectrum
#define TSpectrum2 SpecsiftTSpectrum2
#define TSpectrum3 SpecsiftTSpectrum3
#define TSpectrumFit SpecsiftTSpectrumFit
#define TSpectrum2Fit SpecsiftTSpectrum2Fit
#define TSpectrumTransform SpecsiftTSpectrumTransform
#define TSpectrum2Transform SpecsiftTSpectrum2Transform
// NOLINTEND(readability-identifier-naming)
