// A macro as ROOT's users write them. It must print the same with ROOT's classes and with ours.
#include <TH1.h>
#include <TH2.h>
#include <TH3.h>
#include <TList.h>
#include <TPolyMarker.h>
#include <TRandom3.h>
#include <TSpectrum.h>
#include <TSpectrum2.h>
#include <TSpectrum3.h>
#include <TSpectrumTransform.h>

#include <cstdio>
#include <typeinfo>
#include <vector>

void print_histogram(const TH1* hist) {
  double moment = 0;
  for (int bin = 0; bin < hist->GetNcells(); ++bin) moment += (bin + 1) * hist->GetBinContent(bin);
  std::printf("%s %s: entries %g, colour %d, functions %d, moment %.7g\n", hist->ClassName(),
              hist->GetName(), hist->GetEntries(), hist->GetLineColor(),
              hist->GetListOfFunctions()->GetSize(), moment);
  delete hist;
}

template <class Finder>
void print_peaks(int count, const Finder& finder, const TH1& hist) {
  std::printf("%d peaks:", count);
  for (int k = 0; k < count; ++k) {
    std::printf(" (%g, %g)", finder.GetPositionX()[k], finder.GetPositionY()[k]);
  }
  const TList* functions = hist.GetListOfFunctions();
  if (const auto* markers = dynamic_cast<TPolyMarker*>(functions->FindObject("TPolyMarker"))) {
    std::printf("; %d markers, style %d, colour %d, size %g", markers->GetN(),
                markers->GetMarkerStyle(), markers->GetMarkerColor(), markers->GetMarkerSize());
  }
  std::printf("; functions %d\n", functions->GetSize());
}

void spectrum(TRandom& random) {
  std::vector<double> edges;
  for (int k = 0; k <= 400; ++k) edges.push_back(k + k * k / 4000.0);
  TH1F hist("line", "", 400, edges.data());
  for (int k = 0; k < 40000; ++k) hist.Fill(random.Exp(200));
  for (int k = 0; k < 12000; ++k) hist.Fill(random.Gaus(60 + 100 * (k % 7 / 2), 3));
  TSpectrum finder(10);
  for (const char* option : {"goff", "noMarkov nodraw", "nobackground", ""}) {
    print_peaks(finder.Search(&hist, 3, option, 0.1), finder, hist);
  }
  for (const char* option :
       {"", "same", "BackOrder4 BackSmoothing11", "nosmoothing Compton", "BackIncreasingWindow"}) {
    print_histogram(finder.Background(&hist, 15, option));
  }
  hist.GetXaxis()->SetRange(120, 401);
  TSpectrum::SetAverageWindow(5);
  TSpectrum::SetDeconIterations(10);
  print_peaks(finder.Search(&hist, 0, "goff"), finder, hist);
  print_histogram(TSpectrum::StaticBackground(&hist));
  std::printf("%d peaks, and %d of nothing\n", TSpectrum::StaticSearch(&hist),
              finder.Search(nullptr));
}

void matrix(TRandom& random) {
  TH2D hist("matrix", "", 48, 0, 96, 48, -24, 24);
  for (int k = 0; k < 20000; ++k) {
    const double x = random.Uniform(96);
    hist.Fill(x, random.Uniform(-24, 24));
  }
  for (int k = 0; k < 15000; ++k) {
    const double x = random.Gaus(k % 3 == 0 ? 30 : 66, 4);
    hist.Fill(x, random.Gaus(k % 3 == 0 ? 9 : -7, 2));
  }
  TSpectrum2 finder;
  for (const char* option : {"goff nomarkov", "col"}) {
    print_peaks(finder.Search(&hist, 2, option, 0.1), finder, hist);
  }
  print_histogram(finder.Background(&hist, 6, 8));
  hist.GetYaxis()->SetRange(5, 40);
  print_histogram(TSpectrum2::StaticBackground(&hist, 7, 5, "BackOneStepFiltering"));
}

void cube(TRandom& random) {
  TH3D hist("cube", "", 16, 0, 16, 18, 0, 18, 17, 0, 34);
  for (int k = 0; k < 30000; ++k) {
    const double x = random.Gaus(7.4, 1.2);
    const double y = random.Gaus(10.6, 1.2);
    hist.Fill(x, y, random.Gaus(15, 2.4));
  }
  for (int bin = 0; bin < hist.GetNcells(); ++bin) hist.AddBinContent(bin, random.Poisson(9));
  TSpectrum3 finder;
  print_peaks(finder.Search(&hist, 1.2, "", 0.2), finder, hist);
  std::printf("z %g\n", finder.GetPositionZ()[0]);
  print_histogram(finder.Background(&hist, 3, 4, 2, "BackIncreasingWindow"));
}

void peaks() {
  std::fprintf(stderr, "class: %s\n", typeid(TSpectrum).name());
  TRandom3 random(1);
  spectrum(random);
  matrix(random);
  cube(random);
  std::vector<double> values{1, 5, 2, 8};
  std::vector<double> coefficients(4);
  TSpectrumTransform transform(4);
  transform.SetTransformType(TSpectrumTransform::kTransformHaar, 0);
  transform.Transform(values.data(), coefficients.data());
  std::printf("Haar %g\n", coefficients[3]);
}

#ifndef __CLING__
int main() { peaks(); }
#endif
