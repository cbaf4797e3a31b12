/* Morhac's spectrum-processing routines, with their prototypes and their numbers, for C99 and C++.
 * docs/migration.md lists the defects that they keep, and the native call to use for each.
 *
 * Results are written in place. A matrix is sizex pointers to rows of sizey values. A function that
 * returns a string gives a null pointer on success; on failure it gives a static message, which
 * must not be changed or freed, and leaves every array as it was. All may be called from several
 * threads at once. */
#ifndef SPECSIFT_CLASSIC_H
#define SPECSIFT_CLASSIC_H

#ifdef __cplusplus
extern "C" {
#else
#include <stdbool.h>
#endif

#include "classic_constants.h"
#include "export.h"

/* NOLINTBEGIN(readability-identifier-naming, modernize-use-using): the original's names, in C. */

typedef struct one_dim_peak {
  int number_of_peaks;
  double position[MAX_NUMBER_OF_PEAKS1];
} one_dim_peak;

typedef struct two_dim_peak {
  int number_of_peaks;
  double positionx[MAX_NUMBER_OF_PEAKS2];
  double positiony[MAX_NUMBER_OF_PEAKS2];
} two_dim_peak;

/* Each parameter has its starting value (_init), which must be set, its result (_calc), its error
 * (_err), and a switch that holds it at the start (fix_). */
typedef struct TSpectrumOneDimFit {
  int number_of_peaks;
  int number_of_iterations;
  int xmin; /* The fitted channels, both ends included. */
  int xmax;
  double alpha; /* The share of each step that is tried first: above 0, at most 1. */
  double chi;   /* Result: the reduced chi-square, weighted by the counts. */
  int statistic_type;
  int alpha_optim;
  int power;      /* Awmi only. */
  int fit_taylor; /* Awmi only. */
  double position_init[MAX_NUMBER_OF_PEAKS1];
  double position_calc[MAX_NUMBER_OF_PEAKS1];
  double position_err[MAX_NUMBER_OF_PEAKS1];
  bool fix_position[MAX_NUMBER_OF_PEAKS1];
  double amp_init[MAX_NUMBER_OF_PEAKS1];
  double amp_calc[MAX_NUMBER_OF_PEAKS1];
  double amp_err[MAX_NUMBER_OF_PEAKS1];
  bool fix_amp[MAX_NUMBER_OF_PEAKS1];
  double area[MAX_NUMBER_OF_PEAKS1];
  double area_err[MAX_NUMBER_OF_PEAKS1];
  double sigma_init; /* The standard deviation times the root of 2. */
  double sigma_calc;
  double sigma_err;
  bool fix_sigma;
  double t_init; /* The size of the tail, */
  double t_calc;
  double t_err;
  bool fix_t;
  double b_init; /* its length, */
  double b_calc;
  double b_err;
  bool fix_b;
  double s_init; /* and the size of the step. */
  double s_calc;
  double s_err;
  bool fix_s;
  double a0_init; /* The background is a0 + a1 x + a2 x x. */
  double a0_calc;
  double a0_err;
  bool fix_a0;
  double a1_init;
  double a1_calc;
  double a1_err;
  bool fix_a1;
  double a2_init;
  double a2_calc;
  double a2_err;
  bool fix_a2;
} TSpectrumOneDimFit;

typedef struct TSpectrumTwoDimFit {
  int number_of_peaks;
  int number_of_iterations;
  int xmin; /* The fitted channels, both ends included. */
  int xmax;
  int ymin;
  int ymax;
  double alpha; /* The share of each step that is tried first: above 0, at most 1. */
  double chi;   /* Result: the reduced chi-square, weighted by the counts. */
  int statistic_type;
  int alpha_optim;
  int power;      /* Awmi only. */
  int fit_taylor; /* Awmi only. */
  double position_init_x[MAX_NUMBER_OF_PEAKS2];
  double position_calc_x[MAX_NUMBER_OF_PEAKS2];
  double position_err_x[MAX_NUMBER_OF_PEAKS2];
  bool fix_position_x[MAX_NUMBER_OF_PEAKS2];
  double position_init_y[MAX_NUMBER_OF_PEAKS2];
  double position_calc_y[MAX_NUMBER_OF_PEAKS2];
  double position_err_y[MAX_NUMBER_OF_PEAKS2];
  bool fix_position_y[MAX_NUMBER_OF_PEAKS2];
  double position_init_x1[MAX_NUMBER_OF_PEAKS2]; /* x1, y1: each peak's ridges. */
  double position_calc_x1[MAX_NUMBER_OF_PEAKS2];
  double position_err_x1[MAX_NUMBER_OF_PEAKS2];
  bool fix_position_x1[MAX_NUMBER_OF_PEAKS2];
  double position_init_y1[MAX_NUMBER_OF_PEAKS2];
  double position_calc_y1[MAX_NUMBER_OF_PEAKS2];
  double position_err_y1[MAX_NUMBER_OF_PEAKS2];
  bool fix_position_y1[MAX_NUMBER_OF_PEAKS2];
  double amp_init[MAX_NUMBER_OF_PEAKS2];
  double amp_calc[MAX_NUMBER_OF_PEAKS2];
  double amp_err[MAX_NUMBER_OF_PEAKS2];
  bool fix_amp[MAX_NUMBER_OF_PEAKS2];
  double amp_init_x1[MAX_NUMBER_OF_PEAKS2];
  double amp_calc_x1[MAX_NUMBER_OF_PEAKS2];
  double amp_err_x1[MAX_NUMBER_OF_PEAKS2];
  bool fix_amp_x1[MAX_NUMBER_OF_PEAKS2];
  double amp_init_y1[MAX_NUMBER_OF_PEAKS2];
  double amp_calc_y1[MAX_NUMBER_OF_PEAKS2];
  double amp_err_y1[MAX_NUMBER_OF_PEAKS2];
  bool fix_amp_y1[MAX_NUMBER_OF_PEAKS2];
  double volume[MAX_NUMBER_OF_PEAKS2];
  double volume_err[MAX_NUMBER_OF_PEAKS2];
  double sigma_init_x; /* A true standard deviation. */
  double sigma_calc_x;
  double sigma_err_x;
  bool fix_sigma_x;
  double sigma_init_y;
  double sigma_calc_y;
  double sigma_err_y;
  bool fix_sigma_y;
  double ro_init; /* The correlation. */
  double ro_calc;
  double ro_err;
  bool fix_ro;
  double txy_init; /* t, s, b: tails, steps and tail lengths. */
  double txy_calc;
  double txy_err;
  bool fix_txy;
  double sxy_init;
  double sxy_calc;
  double sxy_err;
  bool fix_sxy;
  double tx_init;
  double tx_calc;
  double tx_err;
  bool fix_tx;
  double ty_init;
  double ty_calc;
  double ty_err;
  bool fix_ty;
  double sx_init;
  double sx_calc;
  double sx_err;
  bool fix_sx;
  double sy_init;
  double sy_calc;
  double sy_err;
  bool fix_sy;
  double bx_init;
  double bx_calc;
  double bx_err;
  bool fix_bx;
  double by_init;
  double by_calc;
  double by_err;
  bool fix_by;
  double a0_init; /* The background is a0 + ax x + ay y. */
  double a0_calc;
  double a0_err;
  bool fix_a0;
  double ax_init;
  double ax_calc;
  double ax_err;
  bool fix_ax;
  double ay_init;
  double ay_calc;
  double ay_err;
  bool fix_ay;
} TSpectrumTwoDimFit;

typedef TSpectrumOneDimFit one_dim_fit;
typedef TSpectrumTwoDimFit two_dim_fit;

/* Each prototype begins a line of its own, for scripts that make bindings from this header. */
/* clang-format off */

/* Backgrounds. number_of_iterations is the largest clipping half-width. */

SPECSIFT_EXPORT
char* Background1(float* spectrum, int size, int number_of_iterations);
SPECSIFT_EXPORT
char* Background1General(float* spectrum, int size, int number_of_iterations, int direction,
                         int filter_order, bool compton);
SPECSIFT_EXPORT
char* Background2(float** spectrum, int sizex, int sizey, int number_of_iterations);
SPECSIFT_EXPORT
char* Background2RectangularRidges(float** spectrum, int sizex, int sizey,
                                   int number_of_iterations_x, int number_of_iterations_y,
                                   int direction, int filter_order, int filter_type);
SPECSIFT_EXPORT
char* Background2SkewRidges(float** spectrum, int sizex, int sizey, int number_of_iterations_x,
                            int number_of_iterations_y, int direction, int filter_order);
SPECSIFT_EXPORT
char* Background2NonlinearRidges(float** spectrum, int sizex, int sizey, int number_of_iterations_x,
                                 int number_of_iterations_y, int direction, int filter_order);
SPECSIFT_EXPORT
char* Background2RectangularRidgesX(float** spectrum, int sizex, int sizey,
                                    int number_of_iterations, int direction, int filter_order);
SPECSIFT_EXPORT
char* Background2RectangularRidgesY(float** spectrum, int sizex, int sizey,
                                    int number_of_iterations, int direction, int filter_order);

/* Smoothing. Channels outside count as 0. */

SPECSIFT_EXPORT
char* Smooth1(float* spectrum, int size, int points);
SPECSIFT_EXPORT
char* Smooth2(float** spectrum, int sizex, int sizey, int pointsx, int pointsy);

/* Searches. They return the number of peaks, and 0 on failure. With markov, the data are replaced
 * by their Markov spectrum. */

SPECSIFT_EXPORT
int Search1(const float* spectrum, int size, double sigma);
SPECSIFT_EXPORT
int Search1General(float* spectrum, int size, float sigma, int threshold, bool markov,
                   int aver_window);
SPECSIFT_EXPORT
int Search2(const float** source, int sizex, int sizey, double sigma);
SPECSIFT_EXPORT
int Search2General(float** source, int sizex, int sizey, double sigma, int threshold, bool markov,
                   int aver_window);

/* The peaks of this thread's last search in that dimension; valid until its next one, or its end.
 */
SPECSIFT_EXPORT
const one_dim_peak* specsift_last_peaks1(void);
SPECSIFT_EXPORT
const two_dim_peak* specsift_last_peaks2(void);

/* Why this thread's last call failed, or a null pointer. It tells a failed search from an empty
 * one. */
SPECSIFT_EXPORT
const char* specsift_last_error(void);

/* Deconvolution. The response has the size of the data, with its peak near the start. */

SPECSIFT_EXPORT
char* Deconvolution1(float* source, const float* resp, int size, int number_of_iterations);
SPECSIFT_EXPORT
char* Deconvolution1HighResolution(float* source, const float* resp, int size,
                                   int number_of_iterations, int number_of_repetitions,
                                   double boost);
/* resp is sizey pointers to responses of sizex channels. */
SPECSIFT_EXPORT
char* Deconvolution1Unfolding(float* source, const float** resp, int sizex, int sizey,
                              int number_of_iterations);
SPECSIFT_EXPORT
char* Deconvolution2(float** source, const float** resp, int sizex, int sizey, int niter);
SPECSIFT_EXPORT
char* Deconvolution2HighResolution(float** source, const float** resp, int sizex, int sizey,
                                   int number_of_iterations, int number_of_repetitions,
                                   double boost);

/* Fits. The fitted channels of the source are replaced by the model. */

SPECSIFT_EXPORT
char* Fit1Awmi(float* source, TSpectrumOneDimFit* p, int size);
SPECSIFT_EXPORT
char* Fit1Stiefel(float* source, TSpectrumOneDimFit* p, int size);
SPECSIFT_EXPORT
char* Fit2Awmi(float** source, TSpectrumTwoDimFit* p, int sizex, int sizey);
SPECSIFT_EXPORT
char* Fit2Stiefel(float** source, TSpectrumTwoDimFit* p, int sizex, int sizey);

/* Transforms. The coefficients of the three Fourier types are twice as long on the last axis: the
 * real parts, then the imaginary ones. dest may be the source. */

SPECSIFT_EXPORT
char* Transform1(const float* source, float* dest, int size, int type, int direction, int degree);
SPECSIFT_EXPORT
char* Filter1Zonal(const float* source, float* dest, int size, int type, int degree, int xmin,
                   int xmax, float filter_coeff);
SPECSIFT_EXPORT
char* Enhance1(const float* source, float* dest, int size, int type, int degree, int xmin, int xmax,
               float enhance_coeff);
SPECSIFT_EXPORT
char* Transform2(const float** source, float** dest, int sizex, int sizey, int type, int direction,
                 int degree);
SPECSIFT_EXPORT
char* Filter2Zonal(const float** source, float** dest, int sizex, int sizey, int type, int degree,
                   int xmin, int xmax, int ymin, int ymax, float filter_coeff);
SPECSIFT_EXPORT
char* Enhance2(const float** source, float** dest, int sizex, int sizey, int type, int degree,
               int xmin, int xmax, int ymin, int ymax, float enhance_coeff);

/* Chooses "baseline", "avx2" or "avx512" for the whole process, in place of the fastest. */
SPECSIFT_EXPORT
char* specsift_set_simd_level(const char* level);
/* clang-format on */

/* NOLINTEND(readability-identifier-naming, modernize-use-using) */

#ifdef __cplusplus
}
#endif

#endif
