/* The analysis of a spectrum or a matrix, for C99 and for languages that call C. docs/embedding.md
 * has an example.
 *
 * A function that can fail returns NULL on success, and otherwise a message, which lasts until the
 * same thread fails again. Several threads may call at once, and may share a result or options that
 * none of them changes. */
#ifndef SPECSIFT_H
#define SPECSIFT_H

#include <stddef.h>

#include "export.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(readability-identifier-naming): these are C's names. */
typedef struct specsift_analysis specsift_analysis;
typedef struct specsift_options specsift_options;
/* NOLINTEND(readability-identifier-naming) */

/* That of the library that is running, such as "0.2.0". */
SPECSIFT_EXPORT const char* specsift_version(void);

/* Options that leave everything to the data. NULL if there is no memory. */
SPECSIFT_EXPORT specsift_options* specsift_options_new(void);
SPECSIFT_EXPORT void specsift_options_free(specsift_options* options);
/* "significance", "fwhm", "sigma" or "threads". */
SPECSIFT_EXPORT const char* specsift_options_set_number(specsift_options* options, const char* name,
                                                        double value);
/* "fwhm" or "sigma", with a value for each channel. The values are copied. */
SPECSIFT_EXPORT const char* specsift_options_set_array(specsift_options* options, const char* name,
                                                       const double* values, size_t count);
/* "background", "noise", "signal" or "shape", with the words that Python takes. */
SPECSIFT_EXPORT const char* specsift_options_set_text(specsift_options* options, const char* name,
                                                      const char* value);
/* Holds the line shape and the widths at those of `other`, which may be freed afterwards. */
SPECSIFT_EXPORT const char* specsift_options_set_like(specsift_options* options,
                                                      const specsift_analysis* other);
/* `progress` is called with the share of the work done. It returns 0 to go on. */
SPECSIFT_EXPORT const char* specsift_options_set_progress(
    specsift_options* options, int (*progress)(double share, void* context), void* context);

/* `x` may be NULL for the channel numbers, and `options` for the defaults. NaN in `y` marks a
 * channel that is left out. On failure, *result is NULL. */
SPECSIFT_EXPORT const char* specsift_analyze(const double* x, const double* y, size_t count,
                                             const specsift_options* options,
                                             specsift_analysis** result);
/* The same for a coincidence matrix, whose cell (i, j) is z[i * count_y + j]. `x` and `y` must
 * ascend, and may be NULL. The option "fwhm" has one value or two, and "sigma" one or one for each
 * cell. */
SPECSIFT_EXPORT const char* specsift_analyze_matrix(const double* x, const double* y,
                                                    const double* z, size_t count_x, size_t count_y,
                                                    const specsift_options* options,
                                                    specsift_analysis** result);
SPECSIFT_EXPORT void specsift_analysis_free(specsift_analysis* result);

/* The net spectrum in coincidence with the line at `position` on the `axis` 'x' or 'y' of a matrix.
 * `counts` and `errors` have room for the channels of the other axis. */
SPECSIFT_EXPORT const char* specsift_gate(const specsift_analysis* result, char axis,
                                          double position, double* counts, double* errors);

/* What follows belongs to the result, and lasts as long. For a result that is NULL, or a name or
 * an index that it does not have, the answer is NULL, 0 or NaN. */

SPECSIFT_EXPORT size_t specsift_peak_count(const specsift_analysis* result);
/* "position", "fwhm", "height", "area", "counts" or "mixing", any of those with "_err", or
 * "significance". A matrix has "x", "y", "fwhm_x", "fwhm_y", "height", "volume" and "counts". */
SPECSIFT_EXPORT const double* specsift_peak_column(const specsift_analysis* result,
                                                   const char* name);
/* Words joined by commas; empty if the row is not doubtful. */
SPECSIFT_EXPORT const char* specsift_peak_flags(const specsift_analysis* result, size_t row);

/* These four have a value for each channel or cell. The background "snip" has no errors. */
SPECSIFT_EXPORT const double* specsift_background(const specsift_analysis* result);
SPECSIFT_EXPORT const double* specsift_background_std(const specsift_analysis* result);
SPECSIFT_EXPORT const double* specsift_model(const specsift_analysis* result);
SPECSIFT_EXPORT const double* specsift_residuals(const specsift_analysis* result);
SPECSIFT_EXPORT double specsift_reduced_chi2(const specsift_analysis* result);

/* The x of cosmic spikes and other single bad channels. */
SPECSIFT_EXPORT size_t specsift_spike_count(const specsift_analysis* result);
SPECSIFT_EXPORT const double* specsift_spikes(const specsift_analysis* result);
/* What was left out or is doubtful, in UTF-8. */
SPECSIFT_EXPORT size_t specsift_notice_count(const specsift_analysis* result);
SPECSIFT_EXPORT const char* specsift_notice(const specsift_analysis* result, size_t index);

#ifdef __cplusplus
}
#endif

#endif
