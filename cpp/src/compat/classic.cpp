// The C functions, but for the fits.
#include "specsift/classic.h"

#include "compat/boundary.hpp"

// NOLINTBEGIN(readability-identifier-naming): the original's names.
namespace specsift::compat {
namespace {

thread_local one_dim_peak peaks_1d;
thread_local two_dim_peak peaks_2d;

template <class T>
char* clip(T* spectrum, std::initializer_list<int> sizes, std::initializer_list<int> windows,
           int direction, int order, Filter filter, int filter_type = 0, bool compton = false) {
  return changed(spectrum, spectrum, sizes, [&](const Grid& grid) {
    const Clipping how{.windows = windows,
                       .direction = direction,
                       .order = order,
                       .filter = filter,
                       .filter_type = filter_type,
                       .compton = compton};
    background(grid, how, Api::manual, {});
  });
}

// `smoothed` receives the Markov spectrum, and is not used without one.
template <class In, class Out>
int find(In* source, Out* smoothed, std::initializer_list<int> sizes, const Search& how) {
  Positions found;
  guarded([&] {
    Array data = copy_in(source, checked_extents(sizes), "the source");
    found = search(data.grid(), how, {});
    if (how.markov) copy_out(data, smoothed, "the source");
  });
  if (sizes.size() == 1) {
    std::ranges::copy(found, peaks_1d.position);
    return peaks_1d.number_of_peaks = static_cast<int>(found.size());
  }
  for (std::size_t k = 0; k < found.size(); k += 2) {
    peaks_2d.positionx[k / 2] = found[k];
    peaks_2d.positiony[k / 2] = found[k + 1];
  }
  return peaks_2d.number_of_peaks = static_cast<int>(found.size() / 2);
}

template <class In, class Out>
char* zonal(In* source, Out* dest, std::initializer_list<int> sizes, TransformType type,
            std::initializer_list<Limits> zone, double factor, double offset) {
  return changed(source, dest, sizes, [&](const Grid& grid) {
    change_zone(grid, type, zone, factor, offset, Api::manual, {});
  });
}

}  // namespace

// Within a namespace, a definition does not inherit the mark from its declaration.
extern "C" {

SPECSIFT_EXPORT char* Background1(float* spectrum, int size, int number_of_iterations) {
  return clip(spectrum, {size}, {number_of_iterations}, BACK1_INCREASING_WINDOW, BACK1_ORDER2,
              Filter::plain);
}

SPECSIFT_EXPORT char* Background1General(float* spectrum, int size, int number_of_iterations,
                                         int direction, int filter_order, bool compton) {
  return clip(spectrum, {size}, {number_of_iterations}, direction, filter_order, Filter::plain, 0,
              compton);
}

SPECSIFT_EXPORT char* Background2(float** spectrum, int sizex, int sizey,
                                  int number_of_iterations) {
  return clip(spectrum, {sizex, sizey}, {number_of_iterations, number_of_iterations},
              BACK2_INCREASING_WINDOW, BACK2_ORDER2, Filter::plain);
}

SPECSIFT_EXPORT char* Background2RectangularRidges(float** spectrum, int sizex, int sizey,
                                                   int number_of_iterations_x,
                                                   int number_of_iterations_y, int direction,
                                                   int filter_order, int filter_type) {
  return clip(spectrum, {sizex, sizey}, {number_of_iterations_x, number_of_iterations_y}, direction,
              filter_order, Filter::rectangular, filter_type);
}

SPECSIFT_EXPORT char* Background2SkewRidges(float** spectrum, int sizex, int sizey,
                                            int number_of_iterations_x, int number_of_iterations_y,
                                            int direction, int filter_order) {
  return clip(spectrum, {sizex, sizey}, {number_of_iterations_x, number_of_iterations_y}, direction,
              filter_order, Filter::skew);
}

SPECSIFT_EXPORT char* Background2NonlinearRidges(float** spectrum, int sizex, int sizey,
                                                 int number_of_iterations_x,
                                                 int number_of_iterations_y, int direction,
                                                 int filter_order) {
  return clip(spectrum, {sizex, sizey}, {number_of_iterations_x, number_of_iterations_y}, direction,
              filter_order, Filter::nonlinear);
}

SPECSIFT_EXPORT char* Background2RectangularRidgesX(float** spectrum, int sizex, int sizey,
                                                    int number_of_iterations, int direction,
                                                    int filter_order) {
  return clip(spectrum, {sizex, sizey}, {number_of_iterations, number_of_iterations}, direction,
              filter_order, Filter::along_x);
}

SPECSIFT_EXPORT char* Background2RectangularRidgesY(float** spectrum, int sizex, int sizey,
                                                    int number_of_iterations, int direction,
                                                    int filter_order) {
  return clip(spectrum, {sizex, sizey}, {number_of_iterations, number_of_iterations}, direction,
              filter_order, Filter::along_y);
}

SPECSIFT_EXPORT char* Smooth1(float* spectrum, int size, int points) {
  return changed(spectrum, spectrum, {size}, [=](const Grid& grid) { smooth(grid, {points}); });
}

SPECSIFT_EXPORT char* Smooth2(float** spectrum, int sizex, int sizey, int pointsx, int pointsy) {
  return changed(spectrum, spectrum, {sizex, sizey},
                 [=](const Grid& grid) { smooth(grid, {pointsx, pointsy}); });
}

SPECSIFT_EXPORT int Search1(const float* spectrum, int size, double sigma) {
  return find(spectrum, static_cast<float*>(nullptr), {size}, {.sigma = sigma});
}

SPECSIFT_EXPORT int Search1General(float* spectrum, int size, float sigma, int threshold,
                                   bool markov, int aver_window) {
  return find(spectrum, spectrum, {size},
              {.sigma = sigma,
               .general = true,
               .threshold = 1.0 * threshold,
               .markov = markov,
               .window = aver_window});
}

SPECSIFT_EXPORT int Search2(const float** source, int sizex, int sizey, double sigma) {
  return find(source, static_cast<float**>(nullptr), {sizex, sizey}, {.sigma = sigma});
}

SPECSIFT_EXPORT int Search2General(float** source, int sizex, int sizey, double sigma,
                                   int threshold, bool markov, int aver_window) {
  return find(source, source, {sizex, sizey},
              {.sigma = sigma,
               .general = true,
               .threshold = 1.0 * threshold,
               .markov = markov,
               .window = aver_window});
}

SPECSIFT_EXPORT const one_dim_peak* specsift_last_peaks1() { return &peaks_1d; }
SPECSIFT_EXPORT const two_dim_peak* specsift_last_peaks2() { return &peaks_2d; }
SPECSIFT_EXPORT const char* specsift_last_error() { return last_error(); }

SPECSIFT_EXPORT char* Deconvolution1(float* source, const float* resp, int size,
                                     int number_of_iterations) {
  return deconvolve_arrays(source, resp, {size}, Deconvolution::manual, {number_of_iterations});
}

SPECSIFT_EXPORT char* Deconvolution1HighResolution(float* source, const float* resp, int size,
                                                   int number_of_iterations,
                                                   int number_of_repetitions, double boost) {
  return deconvolve_arrays(source, resp, {size}, Deconvolution::high_resolution,
                           {number_of_iterations, number_of_repetitions, boost});
}

SPECSIFT_EXPORT char* Deconvolution1Unfolding(float* source, const float** resp, int sizex,
                                              int sizey, int number_of_iterations) {
  return unfold_arrays(source, resp, sizex, sizey, {number_of_iterations});
}

SPECSIFT_EXPORT char* Deconvolution2(float** source, const float** resp, int sizex, int sizey,
                                     int niter) {
  return deconvolve_arrays(source, resp, {sizex, sizey}, Deconvolution::manual, {niter});
}

SPECSIFT_EXPORT char* Deconvolution2HighResolution(float** source, const float** resp, int sizex,
                                                   int sizey, int number_of_iterations,
                                                   int number_of_repetitions, double boost) {
  return deconvolve_arrays(source, resp, {sizex, sizey}, Deconvolution::high_resolution,
                           {number_of_iterations, number_of_repetitions, boost});
}

SPECSIFT_EXPORT char* Transform1(const float* source, float* dest, int size, int type,
                                 int direction, int degree) {
  return guarded([&] {
    transform_arrays(source, dest, checked_extents({size}), {type, degree}, direction, Api::manual);
  });
}

SPECSIFT_EXPORT char* Filter1Zonal(const float* source, float* dest, int size, int type, int degree,
                                   int xmin, int xmax, float filter_coeff) {
  return zonal(source, dest, {size}, {type, degree}, {{xmin, xmax}}, 0, filter_coeff);
}

SPECSIFT_EXPORT char* Enhance1(const float* source, float* dest, int size, int type, int degree,
                               int xmin, int xmax, float enhance_coeff) {
  return zonal(source, dest, {size}, {type, degree}, {{xmin, xmax}}, enhance_coeff, 0);
}

SPECSIFT_EXPORT char* Transform2(const float** source, float** dest, int sizex, int sizey, int type,
                                 int direction, int degree) {
  return guarded([&] {
    transform_arrays(source, dest, checked_extents({sizex, sizey}), {type, degree}, direction,
                     Api::manual);
  });
}

SPECSIFT_EXPORT char* Filter2Zonal(const float** source, float** dest, int sizex, int sizey,
                                   int type, int degree, int xmin, int xmax, int ymin, int ymax,
                                   float filter_coeff) {
  return zonal(source, dest, {sizex, sizey}, {type, degree}, {{xmin, xmax}, {ymin, ymax}}, 0,
               filter_coeff);
}

SPECSIFT_EXPORT char* Enhance2(const float** source, float** dest, int sizex, int sizey, int type,
                               int degree, int xmin, int xmax, int ymin, int ymax,
                               float enhance_coeff) {
  return zonal(source, dest, {sizex, sizey}, {type, degree}, {{xmin, xmax}, {ymin, ymax}},
               enhance_coeff, 0);
}

SPECSIFT_EXPORT char* specsift_set_simd_level(const char* level) {
  return guarded([&] {
    require(level != nullptr, "level is a null pointer");
    set_simd_level(level);
  });
}

}  // extern "C"
}  // namespace specsift::compat
// NOLINTEND(readability-identifier-naming)
