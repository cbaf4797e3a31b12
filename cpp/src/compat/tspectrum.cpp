// TSpectrum, TSpectrum2 and TSpectrum3.
#include "specsift/tspectrum.hpp"

#include <cstdio>

#include "compat/boundary.hpp"

// NOLINTBEGIN(readability-identifier-naming): ROOT's names.
namespace specsift::tspectrum {
namespace {

template <class T>
const char* markov_in_place(T* source, std::initializer_list<int> sizes, int window) {
  return compat::changed(source, source, sizes,
                         [=](const compat::Grid& grid) { smooth_markov(grid, window, {}); });
}

template <class T>
const char* clip_box(T* spectrum, std::initializer_list<int> sizes,
                     std::initializer_list<int> windows, int direction, int filter_type) {
  return compat::changed(spectrum, spectrum, sizes, [&](const compat::Grid& grid) {
    const compat::Clipping how{.windows = windows,
                               .direction = direction,
                               .filter = compat::Filter::rectangular,
                               .filter_type = filter_type};
    background(grid, how, compat::Api::root, {});
  });
}

}  // namespace

struct PeakFinder::Search : compat::HighResolutionSearch {
  const char* name = "SearchHighRes";
  decltype(&compat::search_high_resolution) run = compat::search_high_resolution;
};

PeakFinder::PeakFinder(int capacity, std::size_t rank) : rank_(rank) {
  positions_.fill(std::vector<double>(std::max(capacity, 1)));
}

void PeakFinder::Print(const char* /*option*/) const {
  std::printf("Number of positions = %d\n", count_);
  for (int k = 0; k < count_; ++k) {
    std::printf(" x[%d] = %g, y[%d] = %g", k, positions_[0][k], k, positions_[1][k]);
    if (rank_ == 3) std::printf(", z[%d] = %g", k, positions_[2][k]);
    std::printf("\n");
  }
}

template <class In, class Out>
int PeakFinder::search(In* source, Out* dest, std::initializer_list<int> sizes, const Search& how) {
  compat::HighResolutionSearch options = how;
  options.capacity = positions_[0].size();
  compat::Positions found;
  const char* failure = compat::changed(
      source, dest, sizes, [&](const compat::Grid& grid) { found = how.run(grid, options, {}); });
  compat::print_failure(how.name, failure);
  count_ = failure == nullptr ? static_cast<int>(found.size() / rank_) : 0;
  for (std::size_t k = 0; k < count_ * rank_; ++k) positions_[k % rank_][k / rank_] = found[k];
  if (rank_ == 1 && std::cmp_equal(count_, options.capacity)) {
    std::fputs("Warning in <SearchHighRes>: the list of peaks is full\n", stderr);
  }
  return count_;
}

TSpectrum::TSpectrum(int maxpositions, double /*resolution*/) : PeakFinder(maxpositions, 1) {}

const char* TSpectrum::Background(double* spectrum, int ssize, int numberIterations, int direction,
                                  int filterOrder, bool smoothing, int smoothWindow, bool compton) {
  return compat::changed(spectrum, spectrum, {ssize}, [&](const compat::Grid& grid) {
    const compat::Clipping how{.windows = {numberIterations},
                               .direction = direction,
                               .order = filterOrder,
                               .smoothing = smoothing ? std::max(smoothWindow, 1) : 0,
                               .compton = compton};
    background(grid, how, compat::Api::root, {});
  });
}

const char* TSpectrum::SmoothMarkov(double* source, int ssize, int averWindow) {
  return markov_in_place(source, {ssize}, averWindow);
}

const char* TSpectrum::Deconvolution(double* source, const double* response, int ssize,
                                     int numberIterations, int numberRepetitions, double boost) {
  return compat::deconvolve_arrays(source, response, {ssize}, compat::Deconvolution::root,
                                   {numberIterations, numberRepetitions, boost});
}

const char* TSpectrum::DeconvolutionRL(double* source, const double* response, int ssize,
                                       int numberIterations, int numberRepetitions, double boost) {
  return compat::deconvolve_arrays(source, response, {ssize},
                                   compat::Deconvolution::richardson_lucy,
                                   {numberIterations, numberRepetitions, boost});
}

const char* TSpectrum::Unfolding(double* source, ConstRows respMatrix, int ssizex, int ssizey,
                                 int numberIterations, int numberRepetitions, double boost) {
  return compat::unfold_arrays(source, respMatrix, ssizex, ssizey,
                               {numberIterations, numberRepetitions, boost});
}

int TSpectrum::SearchHighRes(const double* source, double* destVector, int ssize, double sigma,
                             double threshold, bool backgroundRemove, int deconIterations,
                             bool markov, int averWindow) {
  return search(source, destVector, {ssize},
                {{sigma, threshold, backgroundRemove, deconIterations, markov, averWindow}});
}

TSpectrum2::TSpectrum2(int maxpositions, double /*resolution*/) : PeakFinder(maxpositions, 2) {}

const char* TSpectrum2::Background(double** spectrum, int ssizex, int ssizey, int numberIterationsX,
                                   int numberIterationsY, int direction, int filterType) {
  return clip_box(spectrum, {ssizex, ssizey}, {numberIterationsX, numberIterationsY}, direction,
                  filterType);
}

const char* TSpectrum2::SmoothMarkov(double** source, int ssizex, int ssizey, int averWindow) {
  return markov_in_place(source, {ssizex, ssizey}, averWindow);
}

const char* TSpectrum2::Deconvolution(double** source, ConstRows resp, int ssizex, int ssizey,
                                      int numberIterations, int numberRepetitions, double boost) {
  return compat::deconvolve_arrays(source, resp, {ssizex, ssizey}, compat::Deconvolution::root,
                                   {numberIterations, numberRepetitions, boost});
}

int TSpectrum2::SearchHighRes(ConstRows source, double** dest, int ssizex, int ssizey, double sigma,
                              double threshold, bool backgroundRemove, int deconIterations,
                              bool markov, int averWindow) {
  return search(source, dest, {ssizex, ssizey},
                {{sigma, threshold, backgroundRemove, deconIterations, markov, averWindow}});
}

TSpectrum3::TSpectrum3(int maxpositions, double /*resolution*/)
    : PeakFinder(std::max(maxpositions, 100), 3) {}

const char* TSpectrum3::Background(double*** spectrum, int ssizex, int ssizey, int ssizez,
                                   int numberIterationsX, int numberIterationsY,
                                   int numberIterationsZ, int direction, int filterType) {
  return clip_box(spectrum, {ssizex, ssizey, ssizez},
                  {numberIterationsX, numberIterationsY, numberIterationsZ}, direction, filterType);
}

const char* TSpectrum3::SmoothMarkov(double*** source, int ssizex, int ssizey, int ssizez,
                                     int averWindow) {
  return markov_in_place(source, {ssizex, ssizey, ssizez}, averWindow);
}

const char* TSpectrum3::Deconvolution(double*** source, ConstPlanes resp, int ssizex, int ssizey,
                                      int ssizez, int numberIterations, int numberRepetitions,
                                      double boost) {
  return compat::deconvolve_arrays(source, resp, {ssizex, ssizey, ssizez},
                                   compat::Deconvolution::root,
                                   {numberIterations, numberRepetitions, boost});
}

int TSpectrum3::SearchHighRes(ConstPlanes source, double*** dest, int ssizex, int ssizey,
                              int ssizez, double sigma, double threshold, bool backgroundRemove,
                              int deconIterations, bool markov, int averWindow) {
  return search(source, dest, {ssizex, ssizey, ssizez},
                {{sigma, threshold, backgroundRemove, deconIterations, markov, averWindow}});
}

int TSpectrum3::SearchFast(ConstPlanes source, double*** dest, int ssizex, int ssizey, int ssizez,
                           double sigma, double threshold, bool markov, int averWindow) {
  return search(source, dest, {ssizex, ssizey, ssizez},
                {{.sigma = sigma, .threshold = threshold, .markov = markov, .window = averWindow},
                 "SearchFast",
                 compat::search_fast});
}

}  // namespace specsift::tspectrum
// NOLINTEND(readability-identifier-naming)
